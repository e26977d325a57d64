"""The paper's corrected cost in SciPy's bounded minimiser, for each number of cycles in turn."""

from itertools import count as counting
from math import exp, inf
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

MAXIMISE = False


def scenarios(rng: np.random.Generator, count: int) -> dict[str, Any]:
    """Synthetic fresh goods, in days, with the number of cycles left free."""
    return {
        "demand_rate": rng.uniform(50, 1000, count),
        "stock_effect": rng.uniform(0.01, 0.2, count),
        "impatience": rng.uniform(0.02, 0.4, count),
        "decay_rate": rng.uniform(0.02, 0.5, count),
        "decay_start": rng.uniform(0.5, 8, count),
        "order_cost": rng.uniform(100, 800, count),
        "holding_cost": rng.uniform(0.05, 0.4, count),
        "shortage_cost": rng.uniform(0.3, 2, count),
        "decay_cost": rng.uniform(0.1, 1, count),
        "horizon": rng.uniform(30, 180, count),
    }


def baseline(**row: Any) -> float:
    """Try one cycle, two, and so on, until the deliveries alone cost more than the best so far."""
    if row.get("cycles"):
        return _least_cost(**row)
    best = inf
    for cycles in counting(1):
        if cycles * row["order_cost"] >= best:
            break
        best = min(best, _least_cost(**row | {"cycles": cycles}))
    return best


def _least_cost(**row: Any) -> float:
    D, n, t_h = row["demand_rate"], row["cycles"], row["decay_start"]
    delta, beta = row["stock_effect"], row["impatience"]
    d, f, g = row["holding_cost"], row["shortage_cost"], row["decay_cost"]
    k, T = delta + row["decay_rate"], row["horizon"] / n

    def stock_cost(t: float) -> float:
        if t <= t_h:
            return d * D * (exp(delta * t) - delta * t - 1) / delta**2
        at_turn = D * (exp(k * (t - t_h)) - 1) / k
        fresh = (D / delta + at_turn) * (exp(delta * t_h) - 1) / delta - D * t_h / delta
        decaying = (at_turn - D * (t - t_h)) / k
        return d * (fresh + decaying) + g * decaying

    def cycle_cost(t: float) -> float:
        waiting = (T - t) * exp(-beta * t) + (exp(-beta * T) - exp(-beta * t)) / beta
        return stock_cost(t) + f * D * waiting / beta

    ordinary = minimize_scalar(cycle_cost, bounds=(0, T), method="bounded").fun
    return n * row["order_cost"] + (n - 1) * ordinary + stock_cost(T)
