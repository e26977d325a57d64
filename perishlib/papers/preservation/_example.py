"""The paper's numerical example, in tonnes, days and dollars."""

from perishlib.models.preservation import Preservation

EXAMPLE = Preservation(
    demand_rate=0.1,  # the first row of Table 1
    horizon=365,
    order_cost=2000,
    unit_cost=1500,
    price=2000,
    holding_cost=0.01,
    decay_rate=0.2,
    investment_effect=0.003,  # per dollar, as Table 1 needs; the text says per thousand
)
