"""Rules for ordering: the two that staff can follow, a table of best orders, and a user's own."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from perishlib._core.errors import InputError
from perishlib._core.parameters import Array
from perishlib.models.shelf_life._shop import Shop, day, position


def expected_waste(totals: Array, life: int, forecasts: Iterable[Any], lifo: bool = False) -> Any:
    """The units that expire before the delivery, if each day until then sells its forecast."""
    waste: Any = 0
    for forecast in forecasts:
        totals, _, wasted = day(totals, forecast, life, lifo)
        waste = waste + wasted
    return waste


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

    With a forecast for each day of the lead time, units expected to expire do not count.
    A gap of less than `least` waits.

    >>> totals = np.cumsum([6, 4])  # on their last day, and fresh
    >>> int(order_up_to(12, totals, 2)), int(order_up_to(12, totals, 2, forecasts=[4]))
    (2, 4)
    """
    gap = np.floor(level + 0.5 - position(totals) + expected_waste(totals, life, forecasts, lifo))
    return np.ceil(gap / pack_size) * pack_size * (gap >= least)


@dataclass(frozen=True)
class Rule:
    """Call it with the stock by days left, and the orders in transit, to get today's order."""

    shop: Shop

    def __call__(self, stock: Sequence[int] = (), in_transit: Sequence[int] = ()) -> int:
        units = np.array([*stock, *in_transit], dtype=float)
        if len(units) != self.shop.rows or np.any((units < 0) | (units != units.round())):
            raise InputError(
                f"A rule takes {self.shop.rows} whole numbers, none negative: "
                "the stock by days left, oldest first, and then the orders in transit."
            )
        return int(self.orders(np.cumsum(units)[:, None])[0])

    def orders(self, totals: Array) -> Array:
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
    """A user's function, which is asked about one state at a time."""

    function: Callable[[Array, Array], Any]

    def orders(self, totals: Array) -> Array:
        life, pack, most = self.shop.shelf_life, self.shop.pack_size, self.shop.max_order
        units = np.diff(totals, axis=0, prepend=0).astype(int)
        states = units.reshape(len(units), position(totals).size).T
        orders = np.array([self.function(state[:life], state[life:]) for state in states], float)
        allowed = (orders >= 0) & (orders <= min(most, 1e9)) & (orders == orders // pack * pack)
        if not allowed.all():
            state, order = states[~allowed][0], orders[~allowed][0]
            raise InputError(
                f"The rule orders {order:g} with a stock of {state[:life].tolist()}: an order "
                f"must be a multiple of pack_size, from 0 to {min(most, 1e9):,.0f}."
            )
        return orders.reshape(totals.shape[1:])
