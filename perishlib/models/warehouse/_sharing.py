"""Share out a capacity by putting a price on it.

At any price, the items' least cost with their space charged, less the price of the whole capacity,
is a lower bound on the cost of every policy that fits. A price at which the items just fill the
warehouse therefore proves their policies optimal. Where an item jumps across the capacity instead,
a branch-and-bound search pins it to each side of its jump and prices the space again.
"""

import numpy as np

from perishlib._core.parameters import Array
from perishlib.models.warehouse._items import Items, Plan, just_past_root, respond

_MARGIN = 1e-11  # the share of capacity left empty, so that rounding never overfills it
_PRICE_TOLERANCE = 1e-9
_CLOSE_ENOUGH = 1e-7  # the share of the cost for which a branch is not worth following
_MOST_LEVELS = 12
_MOST_WORK = 20_000  # items solved again over all branches; the first two are always tried


def share(items: Items, capacity: Array) -> tuple[Plan, Array, Array]:
    """Policies that fit, and for each warehouse their price of space and a bound on the cost."""
    plan, price, bound = _priced(items, capacity, np.zeros(items.decay.shape, dtype=np.int8))
    cost = plan.cost.sum(axis=1)
    for row in np.flatnonzero(bound < cost * (1 - _CLOSE_ENOUGH)):
        first = Plan(*(values[[row]] for values in plan))
        best, price[row] = _branch(items.take([row]), capacity[row], first, price[[row]])
        for values, better in zip(plan, best, strict=True):
            values[row] = better
    return plan, price, bound


def _priced(items: Items, capacity: Array, pinned: Array) -> tuple[Plan, Array, Array]:
    """The policies at the lowest price at which they fit, that price, and the bound it gives."""

    def room(price: Array, rows: Array) -> Array:
        """Negative when over-full; linear in the price for one item that does not decay."""
        rows = rows.astype(int)
        volume = respond(items.take(rows), price[:, None], pinned[rows]).volume.sum(axis=1)
        volume[(price == 0) & endless[rows]] = np.inf
        return (capacity[rows] * (1 - _MARGIN) / volume) ** 2 - 1

    endless = ((items.holding == 0) & (items.spoiling * items.decay == 0)).any(axis=1)
    price = np.zeros_like(capacity)
    rows = full = np.flatnonzero(room(price, np.arange(price.size)) < _MARGIN)
    high = 2 * (np.sqrt(items.ordering * items.flow).sum(axis=1) / capacity) ** 2
    while rows.size:  # the first guess is enough unless most of a lot spoils
        left = room(high[rows], rows)
        rows, left = rows[left < _MARGIN], left[left < _MARGIN]
        high[rows] *= 4 / (1 + left)
        rows = rows[np.isfinite(high[rows]) & (high[rows] > 0)]
    if full.size:
        price[full] = just_past_root(
            room, price[full], high[full], full, xrtol=_PRICE_TOLERANCE, fatol=_MARGIN
        )
    plan = respond(items, price[:, None], pinned)
    return plan, price, plan.cost.sum(axis=1) - price * (capacity - plan.volume.sum(axis=1))


def _branch(items: Items, capacity: float, plan: Plan, price: Array) -> tuple[Array, float]:
    """The best plan found for one warehouse whose priced `plan` leaves room, and its price."""
    best, best_price, least = np.array(plan)[:, 0], price[0], plan.cost.sum()
    size = items.decay.size
    pinned, work = np.zeros((1, size), dtype=np.int8), max(_MOST_WORK // size, 2)

    def copies() -> Items:
        return items.take(np.zeros(len(pinned), dtype=int))

    for _ in range(_MOST_LEVELS):
        below = respond(copies(), price[:, None] * (1 - 4 * _PRICE_TOLERANCE), pinned)
        pinned = _split(pinned, plan, below, capacity)[:work]
        work -= len(pinned)
        plan, price, bound = _priced(copies(), np.full(len(pinned), capacity), pinned)
        for row, cost in enumerate(plan.cost.sum(axis=1)):
            if cost < least:
                best, best_price, least = np.array([v[row] for v in plan]), price[row], cost
        order = np.argsort(bound)
        promising = order[bound[order] < least * (1 - _CLOSE_ENOUGH)]
        if not (promising.size and work):
            break
        plan = Plan(*(values[promising] for values in plan))
        pinned, price = pinned[promising], price[promising]
    return best, best_price


def _split(pinned: Array, above: Plan, below: Plan, capacity: float) -> Array:
    """Two branches of each row: as many items cross their jump as fit, or one more.

    `above` and `below` are the plans on either side of the price at which they jump. Several items
    jump together only if they are alike, and then it does not matter which of them cross.
    """
    jumps = (above.investment > 0) != (below.investment > 0)
    extra = np.where(jumps, below.volume - above.volume, 0)
    filled = above.volume.sum(axis=1, keepdims=True) + extra.cumsum(axis=1)
    crosses = np.stack([filled, filled - extra], axis=1) <= capacity
    invests = np.where(crosses, below.investment[:, None], above.investment[:, None]) > 0
    branches = np.where(jumps[:, None], np.where(invests, 1, -1), pinned[:, None])
    return branches.reshape(-1, pinned.shape[1]).astype(np.int8)
