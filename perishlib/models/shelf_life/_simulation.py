"""Follow rules through seeded random days, and tune the simple ones."""

from dataclasses import replace

import numpy as np

from perishlib._core.parameters import Array
from perishlib.models.shelf_life._rules import Rule, SimpleRule
from perishlib.models.shelf_life._shop import Flows, Shop, day, with_order

_TUNING, _MEASURING = 0, 1  # seeds: a rule is never judged on the days that chose it
_LEVELS, _LEASTS = 6, 3  # candidates on each side of the best so far


def measure(rule: Rule, runs: int = 600) -> tuple[Flows, float]:
    """A rule's average day, and the margin of error of its profit, at 95% confidence."""
    shop, weights = rule.shop, _weights(rule.shop, 150)
    demands = np.random.default_rng(_MEASURING).random((len(weights), runs))
    demands = shop.quantile(demands).astype(float)
    each = _follow(rule, np.zeros((shop.rows, runs)), demands, weights)
    # The true mean demand is known, so a run's luck with demand is taken out of its sales.
    demand = weights @ demands
    served = each.sold.sum() / demand.sum() if demand.any() else 0
    each = each._replace(sold=each.sold - served * (demand - shop.mean))
    margin = 1.97 * np.std(shop.profit(each), ddof=1) / runs**0.5
    # Allow for shortages and waste too rare to have been drawn.
    stake = shop.price + shop.shortage_cost + shop.unit_cost + abs(shop.waste_cost)
    unseen = 3 * stake * shop.sd * weights.max() / runs
    return Flows(*np.mean(each, axis=1)), float(margin + unseen)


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
        profits = shop.profit(flows).mean(axis=1)
        found = grid[profits.argmax()]
        at_edge = ((np.abs(found - best) == steps * sides) & (found > [0, 1])).any()
        if not (at_edge and profits.max() > record):
            if (steps == 1).all():
                return replace(rule, level=int(found[0]), least=int(found[1]))
            steps = np.ceil(steps / [_LEVELS, _LEASTS])
        best, record = found, profits.max()


def expiring(rule: Rule, totals: Array, runs: int = 6000) -> Array:
    """How many units of each age now on the shelf will expire, on average, oldest first."""
    shop = rule.shop
    totals, waste = np.repeat(totals[:, None], runs, axis=1), []
    for demand in _evenly(shop, min(shop.shelf_life, shop.rows), runs):
        stocked = with_order(totals, rule.orders(totals))
        totals, _, wasted = day(stocked, demand, shop.shelf_life, shop.lifo)
        waste.append(wasted.mean())
    return np.array(waste)


def _evenly(shop: Shop, rows: int, count: int) -> Array:
    """Rows of demands in random order, each holding every demand in its due proportion."""
    demands = shop.quantile((np.arange(count) + 0.5) / count).astype(float)
    return np.random.default_rng(_TUNING).permuted(np.tile(demands, (rows, 1)), axis=1)


def _weights(shop: Shop, days: int) -> Array:
    """Nothing for the warm-up, then a fade in and out, lest a cycle of orders be cut unevenly."""
    cycle = shop.shelf_life + shop.lead_time
    weights = np.convolve(np.ones(max(days, 4 * cycle)), np.ones(cycle + 4))
    return np.concatenate([np.zeros(2 * cycle + days // 5), weights / weights.sum()])


def _follow(rule: Rule, totals: Array, demands: Array, weights: Array) -> Flows:
    """Each run's average day."""
    life, lifo = rule.shop.shelf_life, rule.shop.lifo
    sums = np.zeros((4, *totals.shape[1:]))
    for demand, weight in zip(demands, weights, strict=True):
        order = rule.orders(totals)
        stocked = with_order(totals, order)
        totals, sold, wasted = day(stocked, demand, life, lifo)
        if weight:
            sums += weight * np.array([sold, wasted, stocked[life - 1], order > 0])
    sold, wasted, shelf, orders = sums
    return Flows(sold, wasted, shelf - sold - wasted, orders)
