"""Read a workbook's sheets, with each cell as Excel shows it."""

import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import compress, count, islice, repeat
from operator import is_not
from typing import Any
from zipfile import ZipFile

from perishlib._core.errors import InputError, did_you_mean
from perishlib._tables.cells import Formatted, cleaned
from perishlib._tables.files import File
from perishlib._tables.headers import MAX_COLUMNS, listed


def sheet_names(file: File, wanted: str | None) -> list[str]:
    """The sheet that was asked for, or else the visible ones."""
    with _workbook(file) as book:
        states = {sheet.title: sheet.sheet_state for sheet in book.worksheets}
    if wanted is None:
        return [name for name, state in states.items() if state == "visible"]
    if found := [name for name in states if name.strip().casefold() == wanted.strip().casefold()]:
        return found[:1]
    raise InputError(
        f"{file.path} has no sheet {wanted!r}.{did_you_mean(wanted, states)} "
        f"Its sheets are: {listed(states)}."
    )


def sheet_rows(file: File, name: str, strict: bool = True) -> Generator[list[Any], None, None]:
    """A formula gives its stored result, or its own text if it was never calculated."""
    with closing(_cells(file, name)) as rows, closing(_cells(file, name, True)) as computed:
        behind, placeholders = 0, None
        for number, row in enumerate(rows, 1):
            if any(cell.data_type == "f" for cell in row.values()):
                if placeholders is None:
                    placeholders = (None, 0) if _awaits_calculation(file) else (None,)
                for i, result in next(islice(computed, behind, None)).items():
                    if result.data_type != "n" or result.value not in placeholders:
                        row[i] = result
                behind = 0
            else:
                behind += 1
            values = {i: _value(cell) for i, cell in row.items() if cell.value is not None}
            width = 1 + max((i for i, value in values.items() if cleaned(value) != ""), default=-1)
            if strict and width > MAX_COLUMNS:
                raise InputError(
                    f"{file.path} has a value in cell {row[width - 1].column_letter}{number}; "
                    f"the limit is {MAX_COLUMNS:,} columns."
                )
            yield [values.get(i, "") for i in range(min(width, MAX_COLUMNS))]


@contextmanager
def _workbook(file: File, computed: bool = False) -> Iterator[Any]:
    import openpyxl

    try:
        with file.open() as stream:  # openpyxl would judge a path by its extension
            with warnings.catch_warnings(action="ignore"):  # of styles that it would not save
                book = openpyxl.load_workbook(stream, read_only=True, data_only=computed)
            yield book
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's layers
        raise InputError(f"{file.path} is not an xlsx workbook, or is damaged ({error}).") from None


def _cells(file: File, name: str, computed: bool = False) -> Generator[dict[int, Any], None, None]:
    """Each row's cells by position, without the thousands that may pad it out to a stray one."""
    from openpyxl.cell.read_only import EMPTY_CELL

    with _workbook(file, computed) as book:
        book[name].reset_dimensions()  # some programs record the wrong size
        for row in book[name].iter_rows():
            yield {i: row[i] for i in compress(count(), map(is_not, row, repeat(EMPTY_CELL)))}


def _awaits_calculation(file: File) -> bool:
    """XlsxWriter stores 0 for each formula and sets this flag, which openpyxl reports always."""
    with file.open() as stream, ZipFile(stream) as archive:
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in books)


def _value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "f":
        return value if isinstance(value, str) else getattr(value, "text", None) or "="
    if isinstance(value, str | bool) or (shown := cell.number_format) in ("General", None):
        return value
    if isinstance(value, datetime):
        return value.date() if value.time() == time() and "h" not in shown.lower() else value
    if isinstance(value, int) and re.fullmatch("00+", shown):
        return f"{value:0{len(shown)}d}"  # a code shown with leading zeros
    return Formatted(value, shown) if isinstance(value, int | float) else value
