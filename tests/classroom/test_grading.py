"""The gradebook, written marks and regrading."""

import os
import shutil
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from perishlib._classroom import grading
from tests.classroom.helpers import (
    FORMAT_1,
    answered,
    contents,
    edited,
    grade,
    make_course,
    perishlib,
    read,
    write,
)

MARKUP = "=1+1 <script>alert(1)</script>"


@pytest.fixture(scope="module")
def graded_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graded")
    course = make_course(folder, ["007", "7", "=x"], names=["Zoë", MARKUP, "Absent"])
    write(folder / "in" / "007.ipynb", answered(course, "007", why="Starch."))
    write(folder / "in" / "7.ipynb", answered(course, "7", why=MARKUP, week=f"# {MARKUP}"))
    grade(course, folder / "in")
    return folder


@pytest.fixture
def course(graded_once, tmp_path):
    return shutil.copytree(graded_once, tmp_path / "copy") / "course"


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(grading, "Kernel", None)


def regrade(course):
    return grade(course, course.parent / "in")


def enter(course, **columns):
    """Fill in the marks file, and save it as a continental spreadsheet does."""
    marks = pd.read_csv(
        course / "marks.csv", dtype=str, sep=None, engine="python", encoding="utf-8-sig"
    )
    marks.assign(**columns).to_csv(course / "marks.csv", index=False, sep=";")


@pytest.mark.usefixtures("no_kernel")
def test_written_answers_await_marks_which_are_merged_without_running_anything(course):
    book = regrade(course)
    assert book.loc["007", "status":"out_of"].tolist() == ["awaiting marks", "5", "4", "9"]
    assert "Awaiting marks" in (course / "feedback" / "007.html").read_text("utf-8")
    enter(course, mark=["2,5", ""], comment=["Say more.", ""])
    for _ in range(2):
        book = regrade(course)
        assert book.loc["007", "status":"out_of"].tolist() == ["graded", "7.5", "0", "9"]
        assert book.status["7"] == "awaiting marks"
    assert "Say more." in (course / "feedback" / "007.html").read_text("utf-8")


def test_a_mark_survives_a_run_without_the_file_and_a_changed_answer(course):
    enter(course, mark=["3", "0"])
    (file := course.parent / "in" / "007.ipynb").unlink()
    assert regrade(course).status["007"] == "missing"
    write(file, answered(course, "007", why="Dry air."))
    assert regrade(course).loc["007", "status":"points"].tolist() == [
        "graded (changed since marked)",
        "8",
    ]
    enter(course, version="")
    assert regrade(course).status["007"] == "graded"


def test_text_in_a_new_cell_below_belongs_to_the_answer(course):
    notebook = answered(course, "007")
    notebook["cells"].append({"cell_type": "markdown", "source": "Written below."})
    write(course.parent / "in" / "007.ipynb", notebook)
    assert regrade(course).status["007"] == "awaiting marks"
    assert "Written below." in (course / "marks.csv").read_text("utf-8")


def test_a_corrected_check_in_the_courses_source_is_used(course):
    (course.parent / "in" / "7.ipynb").unlink()
    source = course / "sources" / "bread.ipynb"
    stricter = "### BEGIN HIDDEN TESTS\nassert week == 0\n### END HIDDEN TESTS"
    write(source, edited(read(source), {"c6": stricter}))
    assert regrade(course).points["007"] == "2"


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"mark": ["5", "-1"]}, "row 2: mark = 5: must be from 0 to 4\n  row 3: mark = -1"),
        ({"mark": ["good", ""]}, "row 2: mark = 'good'"),
        ({"mark": ["50%", ""]}, "not a percentage"),
        ({"mark": "1", "item": "bread/why/7"}, "an earlier row marks it too"),
        ({"mark": "1", "item": ["bread/why/8", "bread/why/7"]}, "no such written answer"),
        ({"aside": "mine"}, "'aside' that would be lost"),
    ],
)
def test_a_bad_mark_is_named_and_nothing_is_overwritten(course, capsys, columns, message):
    enter(course, **columns)
    before = contents(course.parent)
    assert perishlib("grade", course, course.parent / "in", "--out", course / "g.csv") == 2
    assert message in capsys.readouterr().err
    assert contents(course.parent) == before


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("marks.csv", [], "holds your marks"),
        ("grades.pdf", [], "must end in .csv"),
        ("g.csv", ["--assignment", "bred"], "Did you mean 'bread'"),
        ("g.csv", ["--timeout", "0"], "must be at least 1"),
    ],
)
def test_bad_options_are_refused(course, capsys, out, options, message):
    assert perishlib("grade", course, course.parent / "in", "--out", course / out, *options) == 2
    assert message in capsys.readouterr().err


def test_submissions_that_include_the_course_are_refused(course, capsys):
    assert perishlib("grade", course, course.parent, "--out", course / "g.csv") == 2
    assert "keys would pass for submissions" in capsys.readouterr().err


def test_students_text_stays_text(course):
    assert regrade(course).name.to_dict() == {"007": "Zoë", "7": f"'{MARKUP}", "'=x": "Absent"}
    assert f",'{MARKUP}," in (course / "marks.csv").read_text("utf-8")
    page = (course / "feedback" / "7.html").read_text("utf-8")
    assert "<script>" not in page
    assert page.count("&lt;script&gt;") == 4  # the title, the heading, the code and the answer

    assert perishlib("grade", course, course.parent / "in", "--out", course / "g.xlsx") == 0
    sheet = openpyxl.load_workbook(course / "g.xlsx").active
    cells = [sheet["A2"], sheet["B3"], sheet["A4"]]
    assert [(c.value, c.data_type) for c in cells] == [("007", "s"), (MARKUP, "s"), ("=x", "s")]


@pytest.mark.usefixtures("no_kernel")
def test_a_failure_of_the_grader_costs_one_row_and_is_reported(course, capsys):
    shutil.rmtree(course / "cache" / "7")
    write(course.parent / "in" / "stranger.ipynb", {"cells": []})
    assert perishlib("grade", course, course.parent / "in", "--out", course / "g.csv") == 1
    assert "'stranger.ipynb': no one student" in capsys.readouterr().out
    assert pd.read_csv(course / "g.csv").status.tolist() == [
        "awaiting marks",
        "not graded",
        "missing",
    ]


def test_a_course_of_format_1_is_graded_as_it_always_was(tmp_path):
    """From a zip, in an awkward folder, with nothing on the PATH. Never regenerate this course."""
    course = shutil.copytree(FORMAT_1 / "course", tmp_path / "cours d'été [1]*" / "course")
    archive = shutil.make_archive(str(course.parent / "in"), "zip", FORMAT_1, "handed-in")
    command = [sys.executable, "-m", "perishlib", "grade", course, archive, "--out", "g.csv"]
    subprocess.run(command, check=True, cwd=course.parent, env=os.environ | {"PATH": ""})
    assert (course.parent / "g.csv").read_text("utf-8-sig").splitlines() == [
        "id,name,status,points,awaiting_marks,out_of,"
        "bread status,bread automatic,bread written,bread notes",
        "007,Zoë Bond,graded,7,0,9,graded,4,3,",
        "7,Ann Lee,missing,0,0,9,missing,0,0,",
    ]
