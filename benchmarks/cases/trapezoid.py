"""The paper's corrected cost, its integrals by `quad`, minimised by bounded `minimize_scalar`."""

from collections.abc import Callable
from math import exp
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

MAXIMISE = False


def scenarios(rng: np.random.Generator, count: int) -> dict[str, Any]:
    """Continuous trapezoids of both shapes, with lifetimes on either side of the cycle."""
    cycle, plateau = rng.uniform(4, 24, count), rng.uniform(20, 500, count)
    rise_end, fall_start = cycle * rng.uniform([[0.1], [0.5]], [[0.4], [0.9]], (2, count))
    linear = rng.random(count) < 0.5
    gain, drop = plateau * rng.uniform(0.1, 0.9, (2, count))
    rise_b = np.where(linear, gain / rise_end, rng.uniform(0.5, 3, count))
    fall_b = np.where(linear, drop / (cycle - fall_start), rng.uniform(0.5, 3, count))
    rise_power, fall_power = np.where(linear, 0, [rise_b, fall_b])
    unit_cost = rng.uniform(0, 10, count)
    return {
        "shape": np.where(linear, "linear", "power"),
        "rise_a": np.where(linear, plateau - gain, plateau / rise_end**rise_power),
        "rise_b": rise_b,
        "plateau_rate": plateau,
        "fall_a": np.where(linear, plateau + fall_b * fall_start, plateau * fall_start**fall_power),
        "fall_b": fall_b,
        "rise_end": rise_end,
        "fall_start": fall_start,
        "backlog": rng.choice(["exponential", "hyperbolic"], count),
        "impatience": rng.uniform(0.01, 0.5, count),
        "lifetime": cycle * rng.uniform(0.4, 2, count),
        "cycle_time": cycle,
        "order_cost": rng.uniform(50, 500, count),
        "unit_cost": unit_cost,
        "decay_cost": rng.uniform(1, 8, count),
        "holding_cost": rng.uniform(0.5, 12, count),
        "shortage_cost": rng.uniform(2, 10, count),
        "lost_sale_cost": unit_cost + rng.uniform(2, 20, count),
    }


def baseline(**row: Any) -> float:
    """Equations (13), (23) and (33) in one, with the double integrals as the paper writes them."""
    a1, b1, level, a2, b2, rise_end, fall_start, delta, m, cycle = (
        float(row[name])
        for name in (
            *("rise_a", "rise_b", "plateau_rate", "fall_a", "fall_b", "rise_end", "fall_start"),
            *("impatience", "lifetime", "cycle_time"),
        )
    )
    linear, exponential = row["shape"] == "linear", row["backlog"] == "exponential"

    def demand(t: float) -> float:
        if t < rise_end:
            return a1 + b1 * t if linear else a1 * t**b1
        if t > fall_start:
            return a2 - b2 * t if linear else a2 * t**-b2
        return level

    def share(t: float) -> float:
        return exp(-delta * (cycle - t)) if exponential else 1 / (1 + delta * (cycle - t))

    def integral(f: Callable[[float], float], low: float, high: float) -> float:
        breaks = [t for t in (rise_end, fall_start) if low < t < high]
        return quad(f, low, high, points=breaks or None)[0]

    def cost(t1: float) -> float:
        def stock(t: float) -> float:
            return (1 + m - t) * integral(lambda x: demand(x) / (1 + m - x), t, t1)

        def backlog(t: float) -> float:
            return integral(lambda x: share(x) * demand(x), t1, t)

        opening, backorders = stock(0), backlog(cycle)
        return (
            row["order_cost"]
            + row["unit_cost"] * (opening + backorders)
            + row["decay_cost"] * (opening - integral(demand, 0, t1))
            + row["holding_cost"] * integral(stock, 0, t1)
            + row["shortage_cost"] * integral(backlog, t1, cycle)
            + row["lost_sale_cost"] * (integral(demand, t1, cycle) - backorders)
        ) / cycle

    return float(minimize_scalar(cost, bounds=(0, min(m, cycle)), method="bounded").fun)
