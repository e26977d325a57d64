"""The globally best emergency order, by branch and bound on its quantity.

Time is measured in expected customers. With N₁ of them before the delivery and N₂ after it, the
slope of income in the arrival time is

    H l P(N₁ < r) - P(N₁ ≥ r) D,    D = (p - q) P(N₂ < l) - H E(l - N₂)⁺,    H = h / μ.

Income is not concave in that time. But the last unit of a best order pays its way, which needs D
to be at most p - q - H l, its value at closing time. Capped there, D never falls as the delivery
gets later, so the slope changes sign once: each quantity has one time worth trying.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc

from perishlib._core.parameters import Array
from perishlib.models.emergency_order._shelf import INVISIBLE, exactly, reach, sales_and_stock

_FIRST_TRIES = 16  # quantities per scenario in the first round, at most
_NEWTON_STEPS = 12  # then bisection, which meets the tolerance within 40 more


class Shop(NamedTuple):
    """Scenarios on the customers' clock."""

    stock: Array
    earliest: Array
    closing: Array
    margin: Array  # price less unit cost
    regret: Array  # unit cost less salvage value
    holding: Array

    def take(self, rows: Array) -> "Shop":
        return Shop(*(values[rows] for values in self))


def best_order(shop: Shop) -> tuple[Array, Array, Array]:
    """The best quantity, its arrival time and its gain over no order, before the order cost."""
    largest = _largest_useful(shop)
    best, best_quantity, best_arrival = np.zeros((3, largest.size))

    # Each candidate stands for the `span` quantities from its own upwards.
    span = 2 ** np.ceil(np.log2(np.maximum((largest + 1) / _FIRST_TRIES, 1)))
    owner, place = np.nonzero(np.arange(_FIRST_TRIES) * span[:, None] <= largest[:, None])
    quantity, span = place * span[owner], span[owner]
    tried = shop.take(owner)
    arrival = _best_arrival(tried, quantity)
    income = _income(tried, quantity, arrival)
    no_order = income[place == 0]
    gain = income - no_order[owner]

    while True:
        np.maximum.at(best, owner, gain)
        leads = np.flatnonzero(gain == best[owner])
        best_quantity[owner[leads]], best_arrival[owner[leads]] = quantity[leads], arrival[leads]
        if span.max() == 1:
            return best_quantity, best_arrival, best
        alive = (span > 1) & (gain + _headroom(shop.take(owner), quantity, span) > best[owner])
        if not alive.any():
            return best_quantity, best_arrival, best
        owner, quantity, span = owner[alive], quantity[alive], span[alive] / 2
        tried, middle = shop.take(owner), quantity + span
        time = _best_arrival(tried, middle)
        arrival = np.r_[arrival[alive], time]
        gain = np.r_[gain[alive], _income(tried, middle, time) - no_order[owner]]
        owner, quantity, span = np.r_[owner, owner], np.r_[quantity, middle], np.r_[span, span]


def _largest_useful(shop: Shop) -> Array:
    """Beyond this, a unit waits too long or sells too rarely to pay, whenever it arrives."""
    rarity = np.fmin(np.log1p(shop.margin / shop.regret), INVISIBLE)
    after = shop.closing - shop.earliest
    sellable = np.minimum(
        after + reach(after, rarity), shop.closing + reach(shop.closing, rarity) - shop.stock
    )
    largest = np.floor(np.minimum(sellable, shop.margin / shop.holding))
    return np.where((shop.margin > 0) & (after > 0) & (largest > 0), largest, 0)


def _headroom(shop: Shop, quantity: Array, span: Array) -> Array:
    """The most that the optimum can earn above `quantity`, if it lies within the span.

    A unit's worth has a ceiling. It also falls by at most `bend` from one unit to the next, as no
    Poisson probability of k exceeds 1 / √(2πk), and has reached zero just past the optimum.
    """
    ceiling = shop.margin - shop.holding * (quantity + 1)
    bend = (shop.margin + shop.regret) / np.sqrt(2 * np.pi * (quantity + 1)) + shop.holding
    return (span - 1) * np.minimum(ceiling, bend * span / 2)


def _income(shop: Shop, quantity: Array, arrival: Array) -> Array:
    """Net income, up to terms that no order changes."""
    after = shop.closing - arrival
    sold, early, late = sales_and_stock(shop.stock, quantity, arrival, after)
    held = early * arrival + late * after
    return (shop.margin + shop.regret) * sold - shop.regret * quantity - shop.holding * held


def _best_arrival(shop: Shop, quantity: Array) -> Array:
    """Where the capped slope changes sign, by Newton's method inside a shrinking bracket."""
    best = shop.earliest.copy()  # waiting saves nothing without stock or a holding cost
    rows = np.flatnonzero((shop.stock * quantity * shop.holding > 0) & (shop.margin > 0))
    shop, quantity = shop.take(rows), quantity[rows]
    stock, earliest, closing = shop[:3]
    worth = (shop.margin + shop.regret) / shop.holding

    # Start where the old stock and the new are equally likely to sell out.
    start = stock + (closing - stock - quantity) / (1 + np.sqrt(quantity / stock))
    arrival, low, high = np.minimum(np.maximum(start, earliest), closing), earliest, closing
    for step in range(_NEWTON_STEPS + 41):
        urge, decline = _urge_to_wait(stock, quantity, arrival, closing - arrival, worth)
        low, high = np.where(urge < 0, low, arrival), np.where(urge > 0, high, arrival)
        newton = np.maximum(arrival + urge / decline, earliest)
        trusted = (low <= newton) & (newton <= high) & (step < _NEWTON_STEPS)
        previous, arrival = arrival, np.where(trusted, newton, (low + high) / 2)
        best[rows] = arrival
        moving = np.abs(arrival - previous) > 1e-7 * arrival + 1e-12 * closing
        remaining = np.count_nonzero(moving)
        if not remaining:
            break
        if 2 * remaining < rows.size:
            state = rows, stock, quantity, earliest, closing, worth, arrival, low, high
            rows, stock, quantity, earliest, closing, worth, arrival, low, high = (
                values[moving] for values in state
            )
    return best


def _urge_to_wait(
    stock: Array, quantity: Array, before: Array, after: Array, worth: Array
) -> tuple[Array, Array]:
    """The log of the ratio of the slope's two terms, and how fast it falls.

    It is NaN where both terms underflow: income is flat there, and the search stops.
    """
    empty, stocked = gammainc(stock, before), gammaincc(stock, before)
    some_left, one_left = gammaincc(quantity, after), exactly(quantity - 1, after)
    cap = np.maximum(worth - quantity, 0)
    loss = (worth - quantity + after) * some_left - after * one_left
    growth = np.where(loss < cap, (worth * one_left - some_left) / loss, 0)
    loss = np.minimum(np.maximum(loss, 0), cap)
    urge = np.log(quantity * stocked) - np.log(empty) - np.log(loss)
    return urge, exactly(stock - 1, before) / (empty * stocked) + growth
