"""Whatever a release offered still works: its names, its notebooks and its courses.

Each folder here is named after a release's commit and is never edited. `surface.txt` is what
`surface.py` printed there, `notebooks/` its notebooks without outputs, and `course/` a course that
it made from all its assignments.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from perishlib._runner.execution import Job, execute_all
from tests.classroom.helpers import perishlib, read, write
from tests.released.surface import surface

HERE = Path(__file__).parent


def labels(path):
    return f"{path.parents[1].name}-{path.stem}"


@pytest.mark.parametrize("pinned", sorted(HERE.glob("*/surface.txt")), ids=lambda p: p.parent.name)
def test_every_name_argument_flag_parameter_and_column_is_still_there(pinned):
    then, now = set(pinned.read_text("utf-8").splitlines()), set(surface())
    assert sorted(line for line in then - now if not line.startswith("needs ")) == []

    needed = [line for line in now - then if line.startswith("needs ")]
    assert [line for line in needed if f"name {line.split()[1].rstrip(':')}" in then] == []


@pytest.mark.parametrize("notebook", sorted(HERE.glob("*/notebooks/*.ipynb")), ids=labels)
def test_a_copy_of_a_released_notebook_runs(notebook, tmp_path):
    assert execute_all([Job(notebook, tmp_path, notebook.stem)]) == [""]


@pytest.mark.parametrize("made", sorted(HERE.glob("*/course")), ids=lambda p: p.parent.name)
def test_a_released_course_gives_its_model_answers_full_marks(made, tmp_path):
    course = shutil.copytree(made, tmp_path / "course")
    for handout in course.glob("students/*/*.ipynb"):
        solved = {c["id"]: c["source"] for c in read(course / "sources" / handout.name)["cells"]}
        notebook = read(handout)
        for cell in notebook["cells"]:
            if cell["metadata"].get("nbgrader", {}).get("solution"):
                cell["source"] = solved[cell["id"]]
        write(tmp_path / "in" / handout.parent.name / handout.name, notebook)

    assert perishlib("grade", course, tmp_path / "in", "--out", tmp_path / "grades.csv") == 0
    grades = pd.read_csv(tmp_path / "grades.csv")
    assert grades.filter(like=" automatic").to_numpy().tolist() == [[38] * 5]
