"""Courses and submissions for the tests to work on."""

import json
from pathlib import Path

import pandas as pd

from perishlib._cli import main

FORMAT_1 = Path(__file__).parent / "format-1"
BREAD = FORMAT_1 / "course" / "sources" / "bread.ipynb"  # small, and quick as it imports nothing
BREAD_ANSWERS = {
    "days": "def days(stock):\n    return stock / rate",
    "week": "week = 7 * rate\nspare = days(week) - 5",
}


def perishlib(*arguments):
    return main([str(argument) for argument in arguments])


def write_roster(folder, ids, names=""):
    pd.DataFrame({"id": ids, "name": names}).to_csv(folder / "roster.csv", index=False)
    return folder / "roster.csv"


def make_course(folder, ids, assignment=BREAD, names=""):
    roster, course = write_roster(folder, ids, names), folder / "course"
    assert (
        perishlib("assign", roster, "--out", course, "--assignment", assignment, "--seed", 1) == 0
    )
    return course


def grade(course, handed_in, *options):
    """The gradebook, as text, by id."""
    out = course.parent / "grades.csv"
    assert perishlib("grade", course, handed_in, "--out", out, "--jobs", 2, *options) == 0
    return pd.read_csv(out, dtype=str, keep_default_na=False, index_col="id")


def read(path):
    return json.loads(path.read_bytes())


def write(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook))


def cell(notebook, id):
    return next(cell for cell in notebook["cells"] if cell["id"] == id)


def edited(notebook, sources):
    for id, source in sources.items():
        cell(notebook, id)["source"] = source
    return notebook


def answered(course, folder, **sources):
    """A student's copy of the bread assignment with the right code, but for `sources`."""
    return edited(read(course / "students" / folder / "bread.ipynb"), BREAD_ANSWERS | sources)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
