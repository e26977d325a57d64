"""Pick one item's sales out of a log, split the days, and account for every row."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from perishlib._core.errors import InputError
from perishlib._core.parameters import Array
from perishlib._sales.log import find_item, item_key, read_log
from perishlib._sales.synthetic import SYNTHETIC_LOG
from perishlib.bakery._shop import Shop
from perishlib.models.reorder._rule import MOST_SALES

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
FEWEST_FITTED = 2  # days of one weekday
FEWEST_REPLAYED = 5  # days in all


@dataclass(frozen=True)
class Sales:
    """See `Study`, which shows all but `customers`: each day's sales, in hours after opening."""

    item: str
    account: pd.DataFrame
    notes: list[str]
    days: pd.DataFrame
    customers: dict[pd.Timestamp, Array]


def read_sales(shop: Shop) -> Sales:
    path = SYNTHETIC_LOG if shop.sales_file is None else Path(shop.sales_file)
    log, notes = read_log(path, shop.date_order, shop.swapped_dates, shop.time_zone)
    keys = log["item"].map({name: item_key(name) for name in log["item"].unique()})
    unnamed = keys.isin(["", "none"])
    item = find_item(log["item"][~unnamed], shop.item)
    ours = keys == item_key(item)

    day = log.moment.dt.normalize()
    hours = ((log.moment - day).dt.total_seconds() - 3600 * shop.opens) / 3600
    is_open = (hours >= 0) & (hours < shop.closes - shop.opens)
    days, remarks = _split(day[is_open & ~unnamed & (log.quantity > 0)], shop)
    use = days.use.reindex(day).to_numpy()
    fates = {  # a row meets the first that applies
        "Set aside: no readable date and time": log.moment.isna(),
        "Set aside: no item, or NONE": unnamed,
        "Other items": ~ours,
        "Set aside: refunds (negative quantity)": log.quantity < 0,
        "Set aside: quantity blank or zero": ~(log.quantity > 0),
        "Set aside: quantity not a whole number": log.quantity % 1 != 0,
        "Set aside: outside opening hours": ~is_open,
        "Set aside: weekday seen too rarely": use == "unused",
        "Used to fit the rates": use == "fit",
        "Used in the replay": use == "replay",
    }
    fate = np.select(list(fates.values()), list(range(len(fates))))
    account = (
        log.assign(row=log.index, quantity=log.quantity.where(log.moment.notna()))
        .groupby(fate)
        .agg(rows=("row", "size"), units=("quantity", "sum"), first_row=("row", "min"))
        .rename(index=dict(enumerate(fates)))
    )

    sold = log.assign(day=day, hours=hours)[ours & is_open & (log.quantity > 0)]
    sold = sold[sold.quantity % 1 == 0]
    days["units"] = sold.groupby("day").quantity.sum().reindex(days.index, fill_value=0)
    if days.units.max() > MOST_SALES:
        raise InputError(
            f"{item!r} sells {days.units.max():,.0f} units on {days.units.idxmax():%Y-%m-%d}: "
            f"the limit is {MOST_SALES:,} a day. Is the quantity column right?"
        )
    if not days.units[days.use == "fit"].any():
        raise InputError(
            f"item = {shop.item!r}: it has no sale in whole units between opens and closes on the "
            f"days used for fitting, which end on {days.index[days.use == 'fit'][-1]:%Y-%m-%d}. "
            "Check the hours, lower held_out, or start the log when the item went on sale."
        )
    customers = dict.fromkeys(days.index, np.empty(0)) | {
        date: np.sort(rows.hours.to_numpy().repeat(rows.quantity.to_numpy(dtype=int)))
        for date, rows in sold.groupby("day")
    }

    if closed := day.nunique() - len(days):
        notes.append(f"Dates not counted, as nothing was sold in opening hours: {closed}.")
    if (outside := (~is_open[ours]).mean()) > 0.1:
        notes.append(f"Check opens and closes: {outside:.0%} of the item's rows lie outside them.")
    notes += _doubts(item, log["item"][~ours & ~unnamed].unique(), days.units)
    return Sales(item, account, notes + remarks, days.astype({"units": int}), customers)


def _doubts(item: str, others: Collection[str], daily: pd.Series) -> Iterator[str]:
    """Ways in which the item's daily sales may not be what they seem."""
    if not len(others):
        yield "The log has no other item, so a day without a sale looks like a closed day."
    if alike := sorted(name for name in others if item_key(item) in item_key(name)):
        yield f"Similar names counted as other items: {', '.join(map(repr, alike[:5]))}."
    first, last = daily.index[daily > 0][[0, -1]]
    idle = max((daily.index < first).sum(), (daily.index > last).sum())
    if idle >= 7 and idle * daily.mean() > 10:  # ten sales were due, and none came
        yield (
            f"The item sold only from {first:%Y-%m-%d} to {last:%Y-%m-%d}. If it was not on "
            "offer before or after, cut those days from the log: they count as zero."
        )


def _split(trading: pd.Series, shop: Shop) -> tuple[pd.DataFrame, list[str]]:
    """Each trading day's weekday and use, and remarks on the days that cannot be used."""
    dates = pd.DatetimeIndex(trading.unique(), name="date").sort_values()
    days = pd.DataFrame({"weekday": np.take(WEEKDAYS, dates.day_of_week)}, index=dates)
    remarks = []
    days["use"] = _uses(days.weekday, shop.held_out)
    if shop.held_out and (days.use == "replay").sum() < FEWEST_REPLAYED:
        days["use"] = _uses(days.weekday, 0)
        remarks.append(
            f"There is no replay: it needs {FEWEST_REPLAYED} days, on weekdays seen at least "
            f"{FEWEST_FITTED} times before them. Give a longer log or another held_out."
        )
    if not (days.use == "fit").any():
        raise InputError(
            f"The log is too short: a rule needs the same weekday at least {FEWEST_FITTED} times, "
            f"and the number of days with a sale between opens and closes is {len(days)}."
        )
    seen, fitted = set(days.weekday), set(days.weekday[days.use == "fit"])
    if never := [name for name in WEEKDAYS if name not in seen]:
        remarks.append(f"No rule for {', '.join(never)}: the shop never traded then.")
    if rare := [name for name in WEEKDAYS if name in seen - fitted]:
        remarks.append(f"No rule for {', '.join(rare)}: fewer than {FEWEST_FITTED} days to fit.")
    return days, remarks


def _uses(weekdays: pd.Series, held_out: float) -> Array:
    early = np.arange(weekdays.size) < weekdays.size - round(held_out * weekdays.size)
    seen = weekdays.map(weekdays[early].value_counts())
    return np.where(seen >= FEWEST_FITTED, np.where(early, "fit", "replay"), "unused")
