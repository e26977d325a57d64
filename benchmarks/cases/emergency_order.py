"""The paper's sums as printed, with a bounded SciPy search over the time for each quantity."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from perishlib.papers.emergency_order.formulas import net_income

MAXIMISE = True


def scenarios(rng: np.random.Generator, count: int) -> dict[str, Any]:
    """Variations on the paper's example, of about its size."""
    return {
        "demand_rate": rng.uniform(1.6, 2.4, count),
        "initial_stock": rng.integers(8, 19, count),
        "horizon": rng.uniform(10, 14, count),
        "lead_time": rng.uniform(1, 3, count),
        "price": rng.uniform(7, 12, count),
        "salvage_value": rng.uniform(-0.5, 1, count),
        "unit_cost": rng.uniform(1.5, 3, count),
        "order_cost": rng.uniform(1, 6, count),
        "holding_cost": rng.uniform(0.5, 2, count),
    }


def baseline(**row: Any) -> float:
    """The best income over no order and the quantities that the paper's bound allows."""
    m: Any = SimpleNamespace(**row | {"initial_stock": int(row["initial_stock"])})

    def loss(x: float, size: int) -> float:
        return -net_income(m, x, size)

    best, window = net_income(m, 0, 0) + m.order_cost, m.horizon - m.lead_time
    for size in range(1, int(m.demand_rate * window) + 1):
        best = max(best, -minimize_scalar(loss, bounds=(0, window), args=(size,)).fun)
    return float(best)
