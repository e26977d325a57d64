"""The best cycle for a decay rate, and the globally best investment.

Let G be the cost per unit time, beyond buying what is sold, with the cycle at its best for the
decay rate δ. An investment v buys the cut w = ln(δ0 / δ), and the gain from one more unit of cut
is M = T dG/d(ln δ). The search rests on one fact about the stock curve: the elasticity of M with
respect to δ lies between 1/2 and 1. It depends on two ratios only, δτ and the part of the carrying
cost that is due to decay, and the tests check it over their whole range.

The payback M dw/dv is what one more unit of money saves, and the cost falls while it exceeds 1.

- If dw/dv never rises, the payback only falls: it passes 1 once, or investing never pays.
- Otherwise (exponential response, α > 1) the payback is proportional to M w^b, with b = 1 - 1/α.
  As the elasticity is at least 1/2, it only falls once w > 2b. As it is at most 1, a stationary
  point saves at most (e^w - 1) / (αw) times what it costs, which is below 1 for w <= 2b.

So one bracketed root is the only rival of investing nothing, whatever the inputs.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from perishlib._core.decay import exprel, exprel2
from perishlib._core.parameters import Array, Values

_NEWTON_STEPS = 4  # enough for full precision at any decay rate
_SMALLEST_CUT = 1e-12  # a smaller one saves less than this share of the cost
_LARGEST_CUT = 300.0  # keeps the decay rate clear of underflow
_SMALLEST_INVESTMENT = 1e-300


@dataclass(frozen=True)
class Response:
    """How an investment v cuts decay. Each function also takes the effect μ and the exponent α."""

    cut: Callable[..., Array]  # w from v
    investment: Callable[..., Array]  # v from w
    slope: Callable[..., Array]  # dw / d(ln v), from v and w
    first_rival: Callable[..., Values]  # from α alone: no smaller cut is the best interior one


RESPONSES = {
    "power": Response(
        cut=lambda v, mu, alpha: alpha * np.log1p(mu * v),
        investment=lambda w, mu, alpha: np.expm1(w / alpha) / mu,
        slope=lambda v, w, mu, alpha: alpha * mu * v / (1 + mu * v),
        first_rival=lambda alpha: 0.0,
    ),
    "exponential": Response(
        cut=lambda v, mu, alpha: np.where(mu * v > 0, mu * v**alpha, 0.0),
        investment=lambda w, mu, alpha: (w / mu) ** (1 / alpha),
        slope=lambda v, w, mu, alpha: alpha * w,
        first_rival=lambda alpha: 2 * (1 - 1 / alpha),
    ),
}


def best_cycle(demand: Values, order_cost: Values, carrying: Values, decay: Values) -> Array:
    """The τ that solves K = carrying d (1 + (δτ - 1) e^δτ) / δ², by Newton's method on its log."""
    wilson = np.sqrt(2 * order_cost / (carrying * demand))
    ratio = 1 / exprel(np.log1p(decay * wilson / 1.5))  # τ / wilson, right to first order
    for _ in range(_NEWTON_STEPS):
        x = decay * wilson * ratio
        bend = 2 * exprel2(-x)
        ratio = ratio * (1 - bend * (x + np.log(ratio**2 * bend)) / 2)
    return wilson * ratio


def gain(decay: Array, demand: Array, order_cost: Array, holding: Array, loss: Array) -> Array:
    """dG/d(ln δ), where `loss` is what one spoiled unit costs."""
    carrying = holding + decay * loss
    cycle = best_cycle(demand, order_cost, carrying, decay)
    x = decay * cycle
    lot, stock = exprel(x), exprel2(x)  # the lot and the average stock, over one cycle's demand
    sag = np.where(x < 0.01, lot * x / 6 * (1 - x * x / 60), lot - 2 * stock)  # no cancellation
    return demand * cycle * (decay * loss * stock + carrying * sag)


def rival_investment(response: Response, *inputs: Array) -> Array:
    """The one investment that might beat none: zero if there is none, NaN if out of range.

    The inputs are the horizon, μ and α, and then the arguments of `gain`.
    """

    def log_payback(log_investment: Array, *inputs: Array) -> Array:
        horizon, mu, alpha, decay, *costs = inputs
        investment = np.exp(log_investment)
        cut = response.cut(investment, mu, alpha)
        saving = horizon * gain(decay * np.exp(-cut), *costs)
        return np.log(saving) + np.log(response.slope(investment, cut, mu, alpha)) - log_investment

    horizon, mu, alpha, decay, *costs = inputs
    smallest = np.maximum(response.first_rival(alpha), _SMALLEST_CUT)
    least = response.investment(smallest, mu, alpha)
    low = np.log(np.maximum(least, _SMALLEST_INVESTMENT))
    too_much = 2 * alpha * horizon * gain(decay, *costs)  # the payback there is below 1/2
    high = np.log(np.minimum(too_much, response.investment(_LARGEST_CUT, mu, alpha)))

    pays = (low < high) & (log_payback(low, *inputs) > 0)
    found = find_root(
        log_payback,
        (low[pays], high[pays]),
        args=tuple(values[pays] for values in inputs),
        tolerances={"xatol": 1e-14, "fatol": 1e-12},
    )
    # With a tiny exponent, the best investment can be too small for a float and still cut decay.
    rival = np.where(least < _SMALLEST_INVESTMENT, _SMALLEST_INVESTMENT, 0.0)
    rival[pays] = np.where(found.success, np.exp(found.x), np.nan)
    return rival
