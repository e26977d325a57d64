"""Notes on what was set aside, and on ways in which the counted sales may mislead."""

from collections.abc import Iterator

import pandas as pd

from perishlib._sales.fates import COUNTED, STRAY
from perishlib._sales.stamps import spell
from perishlib._tables.headers import listed
from perishlib._tables.selection import option


def set_aside(rows: pd.DataFrame, account: pd.DataFrame) -> Iterator[str]:
    for fate, count, units, first in account.drop(COUNTED).itertuples():
        amount = f"{count:,} row{'s' * (count > 1)}"
        if round(units, 9) not in (0, count):
            amount += f" and {units:,.9g} units"
        where = f"starting with row {first}"
        if fate == STRAY:
            where = "on " + listed(rows.day[rows.fate == STRAY].dt.strftime("%Y-%m-%d").unique(), 5)
        yield f"{fate} ({amount}, {where})."


def doubts(counted: pd.DataFrame, store_header: str) -> Iterator[str]:
    if refunds := (counted.quantity < 0).sum():
        yield f"Refunds with no equal sale are taken off their day's sales: {refunds:,}."
    if len(stores := [store for store in counted.store.unique() if store]) > 1:
        yield (
            f"The sales of {len(stores):,} stores are added together: {listed(stores, 5)}. "
            f"For one of them, add {option('--where', store_header, stores[0])}."
        )
    if shared := (
        counted.groupby(["day", "item", "store"], observed=True).file.nunique() > 1
    ).sum():
        yield (
            f"The files hold different sales of the same item on the same day {shared:,} times. "
            "They are added together, which is wrong if the exports overlap."
        )
    yield from _huge_row(counted)
    yield from _short_last_day(counted)


def _huge_row(rows: pd.DataFrame) -> Iterator[str]:
    """The largest line that holds several usual days of its item, and was never refunded."""
    daily = rows.groupby(["item", "day"], observed=True).quantity.sum()
    usual = (
        daily[daily > 0].groupby("item", observed=True).median().reindex(rows["item"]).to_numpy()
    )
    kept = daily.reindex(pd.MultiIndex.from_frame(rows[["item", "day"]])).to_numpy()
    huge = rows[rows.quantity.clip(upper=kept) >= 5 * usual + 20]
    if len(huge):
        row = huge.loc[huge.quantity.idxmax()]
        yield (
            f"Row {row.row} sells {row.quantity:,.9g} of {row['item']!r}, many times a usual day. "
            "It is counted, so check that it is no slip of the keys."
            + f" So are {len(huge) - 1:,} more such rows."
            * (len(huge) > 1)
        )


def _short_last_day(rows: pd.DataFrame) -> Iterator[str]:
    last = rows.moment.max()
    before = rows[rows.day.isin(last.normalize() - pd.to_timedelta([7, 14, 21, 28], unit="D"))]
    later = before.quantity[before.moment - before.day > last - last.normalize()]
    if later.size >= 20 and later.sum() > 0.3 * before.quantity.sum():
        yield (
            f"The log stops at {last:%H:%M} on {spell(last)}, when "
            f"{later.sum() / before.quantity.sum():.0%} of such a day's sales are still to come. "
            "It counts as a whole day, which lowers the forecast: export whole days."
        )
