import re
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from perishlib._runner.catalog import NOTEBOOKS
from perishlib._runner.execution import Job, execute_all
from perishlib._runner.parameters import defaults
from perishlib._sales.synthetic import SYNTHETIC_LOG, synthetic_log
from perishlib.bakery import Bakery

NOTEBOOK = NOTEBOOKS / "bakery.ipynb"
SHOP = Bakery(opens=8.5, check_every=30, salvage_value=0.2)


@pytest.fixture
def rows():
    return pd.read_csv(SYNTHETIC_LOG, skiprows=1)


def test_the_shipped_log_is_the_generators_and_says_that_it_is_synthetic():
    assert SYNTHETIC_LOG.read_text(encoding="utf-8") == synthetic_log()
    assert synthetic_log(1).startswith("Synthetic")


def test_importing_the_inputs_loads_nothing_slow():
    code = "import sys; from perishlib.bakery import Bakery; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "matplotlib"} & set(loaded)


def test_the_rates_keep_each_weekdays_mean_and_allow_for_part_hours():
    study = SHOP.study
    usual = study.days[study.days.use == "fit"].groupby("weekday").units.mean()
    expected = {day: m.demand_rate.mean() * m.horizon for day, m in study.models.items()}
    assert expected == pytest.approx(usual.to_dict())
    assert study.rates[8].mean() == pytest.approx(2 * study.counts[8].mean(), rel=0.05)


def test_the_held_out_days_cannot_change_the_rule(study, rows):
    before = study(rows)
    later = rows.Date >= f"{before.days.index[before.days.use == 'replay'][0]:%F}"
    after = study(rows.assign(Quantity=rows.Quantity.mask(later, 3)))
    assert after.wall.equals(before.wall)
    assert after.replay.lost_sales.sum() > 10 * before.replay.lost_sales.sum()


def follow(instructions, sales):
    """A day, minute by minute, by someone who has only the wall and the customers."""
    shelf = baked = int(instructions["Open with"])
    profit, lost, ready = 0.0, 0, None
    for minute in range(8 * 60 + 30, 18 * 60):
        clock = f"{minute // 60:02}:{minute % 60:02}"
        line = re.fullmatch(
            r"(?:(\d+) or fewer|none left): bake (\d+)", instructions.get(clock, "")
        )
        if line and ready is None and shelf <= int(line[1] or 0):
            ready, batch = minute + 90, int(line[2])
            baked, profit = baked + batch, profit - 2
        if minute == ready:
            shelf += batch
        sold = min(shelf, sales.get(clock, 0))
        shelf, lost = shelf - sold, lost + sales.get(clock, 0) - sold
        profit += 3.5 * sold - 0.02 / 60 * shelf
    return profit + 0.2 * shelf - 1.4 * baked, shelf, lost


def test_the_replay_plays_the_rule_as_printed(study, rows):
    rows = rows[rows.Quantity > 0]
    study = study(rows, opens=8.5, check_every=30, salvage_value=0.2)
    bread = rows[rows.Item == "Bread"]
    sales = bread.groupby(["Date", "Time"]).Quantity.sum()
    replay = study.replay[study.replay.policy == "rule"]
    followed = [follow(study.wall[d.day_name()], sales[f"{d:%F}"].to_dict()) for d in replay.date]
    assert replay[["net_income", "left_over", "lost_sales"]].to_numpy() == pytest.approx(
        np.array(followed)
    )
    assert 0 < (replay.order_quantity > 0).mean() < 1


def test_the_margin_is_the_paired_t_interval():
    profits = SHOP.study.replay.groupby("policy").net_income
    low, high = stats.ttest_rel(*map(profits.get_group, ["rule", "no_order"])).confidence_interval()
    gap, margin = SHOP.study.difference("net_income", "rule", "no_order")
    assert (gap - margin, gap + margin) == pytest.approx((low, high))


def test_the_notebook_has_the_classs_defaults():
    assert defaults(NOTEBOOK) == Bakery()._values()


def test_the_notebook_survives_a_hard_case_and_its_solutions_are_right(tmp_path, rows):
    name = "<b>$x^$ | 面包*"
    rows[rows.Date < "2025-01-20"].replace("Lemon tart", name).to_csv(tmp_path / "$a_b$.csv")
    notebook = nbformat.read(NOTEBOOK, 4)
    solutions = re.findall(r"```python\n(.*?)```", "".join(c.source for c in notebook.cells), re.S)
    assert len(solutions) == 3
    notebook.cells += map(nbformat.v4.new_code_cell, solutions)
    nbformat.write(notebook, tmp_path / "source.ipynb")
    values = {"sales_file": str(tmp_path / "$a_b$.csv"), "item": name, "price": 1.0}
    job = Job(tmp_path / "source.ipynb", tmp_path, "hard", values)
    assert execute_all([job]) == [""]

    outputs = [o for cell in nbformat.read(job.notebook, 4).cells for o in cell.get("outputs", ())]
    page = "\n".join(o.data.get("text/markdown", "") for o in outputs if "data" in o)
    assert [o.text for o in outputs if o.get("name") == "stderr"] == []
    assert "no replay" in page
    assert "does not pay" in page
    assert not re.search(r"<b>|\$x|\$a|\bnan\b", page)
