"""Read a till log into one row per line: when, what, and how many."""

import unicodedata
from pathlib import Path

import pandas as pd

from perishlib._core.errors import InputError, did_you_mean
from perishlib._sales import stamps
from perishlib._sales.swaps import unswapped
from perishlib._tables.reading import Table, read_table

_HEADERS = {
    "stamp": ("date time", "timestamp", "date and time", "sold at", "created at", "when"),
    "date": ("date", "sale date", "transaction date", "order date", "invoice date", "day"),
    "time": ("time", "sale time", "transaction time", "order time", "time of day"),
    "item": (
        "item", "items", "item name", "product", "product name", "article", "description", "sku",
    ),
    "quantity": (
        "quantity", "qty", "quantity sold", "qty sold", "item quantity", "transaction qty",
        "units", "units sold", "count",
    ),
    "ticket": tuple(
        f"{word} {suffix}"
        for word in ("transaction", "ticket", "receipt", "order", "invoice")
        for suffix in ("", "no", "number", "id")
    ),
}  # fmt: skip
_REAL_DATE = r"(?!1899|190|1970).*\d"  # not the day zero that programs put before a bare time
_MOST_UNDATED = 0.02  # share of rows; more than this is a wrong format, not a stray line


def read_log(
    path: Path, date_order: str, swapped_dates: str, time_zone: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """The log's `moment`, `item` and `quantity` by row number, and notes on how it was read."""
    table = read_table(path, expected=[name for names in _HEADERS.values() for name in names])
    found = {role: table.column(*names) for role, names in _HEADERS.items()}
    clock = found["stamp"] or found["time"] or found["date"]
    if clock is None or found["item"] is None:
        role = "item" if clock else "date"
        raise InputError(
            f"{path} has no {role} column. Head one {' or '.join(map(repr, _HEADERS[role][:4]))}. "
            f"Its columns are: {', '.join(map(repr, table.frame.columns))}."
        )
    when = [clock]
    dates = clocks = stamps.split(table.frame[clock])
    if found["date"] not in (None, clock) and clocks.date.str.match(_REAL_DATE).mean() < 0.5:
        when.insert(0, str(found["date"]))
        dates = stamps.split(table.frame[when[0]])
    written = stamps.read_dates(dates.date, date_order)
    _require_dated(table, when, written.isna() | clocks.seconds.isna())

    tickets = _ticket_numbers(table.frame[found["ticket"]]) if found["ticket"] else None
    days = unswapped(written.dropna(), tickets, swapped_dates)
    log = pd.DataFrame(
        {
            "moment": stamps.local_times(days.reindex(written.index), clocks, time_zone),
            "item": table.frame[found["item"]],
            "quantity": table.numbers(found["quantity"]) if found["quantity"] else 1.0,
        }
    )
    counted = f"the quantity from {found['quantity']!r}" if found["quantity"] else ""
    notes = [
        f"The time comes from {' and '.join(map(repr, when))}, the item from {found['item']!r}, "
        f"and {counted or 'with no quantity column, each row is one unit'}."
    ]
    if repaired := (days != written.dropna()).sum():
        notes.append(f"As asked, day and month were swapped back in {repaired:,} rows.")
    return log, notes


def _require_dated(table: Table, columns: list[str], undated: pd.Series) -> None:
    if undated.all() or undated.sum() > max(2, _MOST_UNDATED * undated.size):
        row = undated.idxmax()
        cells = ", ".join(f"{name} = {table.frame.at[row, name][:80]!r}" for name in columns)
        raise InputError(
            f"{table.path} has no readable date and time of day in {undated.sum():,} of its "
            f"{undated.size:,} rows, starting with row {row}: {cells}. "
            "Write them like 2025-03-31 14:05, in one column or in two headed Date and Time."
        )


def _ticket_numbers(tickets: pd.Series) -> pd.Series:
    return tickets.str.extract(r"([0-9]{1,15})$", expand=False).astype(float)


def item_key(name: str) -> str:
    """A name without the differences of case and spacing that a reader would not see as one."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_item(names: pd.Series, wanted: str) -> str:
    """The log's usual spelling of an item, or an error that offers the nearest."""
    known = names.value_counts().sort_index().sort_values(ascending=False, kind="stable").index
    key = item_key(wanted)
    for name in known:
        if item_key(name) == key:
            return name
    containing = [name for name in known if key and key in item_key(name)][:3]
    offer = f" Did you mean {' or '.join(map(repr, containing))}?" if containing else ""
    raise InputError(
        f"item = {wanted!r}: the log has no such item.{offer or did_you_mean(wanted, known, 3)} "
        f"Its most frequent items are: {', '.join(map(repr, known[:8])) or 'none'}."
    )
