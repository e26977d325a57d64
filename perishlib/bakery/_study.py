"""Fit the rates on the early days, plan each weekday, and replay the later days."""

from functools import cached_property
from math import ceil, floor

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from perishlib._core.parameters import Array
from perishlib.bakery._item import WEEKDAYS, read_item
from perishlib.bakery._shop import Shop
from perishlib.checks.reorder import Day, play
from perishlib.models.reorder import Policies, Policy, ReorderRule

_BORROWED_SALES = 20  # the weight of the whole week's shape in each weekday's
_PLAN_EVERY = 5  # minutes between the times that a fixed plan can choose from


class Study:
    """What a till log says about one item. Get one from `Bakery.study`.

    Attributes
    ----------
    item : str
        The item as the log spells it.
    account : DataFrame
        What became of every row of the log: rows, units and the first row number, by fate.
    notes : list of str
        How the log was read, and what to know about it, as plain text.
    days : DataFrame
        Each trading day's `weekday`, `units` sold, and `use`: "fit", "replay" or "unused".
    counts : DataFrame
        The units sold on each fitted day, by hour of the clock.
    rates : DataFrame
        The fitted sales per hour, by weekday and hour of the clock.
    models : dict of ReorderRule
        Each weekday's model. Its times are hours after opening.

    Examples
    --------
    >>> from perishlib.bakery import Bakery
    >>> study = Bakery().study
    >>> study.days.use.value_counts().to_dict()
    {'fit': 71, 'replay': 37}
    >>> study.replay.groupby("policy").size().to_dict()
    {'fixed_plan': 37, 'no_order': 37, 'rule': 37}
    """

    def __init__(self, shop: Shop) -> None:
        sales = read_item(shop)
        self._shop, self._customers = shop, sales.customers
        self.item, self.account, self.notes = sales.name, sales.account, sales.notes
        self.days = sales.days

        hours = np.arange(floor(shop.opens), ceil(shop.closes))
        edges = np.clip([*hours, shop.closes], shop.opens, shop.closes) - shop.opens
        fitted = self.days[self.days.use == "fit"]
        counts = [np.diff(self.customers(date).searchsorted(edges)) for date in fitted.index]
        self.counts = pd.DataFrame(counts, index=fitted.index, columns=hours)
        self.rates = _hourly_means(self.counts, fitted.weekday) / np.diff(edges)

        quarters = np.arange(shop.opens, shop.closes, 0.25).astype(int)
        shared = shop._values().keys() & ReorderRule._parameters().keys()
        self.models = {
            weekday: ReorderRule(
                demand_rate=rates.loc[quarters].to_numpy(),
                horizon=shop.closes - shop.opens,
                **{name: getattr(shop, name) for name in shared},
            )
            for weekday, rates in self.rates.iterrows()
        }

    def customers(self, date: str | pd.Timestamp) -> Array:
        """When each unit was sold on a trading day, in hours after opening."""
        return self._customers[pd.Timestamp(date)]

    @cached_property
    def policies(self) -> dict[str, Policies]:
        """Each weekday's three policies. The rule is the one on the wall."""
        return {
            weekday: model.solve(times=self._every(_PLAN_EVERY))._replace(
                rule=model.simplify(model.solve(times=self._every(self._shop.check_every)).rule)
            )
            for weekday, model in self.models.items()
        }

    @cached_property
    def wall(self) -> pd.DataFrame:
        """The rule as instructions: a column per weekday, and a row per look at the shelf."""
        columns = {day: self._instructions(kinds.rule) for day, kinds in self.policies.items()}
        wall = pd.DataFrame(columns).fillna("–")
        return wall.loc[[wall.index[0], *sorted(wall.index[1:])]]

    @cached_property
    def replay(self) -> pd.DataFrame:
        """What each policy would have done on each held-out day, had its sales been the demand."""
        rows = [
            (date, name, *play(self.models[weekday], policy, self.customers(date)))
            for date, weekday in self.days.weekday[self.days.use == "replay"].items()
            for name, policy in self.policies[weekday]._asdict().items()
        ]
        return pd.DataFrame(rows, columns=["date", "policy", *Day._fields])

    def difference(self, figure: str, policy: str, other: str) -> tuple[float, float]:
        """A column of `replay` under one policy less another: the daily mean and its 95% margin.

        The days are paired, so whatever made a day good or bad for both policies cancels.
        """
        daily = self.replay.pivot(index="date", columns="policy", values=figure)
        gaps = daily[policy] - daily[other]
        return float(gaps.mean()), float(stdtrit(gaps.size - 1, 0.975) * gaps.sem())

    def clock(self, time: float) -> str:
        """A time in hours after opening, as the clock shows it."""
        return "{:02}:{:02}".format(*divmod(round(60 * (self._shop.opens + time)), 60))

    def _every(self, minutes: int) -> list[float]:
        """Opening time, and then the round times of the clock, in hours after opening."""
        opens, closes = round(60 * self._shop.opens), round(60 * self._shop.closes)
        return [(m - opens) / 60 for m in range(opens, closes) if m == opens or m % minutes == 0]

    def _instructions(self, rule: Policy) -> dict[str, str]:
        lines = {"Open with": str(rule.initial_stock)}
        for look in rule.table().itertuples():
            shelf = f"{look.reorder_point} or fewer" if look.reorder_point else "none left"
            lines[self.clock(look.time)] = f"{shelf}: bake {look.order_quantity}"
        return lines


def _hourly_means(counts: pd.DataFrame, weekdays: pd.Series) -> pd.DataFrame:
    """Each weekday's mean sales, spread over the hours by its own shape and a little of all."""
    by_weekday = counts.groupby(weekdays)
    weights = by_weekday.sum() + _BORROWED_SALES * counts.sum() / counts.to_numpy().sum()
    means = weights.mul(by_weekday.mean().sum(axis=1) / weights.sum(axis=1), axis=0)
    return means.loc[[name for name in WEEKDAYS if name in means.index]]
