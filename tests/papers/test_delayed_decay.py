import numpy as np
import pytest
from scipy.optimize import brentq

from perishlib import ledger
from perishlib.papers.delayed_decay import EXAMPLE, PAPER, formulas, suspects, table_2


@pytest.fixture(scope="module")
def table():
    return table_2()


def test_verdicts():
    counts = ledger("delayed-decay").value_counts(["quantity", "verdict", "erratum"])
    assert counts.to_dict() == {
        ("stock-out time", "not-optimal", "stockout-time"): 36,
        ("cost", "unexplained", "printed-costs"): 36,
    }


def test_the_example():
    best, free = EXAMPLE.solve(), EXAMPLE.replace(cycles=None).solve()
    assert (best.stockout_time, best.cost) == pytest.approx((6.19237, 73_209.8))
    assert (free.cycles, round(free.cost)) == (43, 17_535)
    assert round(EXAMPLE.evaluate(13.1).cost) == 152_435


def test_each_row_of_table_2_is_its_own_scenario(table):
    for row in table.itertuples():
        model = EXAMPLE.replace(**{row.parameter: row.value})
        assert row.least_cost == pytest.approx(model.solve().cost)
        assert row.cost_at_printed_time == pytest.approx(model.evaluate(row.printed_time).cost)


def test_the_printed_costs_form_two_groups(table):
    gap = table.printed_cost / table.cost_at_printed_time - 1
    assert (gap.between(0.100, 0.106).sum(), gap.between(0.003, 0.011).sum()) == (19, 16)


def test_decay_does_not_move_the_best_time(table):
    times = table.groupby("parameter").best_time
    still = times.max() - times.min() < 1e-12
    assert set(still.index[still]) == {"demand_rate", "decay_rate", "decay_cost"}


@pytest.mark.parametrize("time", [13, 13.1, 15])
def test_the_printed_cost_terms_add_up_to_the_model(time):
    ordinary = formulas.terms_15_16(EXAMPLE, time).sum() + formulas.shortage_cost_7(EXAMPLE, time)
    total = 6 * 200 + 5 * ordinary + formulas.terms_15_16(EXAMPLE, 15).sum()
    assert total == pytest.approx(EXAMPLE.evaluate(time).cost)


def test_condition_10_has_another_root():
    root = brentq(lambda time: formulas.condition_10(EXAMPLE, time), 0, 15)
    assert root == pytest.approx(12.649, abs=5e-4)


def test_equation_22_is_right_only_when_its_missing_factor_is_one():
    for stock_effect, agrees in (1, True), (0.15, False):
        last = EXAMPLE.replace(stock_effect=stock_effect, horizon=15, cycles=1)
        assert np.isclose(formulas.holding_cost_22(last), last.solve().cost_of_holding) == agrees


def worst_miss(family, rows, costs):
    return np.abs(family(rows) - np.asarray(costs)).max(axis=1).min()


@pytest.mark.parametrize("family", [suspects.misreadings, suspects.slips])
def test_no_suspect_gives_either_group_of_costs(table, family):
    trusted = table.drop("g = 0.62")
    for _, rows in trusted.groupby(trusted.printed_cost > 1.05 * trusted.cost_at_printed_time):
        assert worst_miss(family, rows, rows.printed_cost) > 90


@pytest.mark.parametrize("family", [suspects.misreadings, suspects.slips])
def test_the_suspects_would_catch_a_planted_mistake(table, family):
    rows = table[table.parameter == "stock_effect"]
    last = EXAMPLE.replace(stock_effect=rows.value, horizon=15, cycles=1)
    slip = formulas.holding_cost_22(last) - last.solve().cost_of_holding
    assert worst_miss(family, rows, (rows.cost_at_printed_time + slip).round(-1)) <= 5


def test_errata_quote_the_right_sizes():
    assert "79,226 RMB" in PAPER.errata["stockout-time"].consequence
    assert "15,665 RMB" in PAPER.errata["printed-costs"].consequence
    assert "141,911 RMB" in PAPER.errata["first-order-condition"].consequence
    assert "41,418 RMB" in PAPER.errata["last-cycle-holding"].consequence
