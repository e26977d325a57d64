"""What a log's cells say about a sale: whether it stands, and at what price."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from perishlib._core.errors import InputError
from perishlib._sales import headers
from perishlib._tables.reading import Table, key

_FEW = 50  # distinct values in a column that can hold a status
_SIGNS = "$€£¥₹"


def each(column: pd.Series, meaning: Callable[[Any], Any]) -> pd.Series:
    """Apply a function once to each distinct cell."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pd.Series([meaning(cell) for cell in distinct]).take(codes).set_axis(column.index)


def says(column: pd.Series, words: Collection[str]) -> pd.Series:
    return each(column, lambda cell: headers.plain(str(cell)) in words)


def numbers_or_none(table: Table, header: str) -> pd.Series | None:
    try:
        return table.numbers(header)
    except InputError:
        return None


def marks(table: Table, roles: dict[str, str], words: Collection[str]) -> dict[str, pd.Series]:
    """The rows that hold one of these words, by the column that holds it."""
    spare = [name for name in table.cells if name not in roles.values()]
    statuses = [name for name in spare if table.cells[name].nunique() <= _FEW]
    found = {name: says(table.cells[name], words) for name in statuses}
    return {name: rows for name, rows in found.items() if rows.any()}


def unit_prices(table: Table, header: str, items: pd.Series, quantity: pd.Series) -> pd.Series:
    """The price of one unit, whether the column holds that or the total of the line.

    An item's unit price hardly varies, which shows which it is. Failing that, the header does.
    """
    written = table.numbers(header).abs().replace(0, np.nan)
    divided = written / quantity.abs().replace(0, np.nan)
    known, codes = divided.notna(), pd.factorize(items)[0]
    as_unit, as_total = (
        (logs - logs.groupby(codes).transform("median")).abs().sum()
        for logs in (np.log(written.where(known)), np.log(divided))
    )
    if max(as_unit, as_total) > 1.5 * min(as_unit, as_total) + 0.1:
        return written if as_unit < as_total else divided
    return divided if key(header) in map(key, headers.TOTALS) else written


def currency(column: pd.Series) -> str:
    """The currency sign in a column of prices, if there is just one."""
    signs = set("".join(map(str, column.unique()))) & set(_SIGNS)
    return signs.pop() if len(signs) == 1 else ""
