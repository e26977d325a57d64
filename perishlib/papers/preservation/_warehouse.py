"""A synthetic cold store, as the paper gives no example with several items."""

from perishlib.models.warehouse import Warehouse

# Strawberries, lettuce, fish and apples, in tonnes, days, dollars and cubic metres.
WAREHOUSE = Warehouse(
    demand_rate=[1.5, 3, 0.8, 6],
    horizon=365,
    order_cost=[900, 600, 1200, 800],
    unit_cost=[3000, 900, 6000, 600],
    price=[4500, 1500, 8500, 1000],
    holding_cost=[2, 1.5, 3, 0.5],
    decay_rate=[0.12, 0.06, 0.15, 0.002],
    investment_effect=[0.0004, 0.0005, 0.0003, 0.00005],
    unit_volume=[4, 6, 2, 3],
    capacity=100,
)
