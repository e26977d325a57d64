"""The three models of Table 2, and the inputs that Tables 3 and 4 vary. Money is in rupees."""

from perishlib.models.fuzzy_eoq import FuzzyEOQ

CRISP = FuzzyEOQ(
    demand_rate=1200,
    decay_rate=0.05,
    price=125,
    unit_cost=100,
    holding_cost=5,
    order_cost=200,
    objective="cycle",
)
EXAMPLE = CRISP.replace(
    holding_cost_low=4.998, holding_cost_high=5.02, order_cost_low=199.998, order_cost_high=200.2
)
# The textbook lot size, which the paper quotes, is the best per unit time.
CLASSICAL = CRISP.replace(decay_rate=0, objective="rate")

SWEEPS: dict[str, dict[str, list[float]]] = {
    "Table 3": {"decay_rate": [0.01, 0.1, 0.2, 0.3, 0.4]},
    "Table 4": {
        "order_cost": [150, 155, 210],
        "holding_cost": [3, 4, 6],
        "demand_rate": [1100, 1300, 1400],
        "unit_cost": [50, 80, 120],
        "price": [120, 150, 200],
    },
}
