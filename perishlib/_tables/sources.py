"""The ways a file might be split into rows: each delimiter of a text file, each sheet of a book."""

import csv
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from perishlib._core.errors import InputError, did_you_mean
from perishlib._tables.encoding import detect_encoding

MAX_BYTES = 10**9
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Source:
    """One reading of a file. Cells are text, except a workbook's numbers and dates."""

    rows: Callable[..., Generator[list[Any], None, None]]
    delimiter: str = ""
    sheet: str = ""


def sources(path: Path, encoding: str | None = None, sheet: str | None = None) -> list[Source]:
    if not path.is_file():
        raise InputError(f"{path} is not a file." if path.exists() else f"{path} does not exist.")
    _within_limit(path, path.stat().st_size)
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == _OLD_EXCEL:
        raise InputError(f"{path} is an .xls file or has a password. Save it as plain xlsx or CSV.")
    if signature == b"PK\x03\x04":
        return [Source(partial(_sheet_rows, path, n), sheet=n) for n in _sheet_names(path, sheet)]
    encoding = detect_encoding(path, encoding)
    return [Source(partial(_text_rows, path, encoding, d), delimiter=d) for d in ",;\t|"]


def _within_limit(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path} holds {size:,} bytes; the limit is {MAX_BYTES:,}. Split it.")


def _text_rows(
    path: Path, encoding: str, delimiter: str, strict: bool = True
) -> Generator[list[Any], None, None]:
    count = 0
    with path.open(encoding=encoding, newline="") as file:
        try:
            for row in csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=strict):
                count += 1
                yield row
        except csv.Error as error:
            if strict:
                raise InputError(
                    f"{path}, row {count + 1}: a quotation mark is out of place or never closed "
                    f"({error})."
                ) from None


@contextmanager
def _workbook(path: Path, computed: bool = False) -> Iterator[Any]:
    import openpyxl

    try:
        with path.open("rb") as file:  # openpyxl would judge a path by its extension
            _within_limit(path, sum(member.file_size for member in ZipFile(file).infolist()))
            yield openpyxl.load_workbook(file, read_only=True, data_only=computed)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's layers
        raise InputError(f"{path} is not an xlsx workbook, or is damaged ({error}).") from None


def _sheet_names(path: Path, wanted: str | None) -> list[str]:
    with _workbook(path) as book:
        names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None and wanted not in names:
        raise InputError(f"{path} has no sheet {wanted!r}.{did_you_mean(wanted, names)}")
    return [wanted] if wanted else names


def _sheet_rows(path: Path, name: str, strict: bool = True) -> Generator[list[Any], None, None]:
    """A formula gives its stored result, or its own text if it was never calculated."""
    with closing(_cells(path, name)) as rows, closing(_cells(path, name, True)) as computed:
        behind = 0
        for row in rows:
            if any(cell.data_type == "f" for cell in row):
                results = next(islice(computed, behind, None))
                row = tuple(map(_stored_result, row, results))
                behind = 0
            else:
                behind += 1
            yield [_value(cell) for cell in row]


def _cells(path: Path, name: str, computed: bool = False) -> Generator[tuple[Any, ...], None, None]:
    with _workbook(path, computed) as book:
        book[name].reset_dimensions()  # some programs record the wrong size
        yield from book[name].iter_rows()


def _stored_result(formula: Any, result: Any) -> Any:
    return formula if result.value is None and result.data_type == "n" else result


def _value(cell: Any) -> Any:
    if cell.value is None:
        return ""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}d}"  # a code shown with leading zeros
    return cell.value
