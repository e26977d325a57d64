"""Find the table in a file: its header, its rows and their numbers in the file."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from perishlib._core.errors import InputError
from perishlib._tables.numbers import decimal_mark, to_numbers
from perishlib._tables.sources import Source, sources
from perishlib._tables.writing import unguard

MAX_COLUMNS = 1000
MAX_LISTED = 1000
_HEADER_WITHIN = 100  # rows
_CELLS_PER_CHUNK = 500_000
_BLANKS = " \t\r\n\u00a0\u202f\u3000\u200b\ufeff\x1a"


def key(header: Any) -> str:
    """A header without its case, spaces and punctuation. A per cent sign changes its meaning."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", str(header)).casefold())


def find_column(headers: Iterable[Any], name: str) -> Any:
    """The one header that spells this name, or None."""
    found = [h for h in headers if key(re.sub(r" \(column \d+\)$", "", str(h))) == key(name)]
    if len(found) > 1:
        raise InputError(f"The table has {len(found)} columns called {found[0]!r}. Keep one.")
    return found[0] if found else None


@dataclass
class RowErrors:
    """Gathers what is wrong with a table's rows, so that all of it is reported at once."""

    listed: list[tuple[Any, str]] = field(default_factory=list)
    count: int = 0

    def add(self, row: Any, message: str) -> None:
        self.count += 1
        if len(self.listed) < MAX_LISTED:
            self.listed.append((row, message))

    def raise_any(self, where: object) -> None:
        if not self.count:
            return
        in_order = sorted(self.listed, key=lambda e: e[0] if isinstance(e[0], int) else 0)
        lines = [f"  row {row}: {message}" for row, message in in_order]
        if self.count > len(lines):
            lines.append(f"  and {self.count - len(lines):,} more")
        problems = "1 problem" if self.count == 1 else f"{self.count:,} problems"
        raise InputError("\n".join([f"{where} has {problems}:", *lines]))


@dataclass(frozen=True)
class Table:
    """Rows of a file under its own headers, indexed by their row numbers in the file."""

    path: Path
    cells: pd.DataFrame
    usual_mark: str | None = None  # the decimal mark to assume if no number shows it

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every cell as text."""
        return self.cells.map(_text)

    def column(self, *names: str) -> str | None:
        """The header that matches the first of these names to match any."""
        return next(filter(None, (find_column(self.cells, name) for name in names)), None)

    def numbers(self, header: str) -> pd.Series:
        """A column's numbers, with NaN for blanks."""
        cells, errors = self.cells[header].to_numpy(), RowErrors()
        values, reasons = to_numbers(cells, decimal_mark(cells) or self.usual_mark)
        for position, reason in reasons.items():
            errors.add(int(self.cells.index[position]), f"{header} = {cells[position]!r}: {reason}")
        errors.raise_any(self.path)
        return pd.Series(values, index=self.cells.index, name=header)


def read_table(path: str | Path, expected: Iterable[str] = ()) -> Table:
    """Read a whole CSV, TSV or xlsx file. Words `expected` in the header help to find it."""
    errors = RowErrors()
    file = open_table(path, expected)
    chunks = list(file.chunks(errors))
    errors.raise_any(path)
    return Table(file.path, pd.concat(chunks), file.usual_mark)


@dataclass(frozen=True)
class TableFile:
    """A file whose header has been found, to be read a chunk at a time."""

    path: Path
    source: Source
    header_row: int
    header: list[str]

    @property
    def usual_mark(self) -> str | None:
        return "." if self.source.delimiter == "," else None

    @property
    def columns(self) -> list[str]:
        """The header, with blank and repeated names told apart."""
        names = [name or f"column {i}" for i, name in enumerate(self.header, 1)]
        return [n if n not in names[:i] else f"{n} (column {i + 1})" for i, n in enumerate(names)]

    def chunks(self, errors: RowErrors, size: int = 0) -> Iterator[pd.DataFrame]:
        rows, empty = self._rows(errors), True
        while batch := dict(islice(rows, size or _CELLS_PER_CHUNK // len(self.header))):
            empty = False
            cells = np.array(list(batch.values()), dtype=object)
            yield pd.DataFrame(cells, index=list(batch), columns=self.columns, dtype=object)
        if empty and not errors.count:
            raise InputError(f"{self.path} has a header but no rows.")

    def _rows(self, errors: RowErrors) -> Iterator[tuple[int, list[Any]]]:
        width = len(self.header)
        for number, raw in islice(enumerate(self.source.rows(), 1), self.header_row, None):
            row = _trimmed(raw)
            if len(row) > width:
                errors.add(
                    number,
                    f"has {len(row)} cells but the header has {width}; give every column a name, "
                    "and put quotes round a value that contains the separator",
                )
            elif row and row != self.header:  # joined files repeat their header
                yield number, row + [""] * (width - len(row))


def open_table(
    path: str | Path,
    expected: Iterable[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> TableFile:
    """Take as header the row that has most expected words or, failing that, most names."""
    path, words = Path(path), set(map(key, expected))
    candidates = []
    for source in sources(path, encoding, sheet):
        top = [_trimmed(row) for row in islice(source.rows(strict=False), _HEADER_WITHIN)]
        if any(top):
            best = max(range(len(top)), key=lambda i: _likeness(top[i], words))
            header = [_text(cell) for cell in top[best]]
            candidates.append(
                (_likeness(top[best], words), TableFile(path, source, best + 1, header))
            )
    if not candidates:
        raise InputError(f"{path} is empty.")
    (matches, _), file = max(candidates, key=lambda candidate: candidate[0])
    rivals = [other.source.sheet for (count, _), other in candidates if count == matches]
    if file.source.sheet and len(rivals) > 1:
        raise InputError(
            f"{path} has several sheets that could hold the table: {rivals}. Name one."
        )
    if len(file.header) > MAX_COLUMNS:
        raise InputError(f"{path} has {len(file.header):,} columns; the limit is {MAX_COLUMNS:,}.")
    return file


def _likeness(row: Sequence[Any], words: set[str]) -> tuple[int, int]:
    names = {key(cell) for cell in row[:MAX_COLUMNS] if isinstance(cell, str)} - {""}
    return len(names & words), sum(not name.isdigit() for name in names)


def _trimmed(row: list[Any]) -> list[Any]:
    row = [unguard(cell.strip(_BLANKS)) if type(cell) is str else cell for cell in row]
    while row and row[-1] == "":
        row.pop()
    return row


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
