"""One item in plain numbers: its demand, what happens in a day, and what that earns.

Stock is held as running totals along the first axis: row j counts the units that will have expired
j + 1 nights from now, so the shelf comes first, oldest to freshest, and then the orders in transit.
Before the order there are shelf_life + lead_time - 1 rows. Other axes hold states, runs or items.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, isclose
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from perishlib._core.parameters import Array

_NEGLIGIBLE = 1e-15  # the chance of a demand beyond the last that is listed


class Flows(NamedTuple):
    """What happens in a day, or on an average day."""

    sold: Any
    wasted: Any
    held: Any
    orders: Any


@dataclass(frozen=True, kw_only=True)
class Shop:
    """The inputs of `ShelfLife` for one scenario, taken on trust."""

    demand_rate: float
    shelf_life: int
    lead_time: int
    price: float
    unit_cost: float
    demand_sd: float | None = None
    demand_distribution: str | None = None
    issuing: str = "fifo"
    pack_size: int = 1
    max_order: float = inf
    shortage_cost: float = 0
    waste_cost: float = 0
    holding_cost: float = 0
    order_cost: float = 0

    @property
    def lifo(self) -> bool:
        return self.issuing == "lifo"

    @property
    def rows(self) -> int:
        return self.shelf_life + self.lead_time - 1

    @property
    def largest_order(self) -> float:
        return self.max_order if self.max_order == inf else self.in_packs(self.max_order, np.floor)

    def in_packs(self, units: float, rounding: Any = np.ceil) -> int:
        return int(rounding(units / self.pack_size)) * self.pack_size

    @cached_property
    def tail(self) -> Array:
        """The chance that a day's demand is at least 0, 1, 2 and so on. It ends with a zero."""
        mean, law = self.demand_rate, self.demand_distribution
        variance = mean if self.demand_sd is None else max(self.demand_sd**2, 1e-12 * mean)
        if not mean:
            return np.array([1.0, 0.0])
        units = np.arange(1, mean + 12 * variance**0.5 + 40 * variance / mean + 2)
        if law == "gamma" or (law is None and variance < mean * (1 - 1e-6)):
            tail = special.gammaincc(mean**2 / variance, (units - 0.5) * mean / variance)
        elif law == "poisson" or isclose(variance, mean, rel_tol=1e-6):
            tail = special.gammainc(units, mean)
        else:
            tail = special.betainc(units, mean**2 / (variance - mean), 1 - mean / variance)
        return np.concatenate([[1], tail[tail > _NEGLIGIBLE], [0]])

    @cached_property
    def mean(self) -> float:
        """Mean demand, which rounding a gamma moves a little from `demand_rate`."""
        return float(self.tail[1:].sum())

    @cached_property
    def sd(self) -> float:
        chances = -np.diff(self.tail)
        return float(chances @ (np.arange(len(chances)) - self.mean) ** 2) ** 0.5

    def at_least(self, units: Array) -> Array:
        """The chance that a day's demand reaches these whole numbers."""
        return self.tail.take(units, mode="clip")

    def left(self, units: Array) -> Array:
        """How many of so many units a day's demand is expected to leave."""
        return units - (np.cumsum(self.tail) - 1).take(units, mode="clip")

    def quantile(self, share: Any) -> Any:
        """The least stock that meets a day's demand with this chance."""
        return np.searchsorted(1 - self.tail[1:], share)

    def money(self, flows: Flows) -> dict[str, Any]:
        """Revenue and costs. In the long run, every unit bought is either sold or wasted."""
        return {
            "revenue": self.price * flows.sold,
            "cost_of_purchasing": self.unit_cost * (flows.sold + flows.wasted),
            "cost_of_ordering": self.order_cost * flows.orders,
            "cost_of_holding": self.holding_cost * flows.held,
            "cost_of_waste": self.waste_cost * flows.wasted,
            "cost_of_shortage": self.shortage_cost * (self.mean - flows.sold),
        }

    def profit(self, flows: Flows) -> Any:
        revenue, *costs = self.money(flows).values()
        return revenue - sum(costs)


def day(totals: Array, demand: Any, life: int, lifo: bool = False) -> tuple[Array, Array, Array]:
    """Tomorrow's totals, the units sold and the units wasted. Today's order is the last row.

    >>> tomorrow, sold, wasted = day(np.cumsum([3, 4, 5]), demand=2, life=2)
    >>> np.diff(tomorrow, prepend=0).tolist(), int(sold), int(wasted)
    ([4, 5], 2, 1)
    """
    sold = np.minimum(demand, totals[life - 1])
    left = totals - sold
    if lifo:
        np.minimum(totals[:life], left[life - 1], out=left[:life])
    else:
        np.maximum(left, 0, out=left)
    return left[1:] - left[0], sold, left[0]


def by_age(totals: Array) -> Array:
    return np.diff(totals, axis=0, prepend=0).astype(int)


def position(totals: Array) -> Array:
    """All the units on the shelf and in transit."""
    return totals[-1] if len(totals) else totals.sum(axis=0)


def with_order(totals: Array, order: Array) -> Array:
    return np.concatenate([totals, [position(totals) + order]])
