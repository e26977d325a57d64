"""The closing chapter advises a shop far from its example, and its worked solutions are right."""

import re

import nbformat

from perishlib import ShelfLife
from perishlib._runner.catalog import NOTEBOOKS
from perishlib._runner.execution import Job, execute_all

DAIRY = {
    "demand_rate": 40,
    "demand_sd": 15,
    "shelf_life": 4,
    "lead_time": 2,
    "issuing": "lifo",
    "pack_size": 6,
    "price": 1.5,
    "unit_cost": 1,
    "stock_by_days_left": "9 0 14 42",
    "in_transit": "36",
}


def test_todays_order_and_the_worked_solutions(tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "shelf-life.ipynb", 4)
    solutions = re.findall(r"```python\n(.*?)```", "".join(c.source for c in notebook.cells), re.S)
    assert len(solutions) >= 3
    slow = re.compile(
        r"\bpublished\b|= loss_map|\blost\w*\["
    )  # nbval runs these, and nothing here needs them
    notebook.cells = [cell for cell in notebook.cells if not slow.search(cell.source)]
    notebook.cells += map(nbformat.v4.new_code_cell, solutions)
    nbformat.write(notebook, tmp_path / "shelf-life.ipynb")

    job = Job(tmp_path / "shelf-life.ipynb", tmp_path, "dairy", DAIRY)
    assert execute_all([job]) == [""]
    outputs = [o for cell in nbformat.read(job.notebook, 4).cells for o in cell.get("outputs", ())]
    assert [o.text for o in outputs if o.get("name") == "stderr"] == []
    said = "\n".join(o.get("data", {}).get("text/markdown", "") for o in outputs)
    advice = ShelfLife(**DAIRY).solve()
    assert f"**Order {advice.order_today} today.**" in said
    assert f"{advice.stock_expiring:.1f} of the units now on the shelf" in said
    assert "simulation" in said
    first = ShelfLife(**DAIRY).replace(stock_by_days_left=None, in_transit=None).solve().order_today
    assert f"order only {first}:" in said
    assert not re.search(r"\bnan\b", said)
