"""The runner, on a small notebook with a real kernel."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from perishlib import FuzzyEOQ, InputError
from perishlib._runner.parameters import read_parameters
from tests.samples import SHOP

NOTEBOOK = "fuzzy-eoq.ipynb"


@pytest.fixture(autouse=True)
def small_notebook(cli):
    parameters = "\n".join(f"{name} = {value}" for name, value in SHOP.items())
    cells = [
        new_code_cell(parameters, metadata={"tags": ["parameters"]}),
        new_code_cell(
            "from perishlib import FuzzyEOQ, notebook as nb\n"
            "scenario = nb.scenario(FuzzyEOQ, globals())"
        ),
        new_code_cell("assert scenario.price != 666, 'unlucky'\nprint(scenario.decay_rate)"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), NOTEBOOK)


def printed(path):
    return nbformat.read(path, 4).cells[-1].outputs[0].text.strip()


def papermill(*arguments):
    command = [sys.executable, "-m", "papermill", NOTEBOOK, "out.ipynb", *arguments]
    subprocess.run(command, capture_output=True, check=False)
    cells = nbformat.read("out.ipynb", 4).cells
    return [o.evalue for c in cells for o in c.get("outputs", ()) if o.output_type == "error"]


def test_set_beats_the_parameter_file(cli):
    Path("p.yaml").write_text("decay_rate: 1e-3\nprice: 666\n")
    out = "résultats {1}"
    assert cli("run", NOTEBOOK, "--params", "p.yaml", "--set", "price=130", "--out", out)[0] == 0
    assert printed(Path(out, NOTEBOOK)) == "0.001"


def test_one_failure_does_not_lose_the_rest(cli):
    Path("s.csv").write_text("code;price;decay_rate\n007;666;0\n008;130;0,2\n")
    code, _, err = cli("run", NOTEBOOK, "--scenarios", "s.csv", "--out", "out")
    summary = pd.read_csv("out/summary.csv", dtype={"code": str}).set_index("code")
    assert code == 1
    assert "as in the notebook's example: demand_rate" in err
    assert summary.status.to_dict() == {"007": "AssertionError: unlucky", "008": "ok"}
    assert printed(Path("out", summary.notebook["008"])) == "0.2"
    expected = FuzzyEOQ(**SHOP | {"price": 130, "decay_rate": 0.2}).solve()
    assert summary.profit_rate["008"] == pytest.approx(expected.profit_rate)


def test_every_row_is_checked_before_any_kernel_starts(cli):
    Path("s.csv").write_text("price,holding_cost_low\n130,\n-1,\n130,99\n")
    code, _, err = cli("run", NOTEBOOK, "--scenarios", "s.csv", "--out", "out")
    assert code == 2
    assert "row 3: price = -1" in err
    assert "row 4: holding_cost_low = 99" in err
    assert not Path("out").exists()


def test_too_many_scenarios_are_refused(cli):
    Path("s.csv").write_text("price\n" + "130\n" * 1001)
    assert "more than 1,000 rows" in cli("run", NOTEBOOK, "--scenarios", "s.csv")[2]


def test_a_notebook_that_someone_edits_is_never_replaced(cli):
    before = Path(NOTEBOOK).read_text()
    assert cli("run", NOTEBOOK, "--out", ".")[0] == 2
    assert Path(NOTEBOOK).read_text() == before


def test_plain_papermill_takes_a_decimal_comma():
    assert papermill("-p", "decay_rate", "0,25") == []
    assert printed("out.ipynb") == "0.25"


@pytest.mark.parametrize(("name", "value"), [("decay_rat", "0.1"), ("price", "(1, 2)")])
def test_plain_papermill_stops_with_the_same_message(cli, name, value):
    code, _, err = cli("run", NOTEBOOK, "--set", f"{name}={value}")
    (message,) = papermill("-p", name, value)
    assert (code, err) == (2, f"perishlib: {message}\n")
    assert name in message


def test_yaml_values_stay_as_they_were_typed():
    Path("p.yaml").write_bytes("item: no\nprice: 010\n".encode("utf-16"))
    assert read_parameters(Path("p.yaml")) == {"item": "no", "price": "010"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.yaml", "price: 1\nprice: 2", "more than once"),
        ("p.json", '{"price": 1, "price": 2}', "more than once"),
        ("p.json", "{price: 1}", "not valid"),
        ("p.yaml", "price=1", "by name"),
    ],
)
def test_a_doubtful_parameter_file_is_refused(name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_parameters(Path(name))
