"""A second route to `Preservation`'s figures: follow one lot through time, numerically."""

from math import exp

import numpy as np
from scipy.integrate import solve_ivp

from perishlib._core.errors import InputError
from perishlib.models.preservation import Preservation


def integrate(model: Preservation, order_quantity: float, investment: float) -> dict[str, float]:
    """Integrate dI/dt = -d - δI until the shelf is empty, and add up the bills.

    Parameters
    ----------
    model
        One scenario.
    order_quantity, investment
        The policy.

    Returns
    -------
    dict
        `cycle_time`, `average_stock`, `waste_share` and `cost`, to about nine digits.

    Examples
    --------
    >>> nails = Preservation(demand_rate=10, horizon=30, order_cost=50, unit_cost=2, price=3,
    ...                      holding_cost=0.1, decay_rate=0, investment_effect=0)
    >>> {name: round(value, 6) for name, value in integrate(nails, 100, 0).items()}
    {'cycle_time': 10.0, 'average_stock': 50.0, 'waste_share': 0.0, 'cost': 900.0}
    """
    if np.ndim(model.evaluate(order_quantity, investment).cost):  # evaluate refuses a bad policy
        raise InputError("The check takes one scenario and one policy, not arrays of them.")
    decay = _decay_rate(model, investment)

    # Stock is measured in lots, and time by how long a lot would last at its first outflow.
    unit = order_quantity / (model.demand_rate + decay * order_quantity)
    selling, spoiling = model.demand_rate * unit / order_quantity, decay * unit

    def flows(_time: float, state: np.ndarray) -> list[float]:
        return [-selling - spoiling * state[0], state[0]]

    def empty(_time: float, state: np.ndarray) -> float:
        return state[0]

    empty.terminal = True  # type: ignore[attr-defined]
    tolerance = {"rtol": 1e-11, "atol": [1e-12 * selling, 1e-12]}
    path = solve_ivp(flows, (0, np.inf), [1.0, 0.0], "DOP853", events=empty, **tolerance)
    cycle, held = float(path.t[-1] * unit), float(path.y[1, -1] * unit * order_quantity)

    spoiled = decay * held
    bills = model.order_cost + model.unit_cost * order_quantity
    bills += model.holding_cost * held + model.price * spoiled
    return {
        "cycle_time": cycle,
        "average_stock": held / cycle,
        "waste_share": spoiled / order_quantity,
        "cost": bills * model.horizon / cycle + investment,
    }


def _decay_rate(model: Preservation, investment: float) -> float:
    effect, exponent = model.investment_effect, model.investment_exponent
    if effect == 0 or investment == 0:
        return model.decay_rate
    if model.response == "power":
        return model.decay_rate * (1 + effect * investment) ** -exponent
    with np.errstate(over="ignore"):
        return model.decay_rate * exp(-effect * np.float64(investment) ** exponent)
