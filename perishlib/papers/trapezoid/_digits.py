"""How far ten-digit arithmetic can move the examples' results.

The paper does not say how it computed, but it prints all four times to ten significant digits.
These bounds assume that each term of a closed form was rounded once to that many.
"""

from math import exp, log1p

from numpy.polynomial import Polynomial

from perishlib.models.trapezoid import Trapezoid
from perishlib.papers.trapezoid.formulas import _marginal_terms

_ROUNDING = 5e-10  # half a unit in the tenth digit, as a share of the value, at most


def time_slack(model: Trapezoid, time: float) -> float:
    """The error in the marginal condition, divided by its slope."""
    step = 1e-6
    before, at, after = (_marginal_terms(model, time + shift) for shift in (-step, 0, step))
    return _ROUNDING * sum(map(abs, at)) * 2 * step / (sum(after) - sum(before))


def cost_slack(model: Trapezoid, time: float, first_case: bool = False) -> float:
    """The error from the shortage integrals alone, whose terms in powers of 1 / δ nearly cancel."""
    wait = Polynomial([0, 1])
    t, start, end = model.cycle_time - wait, model.rise_end, model.fall_start
    linear = model.shape == "linear"
    rise = model.rise_a + model.rise_b * t if linear else model.rise_a * t ** int(model.rise_b)
    pieces = [(Polynomial(model.plateau_rate), start if first_case else max(time, start), end)]
    if linear:  # Example 4's fall is too small to matter
        pieces += [(model.fall_a - model.fall_b * t, max(time, end), model.cycle_time)]
    pieces = [(rate, low, high) for rate, low, high in pieces if low < high]
    if first_case or time < start:
        pieces += [(rise, time, start)]
    weight = model.shortage_cost * wait - model.lost_sale_cost
    size = sum(
        abs(term)
        for rate, *limits in pieces
        for limit in limits
        for term in _antiderivative(model, rate * weight, model.cycle_time - limit)
    )
    return _ROUNDING * size / model.cycle_time


def _antiderivative(model: Trapezoid, factor: Polynomial, wait: float) -> list[float]:
    """The terms, but for their signs, of the integral of `factor` times the share who wait."""
    delta = model.impatience
    if model.backlog == "exponential":
        orders = range(factor.degree() + 1)
        return [exp(-delta * wait) * factor.deriv(k)(wait) / delta ** (k + 1) for k in orders]
    quotient = factor // Polynomial([1, delta])
    return [quotient.integ()(wait), factor(-1 / delta) * log1p(delta * wait) / delta]
