"""Write CSV or xlsx, whole or not at all, with text that a spreadsheet will not run."""

import codecs
import csv
import io
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from perishlib._core.errors import InputError

XLSX_ROWS = 1_048_575
_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_FORMULA = re.compile(r"'*(?![+-][\d.,]+(?:[eE][+-]?\d+)?%?\Z)(?:\s*[=+\-@]|[\t\r])")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and _FORMULA.match(text, 1) else text


def check_destination(path: Path) -> None:
    """Refuse a file that could not be written, before any work is done for it."""
    if path.suffix.lower() not in (*_DELIMITERS, ".xlsx"):
        raise InputError(f"Cannot write {path}: the name must end in .csv, .tsv or .xlsx.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")


def write_table(table: pd.DataFrame | Iterable[pd.DataFrame], path: str | Path) -> None:
    """Write a table, or its chunks in turn, in the format that the file's name asks for."""
    path, chunks = Path(path), [table] if isinstance(table, pd.DataFrame) else table
    check_destination(path)
    with tempfile.TemporaryFile() as spool:
        if path.suffix.lower() == ".xlsx":
            _write_xlsx(chunks, spool)
            needs_mark = False
        else:
            needs_mark = not write_csv(chunks, spool, _DELIMITERS[path.suffix.lower()])
        spool.seek(0)
        with replacing(path) as file:
            file.write(codecs.BOM_UTF8 if needs_mark else b"")  # or Excel garbles the accents
            shutil.copyfileobj(spool, file)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            yield file
        draft.replace(path)


def write_csv(chunks: Iterable[pd.DataFrame], file: IO[bytes], delimiter: str = ",") -> bool:
    """Write UTF-8, and tell whether all of it was ASCII."""
    all_ascii = True
    for position, chunk in enumerate(chunks):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
        if position == 0:
            writer.writerow(guard(str(name)) for name in chunk)
        writer.writerows(zip(*(_csv_cells(column) for _, column in chunk.items()), strict=True))
        all_ascii &= text.getvalue().isascii()
        file.write(text.getvalue().encode())
    return all_ascii


def _csv_cells(column: pd.Series) -> list[Any]:
    if column.dtype == float and column.notna().all():
        return [f"{value:.15g}" for value in column.tolist()]
    return [
        guard(value)
        if isinstance(value, str)
        else f"{value:.15g}"
        if type(value) is float
        else value
        for value in _with_blanks(column)
    ]


def _with_blanks(column: pd.Series) -> list[Any]:
    return column.astype(object).where(column.notna(), None).tolist()


def _write_xlsx(chunks: Iterable[pd.DataFrame], file: IO[bytes]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        return text

    written = 0
    try:
        for position, chunk in enumerate(chunks):
            if position == 0:
                for number, name in enumerate(chunk, 1):
                    width = max(12, len(str(name)) + 2)
                    sheet.column_dimensions[get_column_letter(number)].width = width
                sheet.append([cell(str(name)) for name in chunk])
            if (written := written + len(chunk)) > XLSX_ROWS:
                raise InputError(
                    f"A worksheet holds {XLSX_ROWS:,} rows at most. Write CSV instead."
                )
            for row in zip(*(_with_blanks(column) for _, column in chunk.items()), strict=True):
                sheet.append(list(map(cell, row)))
    finally:
        book.save(file)  # also closes openpyxl's own temporary file
