"""Nelder-Mead on the corrected equation (7), from one start near Wilson's lot."""

from math import exp, log1p, sqrt
from typing import Any

import numpy as np
from scipy.optimize import minimize

MAXIMISE = False


def scenarios(rng: np.random.Generator, count: int) -> dict[str, Any]:
    def spread(low: float, high: float) -> Any:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    unit_cost, exponent = spread(1, 2000), rng.uniform(0.4, 1.6, count)
    response = rng.choice(["power", "exponential"], count)
    order_cost = spread(20, 2000)
    noticeable = order_cost * spread(0.3, 300)  # an investment that makes a clear difference
    return {
        "demand_rate": spread(100, 10_000) / unit_cost,
        "horizon": rng.uniform(90, 730, count),
        "order_cost": order_cost,
        "unit_cost": unit_cost,
        "price": unit_cost * rng.uniform(1.1, 2, count),
        "holding_cost": unit_cost * spread(2e-4, 5e-3),
        "decay_rate": spread(0.005, 0.3),
        "investment_effect": noticeable ** -np.where(response == "power", 1, exponent),
        "investment_exponent": exponent,
        "response": response,
    }


def baseline(**row: Any) -> float:
    d, horizon, k = row["demand_rate"], row["horizon"], row["order_cost"]
    c, s, h = row["unit_cost"], row["price"], row["holding_cost"]
    decay, mu, alpha = row["decay_rate"], row["investment_effect"], row["investment_exponent"]
    power = row["response"] == "power"

    def cost(policy: Any) -> float:
        q, v = policy.tolist()
        delta = decay / (1 + mu * v) ** alpha if power else decay * exp(-mu * v**alpha)
        delta = max(delta, 1e-7)  # below this the formula cancels to noise
        cycle = (q * (h + delta * (c + s)) + delta * k) / log1p(q * delta / d)
        return horizon * (cycle - (h + delta * s) * d / delta) + v

    wilson = sqrt(2 * k * d / (h + decay * (c + s)))
    start = [wilson, 1 / mu if power else mu ** (-1 / alpha)]
    bounds = [(wilson / 100, None), (0, None)]
    return float(minimize(cost, start, method="Nelder-Mead", bounds=bounds).fun)
