"""What nbval does not look at: that the committed notebooks are executed, whole and in form."""

import base64
import re

import nbformat
import papermill
import pytest

from perishlib._runner.catalog import NOTEBOOKS, notebook_inputs, notebook_names
from perishlib._runner.parameters import defaults
from perishlib.papers._catalog import find_paper, paper_names

FIGURES = NOTEBOOKS.parent / "figures"


def read(name):
    return nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)


def outputs(name):
    return [output for cell in read(name).cells for output in cell.get("outputs", ())]


def page(name):
    prose = [cell.source for cell in read(name).cells if cell.cell_type == "markdown"]
    return "\n".join(
        prose + [o.data.get("text/markdown", "") for o in outputs(name) if "data" in o]
    )


@pytest.mark.parametrize("name", notebook_names())
def test_was_executed_from_top_to_bottom_without_complaint(name):
    counts = [cell.execution_count for cell in read(name).cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert outputs(name)
    assert not [o for o in outputs(name) if o.output_type == "error" or o.get("name") == "stderr"]
    assert read(name).metadata.keys() == {"kernelspec", "language_info"}


@pytest.mark.parametrize("name", notebook_names())
def test_the_committed_figures_are_those_in_the_notebook(name):
    shown = [o.data["image/png"] for o in outputs(name) if "image/png" in o.get("data", {})]
    saved = [path.read_bytes() for path in FIGURES.glob(f"{name}/*.png")]
    assert sorted(map(base64.b64decode, shown)) == sorted(saved)


@pytest.mark.parametrize("name", paper_names())
def test_shows_every_figure_table_and_erratum_of_its_paper(name):
    paper, text = find_paper(name), page(name)
    numbered = {path.name for path in FIGURES.glob(f"{name}/figure-*.png")}
    assert numbered == {f"figure-{n + 1}.png" for n in range(paper.figures)}
    assert all(re.search(rf"(#|\*\*).*Table {n + 1}\b", text) for n in range(paper.tables))
    standing = [key for key, erratum in paper.errata.items() if erratum.kind != "withdrawn"]
    assert [key for key in standing if f"`{key}`" not in text] == []
    digits = text.replace(",", "")
    assert [value for value in paper.printed.values() if value not in digits] == []


@pytest.mark.parametrize("name", sorted(set(notebook_names()) - {"index"}))
def test_papermill_sees_every_parameter(name):
    path, declared = (
        NOTEBOOKS / f"{name}.ipynb",
        notebook_inputs(name)._parameters(),
    )
    assert defaults(path).keys() == papermill.inspect_notebook(path).keys() == declared.keys()
