"""Follow rules through seeded random days, and tune the simple ones."""

from dataclasses import replace

import numpy as np

from perishlib._core.parameters import Array
from perishlib.models.shelf_life._rules import Rule, SimpleRule
from perishlib.models.shelf_life._shop import Flows, Shop, day, with_order

_TUNING, _MEASURING = 0, 1  # seeds: a rule is never judged on the days that chose it
_LEVELS, _LEASTS = 6, 3  # candidates on each side of the best so far
_LENGTHS = (150, 600, 150), (2000, 100, 50)  # days, runs, and runs that open wildly


def measure(rule: Rule) -> tuple[Flows, float]:
    """A rule's average day, and the margin of error of its profit, at 95% confidence.

    A rule can stay for years in a cycle of orders that its first days set. Two signs of that are a
    profit that drifts, and another profit in runs that open with wild demand. On either sign the
    runs are made longer, and if it is still there, the margin takes in every run.
    """
    shop, rng = rule.shop, np.random.default_rng(_MEASURING)
    stake = shop.price + shop.shortage_cost + shop.unit_cost + abs(shop.waste_cost)
    for days, runs, wild in _LENGTHS:
        days = max(days, 8 * (shop.shelf_life + shop.lead_time))
        weights, half = _weights(shop, days), _weights(shop, days // 2)
        late = np.r_[np.zeros(len(weights) - len(half)), half]
        both, opening = np.c_[weights, late], np.flatnonzero(weights)[0] // 2
        demands = shop.quantile(rng.random((len(weights), runs + wild))).astype(float)
        demands[:opening, runs:] *= rng.integers(3, size=(opening, wild))
        each = _follow(rule, np.zeros((shop.rows, runs + wild)), demands, both).swapaxes(0, 1)
        # The true mean demand is known, so a run's luck with demand is taken out of its sales.
        demand = both.T @ demands
        each[0] -= each[0].sum() / (demand.sum() or 1) * (demand - shop.mean)
        flows = Flows(*each[:, 0, :runs].mean(axis=1))
        gaps, late_gaps = shop.profit(Flows(*each)) - shop.profit(flows)
        unseen = 3 * stake * shop.sd * weights.max() / runs  # losses too rare to have been drawn
        margin = _margin(gaps[:runs]) + unseen
        signs = (late_gaps - gaps)[:runs], gaps[runs:]
        if all(
            abs(sign.mean()) <= 1.5 * _margin(sign) + margin / 2 + 1e-9 * stake for sign in signs
        ):
            return flows, margin
    return flows, max(margin, np.abs(gaps).max())


def tune(shop: Shop, waste_aware: bool) -> SimpleRule:
    """The simple rule that earns most on one set of days, by a grid that closes in on it.

    Small orders are put off only if placing one has a cost.
    """
    slowness = int(4 / np.clip(shop.mean, 1, 16) ** 0.5)  # few customers need many days
    weights, runs = _weights(shop, 80), slowness * (16 if shop.order_cost else 48)
    demands = _evenly(shop, 1, len(weights) * runs).reshape(-1, 1, runs)
    batch = shop.mean * shop.shelf_life + 2 * shop.sd if shop.order_cost else 0
    cover = shop.lead_time + 1
    widest = cover * shop.mean + 4 * shop.sd * cover**0.5 + batch
    sides = np.array([_LEVELS, _LEASTS * bool(batch)])
    steps = np.ceil([widest / (2 * _LEVELS), batch / (2 * _LEASTS)]).clip(1)
    best, record = steps * sides + [0, 1], -np.inf
    offsets = np.indices(2 * sides + 1).reshape(2, -1).T - sides
    while True:
        grid = np.unique(np.maximum(best + steps * offsets, [0, 1]), axis=0)
        grid = grid[grid[:, 1] <= grid[:, 0].clip(1)]  # the others never order
        rule = SimpleRule(shop, grid[:, :1], grid[:, 1:], waste_aware)
        flows = _follow(rule, np.zeros((shop.rows, len(grid), runs)), demands, weights)
        profits = shop.profit(Flows(*flows)).mean(axis=1)
        found = grid[profits.argmax()]
        at_edge = ((np.abs(found - best) == steps * sides) & (found > [0, 1])).any()
        if not (at_edge and profits.max() > record):
            if (steps == 1).all():
                return replace(rule, level=int(found[0]), least=int(found[1]))
            steps = np.ceil(steps / [_LEVELS, _LEASTS])
        best, record = found, profits.max()


def expiring(rule: Rule, totals: Array, runs: int = 6000) -> float:
    """How many of the units now on the shelf will expire, on average."""
    demands = _evenly(rule.shop, min(rule.shop.shelf_life, rule.shop.rows), runs)
    summed = _follow(rule, np.repeat(totals[:, None], runs, axis=1), demands, np.ones(len(demands)))
    return Flows(*summed).wasted.mean()


def _margin(runs: Array) -> float:
    return 1.98 * np.std(runs, ddof=1) / len(runs) ** 0.5


def _evenly(shop: Shop, rows: int, count: int) -> Array:
    """Rows of demands in random order, each holding every demand in its due proportion."""
    demands = shop.quantile((np.arange(count) + 0.5) / count).astype(float)
    return np.random.default_rng(_TUNING).permuted(np.tile(demands, (rows, 1)), axis=1)


def _weights(shop: Shop, days: int) -> Array:
    """Nothing for the warm-up, then a fade in and out, lest a cycle of orders be cut unevenly."""
    cycle = shop.shelf_life + shop.lead_time
    weights = np.convolve(np.ones(max(days, 4 * cycle)), np.ones(cycle + 4))
    return np.concatenate([np.zeros(2 * cycle + days // 5), weights / weights.sum()])


def _follow(rule: Rule, totals: Array, demands: Array, weights: Array) -> Array:
    """Each run's `Flows`, weighted over the days; once for each column, if `weights` has any."""
    life, lifo = rule.shop.shelf_life, rule.shop.lifo
    sums = np.zeros((*weights.shape[1:], 4, *totals.shape[1:]))
    for demand, weight in zip(demands, weights, strict=True):
        order = rule.orders(totals)
        stocked = with_order(totals, order)
        totals, sold, wasted = day(stocked, demand, life, lifo)
        if weight.any():
            held = stocked[life - 1] - sold - wasted
            sums += np.multiply.outer(weight, [sold, wasted, held, order > 0])
    return sums
