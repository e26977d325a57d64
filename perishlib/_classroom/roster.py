"""Read the ids and names of a class."""

from pathlib import Path

from perishlib._classroom.course import composed
from perishlib._core.errors import InputError
from perishlib._tables.reading import RowErrors, read_table

MAX_STUDENTS = 5000
_ID = ("student id", "id", "student number", "id number", "user id", "username", "login", "email")
_NAME = ("name", "full name", "student name", "student")
_FIRST = ("first name", "given name", "forename")
_LAST = ("last name", "family name", "surname")


def read_roster(path: Path) -> dict[str, str]:
    """Each student's name, which may be blank, by id."""
    table = read_table(path, expected=[*_ID, *_NAME, *_FIRST, *_LAST])
    if (id_column := table.column(*_ID, "student")) is None:
        raise InputError(
            f"{path} needs a column headed 'id'. Its headers are {list(table.frame.columns)}."
        )
    if len(table.frame) > MAX_STUDENTS:
        raise InputError(f"{path} has {len(table.frame):,} rows; the limit is {MAX_STUDENTS:,}.")
    first, last = table.column(*_FIRST), table.column(*_LAST)
    parts = [first, last] if first and last else [table.column(*_NAME), first, last]

    roster: dict[str, str] = {}
    errors = RowErrors()
    for number, row in table.frame.iterrows():
        id = composed(row[id_column])
        if not id:
            errors.add(number, f"{id_column} is blank")
        elif id in roster:
            errors.add(number, f"{id_column} = {id!r}: an earlier row has it too")
        words = (word for part in parts if part for word in row[part].split())
        roster[id] = composed(" ".join(words))
    errors.raise_any(path)
    return roster
