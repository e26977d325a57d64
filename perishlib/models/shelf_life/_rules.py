"""Rules for ordering: the two that staff can follow, and a user's own."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from perishlib._core.errors import InputError
from perishlib._core.parameters import Array
from perishlib.models.shelf_life._shop import Shop, by_age, day, position

LARGEST_ORDER = 5_000_000  # so that the longest pipeline still counts in 32 bits


def order_up_to(
    level: Any,
    totals: Array,
    life: int,
    forecasts: Iterable[Any] = (),
    pack_size: Any = 1,
    lifo: bool = False,
    least: Any = 1,
) -> Array:
    """Top the position up to a level: the gap to the nearest unit, and then up to whole packs.

    With a forecast for each day of the lead time, units that it leaves to expire do not count.
    A gap of less than `least` waits.

    >>> totals = np.cumsum([6, 4])  # on their last day, and fresh
    >>> int(order_up_to(12, totals, 2)), int(order_up_to(12, totals, 2, forecasts=[4]))
    (2, 4)
    """
    count = position(totals)
    for forecast in forecasts:
        totals, _, wasted = day(totals, forecast, life, lifo)
        count = count - wasted
    gap = np.floor(level + 0.5 - count)
    return np.ceil(gap / pack_size) * pack_size * (gap >= least)


@dataclass(frozen=True, repr=False)
class Rule:
    """Call it with the stock by days left, and the orders in transit, to get today's order."""

    shop: Shop = field(repr=False)

    def __call__(self, stock: Sequence[int] = (), in_transit: Sequence[int] = ()) -> int:
        units = np.array([*stock, *in_transit], dtype=float)
        if len(units) != self.shop.rows or np.any((units < 0) | (units != units.round())):
            raise InputError(
                f"A rule takes {self.shop.rows} whole numbers, none negative: "
                "the stock by days left, oldest first, and then the orders in transit."
            )
        return int(self.orders(np.cumsum(units)[:, None])[0])

    def orders(self, totals: Array) -> Array:
        """The order in each of many states."""
        raise NotImplementedError


@dataclass(frozen=True)
class SimpleRule(Rule):
    """Order up to `level`, once the gap is at least `least`. Both may be arrays of candidates."""

    level: Any
    least: Any = 1
    waste_aware: bool = False

    def orders(self, totals: Array) -> Array:
        shop = self.shop
        forecasts = [shop.mean] * (shop.lead_time * self.waste_aware)
        wanted = order_up_to(
            self.level, totals, shop.shelf_life, forecasts, shop.pack_size, shop.lifo, self.least
        )
        return np.minimum(wanted, shop.largest_order)


@dataclass(frozen=True, repr=False)
class OwnRule(Rule):
    """A user's function, asked about one state at a time, or a rule made for another shop."""

    function: Callable[..., Any]

    def orders(self, totals: Array) -> Array:
        shop, rule, life = self.shop, self.function, self.shop.shelf_life
        if not isinstance(rule, Rule):
            states = by_age(totals).T
            orders = np.array([float(rule(state[:life], state[life:])) for state in states])
        elif (rule.shop.shelf_life, rule.shop.lead_time) == (life, shop.lead_time):
            orders = rule.orders(totals)
        else:
            raise InputError("This rule was made for another shelf_life or lead_time.")
        most = min(shop.max_order, LARGEST_ORDER)
        if (bad := ~((orders >= 0) & (orders <= most) & (orders % shop.pack_size == 0))).any():
            stock = by_age(totals).T[bad][0, :life]
            raise InputError(
                f"The rule orders {orders[bad][0]:g} with a stock of {stock}: "
                f"an order must be a multiple of pack_size, from 0 to {most:,}."
            )
        return orders
