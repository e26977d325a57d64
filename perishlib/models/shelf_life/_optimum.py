"""The best policy, by relative value iteration over every state.

For any values V of the states, let TV be the best that one more day can make of them. Then no
policy earns more a day than max(TV - V), and the policy that attains TV earns at least min(TV - V)
(Odoni's bounds). Iteration only brings the two together: the proof is the last sweep alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from perishlib._core.errors import InputError
from perishlib._core.parameters import Array
from perishlib.models.shelf_life._chain import average_day
from perishlib.models.shelf_life._rules import Rule
from perishlib.models.shelf_life._shop import Shop


@dataclass(frozen=True, repr=False)
class Policy(Rule):
    """The best order in each state. No policy with orders up to `cap` earns more than `bound`."""

    cap: int
    sizes: Array  # of a delivery
    table: Array  # its axes run from the latest order to the oldest stock
    bound: float
    converged: bool

    def covers(self, totals: Array) -> bool:
        units, lead = np.diff(totals, axis=0, prepend=0)[::-1], self.shop.lead_time
        known = np.isin(units[:lead], self.sizes).all() and (units <= self.sizes[-1]).all()
        return bool(known or not self.table.ndim)

    def orders(self, totals: Array) -> Array:
        if not self.table.ndim:
            return np.full(totals.shape[1:], self.table)
        if not self.covers(totals):
            raise InputError(
                f"This policy knows deliveries in whole packs, of up to {self.cap}. For any other "
                "stock, give it to the model as stock_by_days_left, and solve."
            )
        index, lead = np.diff(totals, axis=0, prepend=0)[::-1].astype(int), self.shop.lead_time
        index[:lead] = np.searchsorted(self.sizes, index[:lead])
        return self.table[tuple(index)]


def work(shop: Shop, sizes: Array) -> float:
    """The pairs of a state and an order, weighted where long sums over demand cost more."""
    if shop.shelf_life == 1:
        return len(sizes)
    ages = sizes[-1] + 1.0
    with np.errstate(over="ignore"):
        pairs = ages ** (shop.shelf_life - 1) * float(len(sizes)) ** (shop.lead_time + 1)
    return pairs * max(1, ages / 100)


def optimise(shop: Shop, cap: int, sizes: Array) -> Policy:
    """Order whole packs up to `cap`. States hold deliveries of `sizes`, which include those."""
    life = shop.shelf_life
    lead = shop.lead_time if life > 1 else 0  # nothing is carried over, so nothing need be known
    allowed = (sizes % shop.pack_size == 0) & (sizes <= cap)
    orders, ages = sizes[allowed], [np.arange(sizes[-1] + 1)] * (life - 1)
    fresh = sizes if lead else orders
    shelves = np.ix_(fresh, *ages)
    delivered, oldest, shelf = shelves[0], shelves[-1], sum(shelves)
    flows = average_day(shop, oldest, shelf, delivered > 0)
    # A unit is paid for when it is sold or wasted, and an order when it arrives.
    reward = shop.profit(flows)
    tomorrow = _Tomorrow(shop, fresh)

    def choices(values: Array) -> Array:
        """Each order's worth, along a new first axis."""
        return tomorrow(values[allowed]) if lead else tomorrow(values) + reward

    scale = (shop.price + shop.shortage_cost + shop.unit_cost) * max(shop.mean, 1e-3)
    tolerance = np.clip(1e-6, 1e-12 * np.abs(reward).max(), 1e-6 * scale)
    values = np.zeros([len(sizes)] * lead + [len(age) for age in ages])
    for _ in range(int(min(5000, 6e9 / work(shop, sizes)))):
        worth = choices(values)
        change = worth.max(axis=0) + (reward if lead else 0) - values
        if converged := np.ptp(change) < tolerance:
            break
        values += 0.9 * (change - change.flat[0])  # a shorter step lets cycles die out
    table = np.broadcast_to(orders[worth.argmax(axis=0)], values.shape)
    return Policy(shop, cap, sizes, table, float(change.max()), bool(converged))


class _Tomorrow:
    """The expected value of tonight's leftovers, for every shelf and all orders in transit.

    Demand empties the ages one after another, so it stops within one age, leaves those behind it
    whole, and depends on those ahead of it only through their total. Working from the last age
    picked to the first, `expected[t]` sums the outcomes in which demand gets past t units ahead.
    Under fifo those are, in the end, the oldest units. Under lifo the oldest never matter.
    """

    def __init__(self, shop: Shop, fresh: Array) -> None:
        life, self.most = shop.shelf_life, fresh[-1]
        self.lifo = shop.lifo or life == 1
        younger = [fresh, *[np.arange(self.most + 1)] * life][: life - 1]
        self.ages = younger[::-1] if self.lifo else younger
        self.ahead = 1 if self.lifo else self.most + 1
        self.tail = shop.at_least(np.arange(self.ahead + self.most * (life - 1) + 1))
        if younger:  # [u, b]: the chance that demand leaves b of u units
            self.chance = toeplitz(-np.diff(self.tail), np.zeros(self.most + 1))

    def __call__(self, values: Array) -> Array:
        count = len(self.ages)
        lead = values.ndim - count
        by_picking = [*range(lead), *range(lead, values.ndim)[:: -1 if self.lifo else 1]]
        values, shape = values.transpose(by_picking), values.shape[:lead]
        if not count:
            return values[..., None]
        expected = np.multiply.outer(self.tail[:-1], values[(..., *[0] * count)])
        for step, sizes in enumerate(self.ages, 1):
            behind, span = expected.reshape(len(expected), -1), len(expected) - self.most
            stops = values[(..., *[0] * (count - step))].reshape(-1, self.most + 1).T
            expected = np.empty((len(sizes), span, stops.shape[1]))
            for size, out in zip(sizes.tolist(), expected, strict=True):
                weights = self.chance[size : size + span, : size + 1].copy()
                weights[:, 0] = 0  # an emptied age is counted in `behind`
                if step == count:
                    weights[:, size] += 1 - self.tail[:span]  # demand never got this far
                np.matmul(weights, stops[: size + 1], out=out)
                out += behind[size : size + span]
            expected, shape = expected.transpose(1, 2, 0), (*shape, len(sizes))
            if len(sizes) <= self.most and step < count:
                values = values.take(sizes, axis=lead + step - 1)
        return np.moveaxis(expected.reshape(span, *shape), 0, -1).transpose(*by_picking, -1)
