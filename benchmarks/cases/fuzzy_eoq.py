"""The paper's profit per unit time, maximised row by row with SciPy's bounded scalar search."""

from math import log1p, sqrt
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

MAXIMISE = True


def scenarios(rng: np.random.Generator, count: int) -> dict[str, Any]:
    unit_cost = 10 ** rng.uniform(0, 2.5, count)
    holding_cost = unit_cost * rng.uniform(0.03, 0.4, count)
    order_cost = 10 ** rng.uniform(1, 3, count)
    return {
        "demand_rate": 10 ** rng.uniform(2.5, 5, count),
        "decay_rate": 10 ** rng.uniform(-2, 0.7, count),
        "price": unit_cost * rng.uniform(1.1, 3, count),
        "unit_cost": unit_cost,
        "holding_cost": holding_cost,
        "order_cost": order_cost,
        "holding_cost_low": holding_cost * rng.uniform(0.6, 1, count),
        "holding_cost_high": holding_cost * rng.uniform(1, 1.8, count),
        "order_cost_low": order_cost * rng.uniform(0.6, 1, count),
        "order_cost_high": order_cost * rng.uniform(1, 1.8, count),
    }


def baseline(**row: Any) -> float:
    demand, decay = row["demand_rate"], row["decay_rate"]
    holding = (row["holding_cost_low"] + row["holding_cost"] + row["holding_cost_high"]) / 3
    order = (row["order_cost_low"] + row["order_cost"] + row["order_cost_high"]) / 3

    def loss(lot: float) -> float:
        time = log1p(decay * lot / demand) / decay
        lost = lot - demand * time
        cost = order + row["unit_cost"] * lot + holding * lost / decay
        return (cost - row["price"] * (lot - lost)) / time

    classical = sqrt(2 * order * demand / holding)
    best = minimize_scalar(loss, bounds=(classical / 100, classical * 10), method="bounded")
    return float(-best.fun)
