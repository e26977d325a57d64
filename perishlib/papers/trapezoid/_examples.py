"""The paper's inputs, in dollars and months."""

import warnings

from perishlib._core.errors import InputWarning
from perishlib.models.trapezoid import Trapezoid

EXAMPLE = Trapezoid(
    shape="linear",
    rise_a=100,
    rise_b=5,
    plateau_rate=120,
    fall_a=220,
    fall_b=10,
    rise_end=4,
    fall_start=10,
    backlog="exponential",
    impatience=0.05,
    lifetime=12,
    cycle_time=12,
    order_cost=200,
    unit_cost=0,  # inferred: the paper gives no value, and its results fit this one
    decay_cost=3,
    holding_cost=10,
    shortage_cost=5,
    lost_sale_cost=10,
)

with warnings.catch_warnings(action="ignore", category=InputWarning):  # Example 4 jumps
    EXAMPLES = {
        "Example 1": EXAMPLE,
        "Example 2": EXAMPLE.replace(plateau_rate=105, fall_a=155, rise_end=1, fall_start=5),
        "Example 3": EXAMPLE.replace(plateau_rate=105, fall_a=125, rise_end=1, fall_start=2),
        "Example 4": EXAMPLE.replace(
            shape="power",
            rise_a=30,
            rise_b=2,
            fall_a=10 / 3,
            fall_b=6,
            rise_end=2,
            fall_start=6,
            backlog="hyperbolic",
        ),
    }

SWEEPS: dict[str, list[float]] = {
    "lifetime": [8, 10, 12],
    "impatience": [0.05, 0.10, 0.15],
    "decay_cost": [3, 5, 7],
    "holding_cost": [10, 12, 14],
    "shortage_cost": [3, 5, 7],
    "lost_sale_cost": [8, 10, 12],
}
"""The values that the paper's two tables give each input of Example 1."""
