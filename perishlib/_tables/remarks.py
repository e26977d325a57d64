"""What a user should be told about how their table of scenarios is read."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pandas as pd

from perishlib._core.inputs import Inputs
from perishlib._core.values import read_number
from perishlib._tables.cells import as_text
from perishlib._tables.headers import key, listed
from perishlib._tables.matching import resembled

SHELF_LIFE = re.compile(r"shelflife|^life(time|days)?$|daysto(expir|sell)|expirydays")
_LIMITS = re.compile(
    rf"{SHELF_LIFE.pattern}|expir|bestbefore|useby|leadtime|moq|m(in|ax)(imum)?(order|stock|qty)"
    r"|(case|pack|batch|lot)(size|pack|qty)|onhand|stock|capacity|discount"
)
_LABELS = re.compile(r"(?i)(code|sku|ean|upc|gtin|plu|(?<![a-z])(id|no|nr|number|ref))\W*$")
_PERIODS = {
    "hour": "hours?|hourly",
    "day": "days?|daily",
    "week": "weeks?|weekly|wk",
    "month": "months?|monthly",
    "year": r"years?|yearly|yr|annual|annum|p\.a",
}


def remarks(
    inputs: type[Inputs],
    top: pd.DataFrame,
    columns: Mapping[str, Any],
    fixed: Collection[str],
    filters: Collection[str],
) -> Iterator[str]:
    """Warnings that the headers and first rows call for."""
    for name in columns:
        if name in fixed:
            yield f"The value set for {name} replaces column {columns[name]!r} in every row."

    unused, quiet = [], {*map(key, getattr(inputs, "_outputs", ())), *map(key, filters)}
    for header, cells in top.items():
        if header in columns.values() or key(header) in quiet:
            continue
        if name := resembled(header, inputs):
            yield f"Column {header!r} resembles {name!r} but is not used as an input."
        elif _LIMITS.search(key(header)) or _holds_amounts(header, cells):
            unused.append(header)
    if unused:
        yield f"The model has no use for {listed(unused)}, so the advice takes no account of that."

    yield from _units_of_time(inputs, {n: h for n, h in columns.items() if n not in fixed})


def _units_of_time(inputs: type[Inputs], columns: Mapping[str, Any]) -> Iterator[str]:
    """Headers that name another unit of time than their parameter does, or than each other."""
    free = {}
    for name, header in columns.items():
        unit = inputs._parameters()[name].unit
        said, meant = _periods(header), _periods(unit)
        if said and meant and not set(said) & set(meant):
            yield f"Column {header!r} counts in {said[0]}s, but is read as {name} in {unit}."
        elif len(said) == 1 and not meant:
            free[said[0]] = header
    if len(free) > 1:
        counts = " and ".join(f"{header!r} in {period}s" for period, header in free.items())
        yield (
            f"The columns count time differently: {counts}. Nothing is converted, so the advice "
            "is wrong unless all rates and times share one unit."
        )


def _periods(text: Any) -> list[str]:
    return [
        period
        for period, pattern in _PERIODS.items()
        if re.search(rf"(?i)(?<![a-z])({pattern})(?![a-z])", str(text))
    ]


def _holds_amounts(header: Any, cells: pd.Series) -> bool:
    """Whether a column is numbers that measure something, unlike a product code."""
    texts = [text for cell in cells.dropna().head(20) if (text := as_text(cell))]
    if not texts or _LABELS.search(str(header)) or any(re.match(r"0\d|\d{8}", t) for t in texts):
        return False
    numbers = sum(any(read_number(text, mark) is not None for mark in ".,") for text in texts)
    return 2 * numbers > len(texts)
