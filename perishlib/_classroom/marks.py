"""The file in which a teacher marks written answers. A mark or comment is never dropped from it."""

from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd

from perishlib._classroom.course import Student, fingerprint
from perishlib._classroom.marking import Report
from perishlib._core.errors import InputError
from perishlib._tables.reading import RowErrors, read_table
from perishlib._tables.writing import write_table

COLUMNS = ["item", "name", "mark", "out_of", "comment", "answer", "version"]


def item(assignment: str, question: str, student: Student) -> str:
    """A row's label. A spreadsheet would turn the id 007 into 7 if it stood alone."""
    return f"{assignment}/{question}/{student.folder}"


class Marks:
    def __init__(self, path: Path, out_of: dict[str, float]) -> None:
        """Read the marks given so far. `out_of` has the points of every item in the course."""
        self.path = path
        self._rows: dict[str, dict[str, Any]] = {}
        if not path.exists():
            return
        table = read_table(path, expected=COLUMNS)
        headers = {name: table.column(name) for name in COLUMNS}
        if not (headers["item"] and headers["mark"]):
            raise InputError(f"{path} must keep its columns 'item' and 'mark'.")
        if unknown := [header for header in table.frame if header not in headers.values()]:
            raise InputError(f"{path} has a column {unknown[0]!r} that would be lost. Remove it.")
        marks, errors = table.numbers(headers["mark"]), RowErrors()
        for number, cells in table.frame.iterrows():
            row = {name: cells[header] if header else "" for name, header in headers.items()}
            label, mark = row["item"], float(marks[number])
            if isnan(mark) and not row["comment"]:
                continue
            if label not in out_of:
                errors.add(number, f"item = {label!r}: the course has no such written answer")
            elif label in self._rows:
                errors.add(number, f"item = {label!r}: an earlier row marks it too")
            elif mark < 0 or mark > out_of[label]:
                errors.add(number, f"mark = {row['mark']}: must be from 0 to {out_of[label]:g}")
            elif "%" in row["mark"]:
                errors.add(number, f"mark = {row['mark']}: give points, not a percentage")
            self._rows[label] = row | {"mark": None if isnan(mark) else mark}
        errors.raise_any(path)

    def apply(self, report: Report, assignment: str, student: Student) -> None:
        """Put the marks into a report, and its written answers into the rows."""
        for entry in report.entries:
            label = item(assignment, entry.id, student)
            if entry.kind != "written" or not (entry.text or label in self._rows):
                continue
            row = self._rows.setdefault(label, {"item": label, "mark": None, "comment": ""})
            row |= {"name": student.name, "out_of": entry.out_of, "answer": entry.text}
            version = f"v{fingerprint(entry.text.split())[:6]}"
            if row["mark"] is None or not row["version"]:
                row["version"] = version
            if row["version"] != version:
                report.mishaps["changed since marked"] = f"{entry.id} keeps its earlier mark."
            entry.points, entry.remark = row["mark"], row["comment"]

    def save(self) -> None:
        if self._rows:
            rows = [self._rows[label] for label in sorted(self._rows)]
            write_table(pd.DataFrame(rows, columns=COLUMNS), self.path)
        else:
            self.path.unlink(missing_ok=True)
