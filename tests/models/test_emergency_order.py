import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from perishlib import EmergencyOrder, InputError, ReorderRule
from perishlib.checks.emergency_order import simulate
from perishlib.papers.emergency_order import EXAMPLE, formulas

BUSY = EXAMPLE.replace(demand_rate=5000 / 12, initial_stock=2500, holding_cost=0.1)


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def shops(draw, most=2.2):
    customers, unit_cost = draw(powers(-1, most)), draw(st.floats(0, 11))
    return EmergencyOrder(
        demand_rate=customers,
        initial_stock=int(customers * draw(st.floats(0, 1.2))),
        horizon=1,
        lead_time=draw(st.floats(0, 1)) ** 2,
        price=10,
        salvage_value=unit_cost - draw(powers(-3, 2)),
        unit_cost=unit_cost,
        order_cost=draw(st.floats(0, 3)),
        holding_cost=draw(st.just(0) | powers(-3, 2.5)),
    )


def brute_force(model, sizes):
    """The best income on a grid of times, refined around each of the best few quantities."""
    times = np.linspace(0, model.horizon - model.lead_time, 25)
    coarse = model.evaluate(times[:, None], sizes).net_income
    leaders = np.argsort(coarse.max(axis=0))[-4:]
    around = times[coarse.argmax(axis=0)[leaders]] + times[1] * np.linspace(-1, 1, 81)[:, None]
    return model.evaluate(around.clip(0, times[-1]), sizes[leaders]).net_income.max()


def test_the_papers_example():
    best = EXAMPLE.solve()
    assert best.order_quantity == 6
    assert (best.order_time, best.net_income) == pytest.approx((5.83152, 75.12935), abs=1e-5)
    assert best.note == ""


@given(shops())
def test_no_policy_beats_the_optimum(model):
    sizes = np.arange(int(model.demand_rate + 6 * model.demand_rate**0.5 + 8))
    assert model.solve().net_income >= brute_force(model, sizes) - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_pruning_keeps_the_best_of_hundreds_of_quantities(seed):
    rng = np.random.default_rng(seed)
    model = EXAMPLE.replace(
        demand_rate=25,
        initial_stock=rng.integers(1, 200),
        holding_cost=10 ** rng.uniform(-2, 0.5),
        salvage_value=2 - 10 ** rng.uniform(-2, 2),
    )
    assert model.solve().net_income >= brute_force(model, np.arange(340)) - 1e-9


def test_five_thousand_sales():
    best = BUSY.solve()
    sizes = best.order_quantity + np.r_[-2000:2001:250, -8:9]
    assert best.net_income >= brute_force(BUSY, sizes) - 1e-7
    assert best.order_quantity == 2546


def test_a_million_sales_approach_steady_demand():
    # With steady demand the order arrives as the shelf empties, and covers the rest of the period.
    best = BUSY.replace(demand_rate=1e6 / 12, initial_stock=500_000).solve()
    steady = 9.5 * 1e6 - 2 * 5e5 - 0.1 * 12 * 2.5e5
    assert (best.order_time, best.order_quantity) == pytest.approx((4, 5e5), rel=5e-3)
    assert steady * 0.999 < best.net_income < steady


@given(shops(most=1.4), st.floats(0, 1), st.integers(1, 25))
def test_income_equals_the_papers_sums(model, share, size):
    time = share * (1 - model.lead_time)
    expected = formulas.net_income(model, time, size)
    assert model.evaluate(time, size).net_income == pytest.approx(expected, rel=1e-9, abs=1e-8)


@given(shops(most=5))
def test_simulation_agrees(model):
    best = model.solve()
    simulated = simulate(model, best.order_time, best.order_quantity, periods=4000)
    for name, (mean, error) in simulated.items():
        assert abs(best[name] - mean) <= 5 * error, name


def test_simulation_tells_neighbouring_policies_apart():
    mean, error = simulate(EXAMPLE, 5.83, 4)["net_income"]
    assert EXAMPLE.solve().net_income - mean > 5 * error


@pytest.mark.parametrize("model", [EXAMPLE, EXAMPLE.replace(demand_rate=20, initial_stock=90)])
def test_backward_induction_finds_the_same_plan(model):
    best, plan = model.solve(), ReorderRule(**vars(model)).solve(240).fixed_plan
    assert model.evaluate(plan.times[0], plan.quantities[0, 0]).net_income == pytest.approx(
        plan.net_income
    )
    assert plan.net_income <= best.net_income < plan.net_income * 1.0001


@pytest.mark.parametrize("rate", [1e-12, 1e-3, 2, 400])
@pytest.mark.parametrize("stock", [1, 13, 4800])
def test_holding_cost_keeps_its_digits(rate, stock):
    with mpmath.workdps(60):
        mean = mpmath.mpf(rate) * 12
        chance, beyond, area = mpmath.exp(-mean), mpmath.mpf(1), 0
        for count in range(stock):  # the shelf holds stock - count until the next customer comes
            beyond -= chance
            area += (stock - count) * beyond / rate
            chance *= mean / (count + 1)
    found = EXAMPLE.replace(demand_rate=rate, initial_stock=stock).evaluate(3, 0)
    assert found.cost_of_holding == pytest.approx(1.5 * float(area), rel=1e-9)


