"""Each item's best policy when its space has a price.

With x = δτ, E1 = exprel(x) and E2 = exprel2(x), the costs that a policy can change come to

    A / τ + τ (a E2 + b E1) + W x E2 + v.

A is for ordering, W for spoilage, a for the average stock and b for the lot; the price of space
adds to a on the average basis and is all of b on the peak basis. For a given x, the condition for
a best cycle is a quadratic in τ, so one root search along x finds cycle and investment together.

The gain from cutting decay has an elasticity between 1/2 and 1 on either basis (the tests check
this), so the argument in `preservation._search` holds: one root is the only rival of investing
nothing. Only an S-shaped response (exponential, α > 1) can jump between the two.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from perishlib._core.decay import exprel, exprel2
from perishlib._core.parameters import Array
from perishlib.models.preservation._search import RESPONSES, Response

_SMALLEST_CUT = 1e-12  # a smaller one saves less than this share of the cost
_LARGEST_CUT = 150.0  # no decay worth the name is left beyond it
_SEARCH_WIDTH = 200.0  # in ln x; reaches past the largest cut
_INVESTMENTS = (1e-150, 1e150)  # keeps clear of underflow and overflow
_BLOCK = 16_384


class Items(NamedTuple):
    """Arrays of one shape, a row for each warehouse. Costs are over the horizon."""

    ordering: Array  # A = T K
    holding: Array  # T d h
    spoiling: Array  # W = T d (c + s)
    flow: Array  # γ d, the volume sold per unit time
    decay: Array
    effect: Array
    exponent: Array
    response: Array  # a position in RESPONSES
    peak: Array

    def take(self, index: Any) -> "Items":
        return Items(*(values[index] for values in self))


class Plan(NamedTuple):
    """A policy for each item, the cost that it can change, and the space that it takes."""

    cycle: Array
    decay: Array
    investment: Array
    cost: Array
    volume: Array

    def charged(self, price: Array) -> Array:
        return self.cost + price * self.volume


def respond(items: Items, price: Array, pinned: Array) -> Plan:
    """The best policies at this price of space.

    An item that can jump invests where `pinned` is 1, does not where it is -1, and chooses at 0.
    """
    price = np.broadcast_to(price, items.decay.shape)
    plan = np.full((len(Plan._fields), *price.shape), np.nan)
    for position, response in enumerate(RESPONSES.values()):
        chosen = items.response == position
        plan[:, chosen] = _respond(response, items.take(chosen), price[chosen], pinned[chosen])
    return Plan(*plan)


def just_past_root(
    rising: Callable[..., Array], low: Array, high: Array, *args: Array, **tolerances: float
) -> Array:
    """Where a function has only just stopped being negative, even by a jump; NaN on failure."""
    aim = tolerances["fatol"]
    found = find_root(
        lambda *point: rising(*point) - aim, (low, high), args=args, tolerances=tolerances
    )
    past = np.where(found.f_x >= -aim, found.x, np.maximum(*found.bracket))
    return np.where(found.success, past, np.nan)


def _respond(response: Response, items: Items, price: Array, pinned: Array) -> Array:
    plan = np.empty((len(Plan._fields), price.size))
    helps = (items.effect > 0) & (items.exponent > 0) & (items.decay > 0)
    first_cut = np.where(helps, response.first_rival(items.exponent), 0).clip(min=0)
    for start in range(0, price.size, _BLOCK):
        part = slice(start, start + _BLOCK)
        plan[:, part] = _search(response, items.take(part), price[part], first_cut[part])

    jumps = np.flatnonzero(first_cut)
    for start in range(0, jumps.size, _BLOCK):
        rows = jumps[start : start + _BLOCK]
        unaided = items.take(rows)._replace(effect=np.zeros(rows.size))
        corner = _search(response, unaided, price[rows], np.zeros(rows.size))
        cheaper = corner.charged(price[rows]) <= Plan(*plan[:, rows]).charged(price[rows])
        stays = np.where(pinned[rows] == 0, cheaper, pinned[rows] < 0)
        plan[:, rows] = np.where(stays, corner, plan[:, rows])
    return plan


def _search(response: Response, items: Items, price: Array, first_cut: Array) -> Plan:
    """The best policies among those that cut ln δ by `first_cut` or more."""
    on_lot = np.where(items.peak, price * items.flow, 0)
    on_stock = items.holding + np.where(items.peak, 0, price * items.flow)
    costs = (items.ordering, on_stock, on_lot, items.spoiling)
    least = np.maximum(first_cut, _SMALLEST_CUT)

    # The search runs over ln(x / δ0), which also serves when there is no decay.
    def too_little(point: Array, least: Array, mu: Array, alpha: Array, *rest: Array) -> Array:
        decay, *costs = rest
        cycle, gain = cycle_and_gain(decay * np.exp(point), *costs)
        cut = np.log(cycle) - point
        allowed = np.maximum(cut, least)
        investment = response.investment(allowed, mu, alpha).clip(*_INVESTMENTS)
        payback = gain * response.slope(investment, allowed, mu, alpha) / investment
        wants_more = np.minimum(np.log(np.where(mu > 0, payback, 0)), _LARGEST_CUT - cut)
        return np.fmax(least - cut, wants_more)

    # Decay only shortens Wilson's cycle, and a long one to about ln(δτ) / δ.
    wilson = np.sqrt(items.ordering / ((on_stock + items.spoiling * items.decay) / 2 + on_lot))
    high = np.log(np.fmin(2 * wilson, (2 + 2 * np.log1p(items.decay * wilson)) / items.decay))
    inputs = (least, items.effect, items.exponent, items.decay, *costs)
    point = just_past_root(
        too_little, high - _SEARCH_WIDTH, high, *inputs, xatol=1e-13, fatol=1e-13
    )

    cycle, _ = cycle_and_gain(items.decay * np.exp(point), *costs)
    cut = np.maximum(np.log(cycle) - point, first_cut)
    investment = response.investment(cut, items.effect, items.exponent).clip(*_INVESTMENTS)
    investment = np.where(cut > 2 * _SMALLEST_CUT, investment, 0)
    decay = items.decay * np.exp(-response.cut(investment, items.effect, items.exponent))
    stock = cycle * exprel2(decay * cycle)
    cost = items.ordering / cycle + (items.holding + items.spoiling * decay) * stock + investment
    volume = items.flow * np.where(items.peak, cycle * exprel(decay * cycle), stock)
    return Plan(cycle, decay, investment, cost, volume)


def cycle_and_gain(
    x: Array, ordering: Array, on_stock: Array, on_lot: Array, spoiling: Array
) -> tuple[Array, Array]:
    """The best cycle τ of the decay rate for which δτ = x, and the cost's slope in ln δ there."""
    lot, stock = exprel(x), exprel2(x)
    growth = lot - stock  # the slope of `lot` in x
    sag = np.where(x < 0.01, lot * x / 6 * (1 - x * x / 60), growth - stock)  # no cancellation
    linear = spoiling * x * growth
    square = on_stock * growth + on_lot * (lot + x * growth)
    cycle = 2 * ordering / (linear + np.hypot(linear, 2 * np.sqrt(square) * np.sqrt(ordering)))
    return cycle, linear + cycle * (on_stock * sag + on_lot * x * growth)