@pytest.mark.parametrize("rate", [0.3, 2, 400])
@pytest.mark.parametrize("salvage", [-20, 0.5, 1.999])
def test_no_stock_and_no_holding_cost_is_the_newsvendor(rate, salvage):
    changes = {"initial_stock": 0, "holding_cost": 0, "order_cost": 0, "lead_time": 0}
    best = EXAMPLE.replace(demand_rate=rate, salvage_value=salvage, **changes).solve()
    assert best.order_quantity == poisson.ppf(7.5 / (9.5 - salvage), rate * 12)
    assert best.order_time == 0


@given(shops(most=4))
def test_the_accounts_balance(model):
    best = model.solve()
    signed = [-v if name.startswith("cost") else v for name, v in best.components.items()]
    assert sum(signed) == pytest.approx(best.net_income, abs=1e-9)
    assert min(best.units_wasted, best.lost_sales, best.cost_of_holding, best.order_time) >= 0
    assert 0 <= best.waste_share <= 1 and 0 <= best.fill_rate <= 1
    assert model.holding_cost * best.order_quantity <= model.demand_rate * 10
    assert model.evaluate(best.order_time, best.order_quantity).net_income == best.net_income


@pytest.mark.parametrize("time", [1e-9, 1, 1e9])
@pytest.mark.parametrize("money", [1e-9, 1e12])
def test_units_do_not_matter(time, money):
    prices = ["price", "salvage_value", "unit_cost", "order_cost"]
    best = EXAMPLE.replace(
        demand_rate=2 / time,
        horizon=12 * time,
        lead_time=2 * time,
        holding_cost=1.5 * money / time,
        **{name: getattr(EXAMPLE, name) * money for name in prices},
    ).solve()
    usual = EXAMPLE.solve()
    assert best.order_time / time == pytest.approx(usual.order_time, rel=1e-9)
    assert best.net_income / money == pytest.approx(usual.net_income, rel=1e-9)


def test_without_lead_time_the_same_delivery_is_ordered_later():
    assert EXAMPLE.replace(lead_time=0).solve().order_time == pytest.approx(7.83152, abs=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {"order_cost": 23},
        {"lead_time": 12},
        {"lead_time": 12, "salvage_value": 2, "holding_cost": 0, "order_cost": 0},
        {"lead_time": 13, "salvage_value": 5},
        {"initial_stock": 10**9},
        {"demand_rate": 0},
        {"demand_rate": 0, "holding_cost": 0},
        {"price": 1, "salvage_value": 1.5},
        {"price": 2, "salvage_value": 2, "holding_cost": 0, "order_cost": 0},
        {"salvage_value": 2, "holding_cost": 0, "order_cost": 100},
    ],
)
def test_not_ordering_is_an_answer(changes):
    best = EXAMPLE.replace(**changes).solve()
    assert (best.order_quantity, best.order_time, best.cost_of_ordering) == (0, 0, 0)
    assert best.note.startswith("Do not order")


def test_without_customers_everything_is_held_and_salvaged():
    best = EXAMPLE.replace(demand_rate=0).solve()
    assert best.net_income == pytest.approx(13 * (0.5 - 1.5 * 12))
    assert "loses money" in best.note


def test_full_refunds_are_fine_while_holding_costs_money():
    model = EXAMPLE.replace(salvage_value=2)
    assert model.solve().net_income >= brute_force(model, np.arange(60)) - 1e-9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"salvage_value": 2.01, "holding_cost": 1000}, "salvage_value = 2.01: .*unbounded"),
        ({"salvage_value": 10, "lead_time": 12}, "salvage_value = 10: .*unbounded"),
        ({"salvage_value": 2, "holding_cost": 0}, "salvage_value = 2: .*always better"),
        ({"initial_stock": 2.5}, "initial_stock = 2.5: must be a whole number"),
        ({"price": np.nan}, "price = nan"),
        ({"horizon": np.inf}, "horizon = inf"),
        ({"demand_rate": 1e5}, "demand_rate = 100000: .*1,000,000 expected customers"),
        ({"price": 1e308}, "too large"),
    ],
)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        EXAMPLE.replace(**changes).solve()


@pytest.mark.parametrize(
    ("policy", "name"), [((10.1, 1), "order_time"), ((-1, 1), "order_time"), ((1, 1.5), "quantity")]
)
def test_impossible_orders_are_refused(policy, name):
    with pytest.raises(InputError, match=name):
        EXAMPLE.evaluate(*policy)


def test_arrays_equal_their_scenarios_solved_singly():
    rng = np.random.default_rng(0)
    rates, stocks = 10 ** rng.uniform(-2, 2, (200, 1)), np.array([0, 13, 150])
    together = EXAMPLE.replace(demand_rate=rates, initial_stock=stocks).solve()
    assert together.net_income.shape == (200, 3)
    for row, column in zip(range(0, 200, 5), rng.integers(3, size=40), strict=True):
        alone = EXAMPLE.replace(demand_rate=rates[row, 0], initial_stock=stocks[column]).solve()
        assert together.order_quantity[row, column] == alone.order_quantity
        assert together.net_income[row, column] == pytest.approx(alone.net_income, rel=1e-11)
