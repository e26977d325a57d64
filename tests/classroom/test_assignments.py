"""What holds for every shipped assignment. Each has its test data in answers/NAME.toml."""

import ast
import re
import tomllib
import warnings
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path

import nbformat
import pytest
from nbgrader.utils import is_grade, is_solution

from perishlib._classroom import ASSIGNMENTS, assignment_names
from perishlib._classroom.assignment import Assignment, code, points, tagged
from perishlib._classroom.kernel import Outcome
from perishlib._classroom.marking import mark
from tests.classroom.helpers import cell, edited, grade, make_course, read, write

NAMES = assignment_names()
each_assignment = pytest.mark.parametrize("name", NAMES)


@cache
def assignment(name):
    return Assignment(ASSIGNMENTS / f"{name}.ipynb")


@cache
def data(name):
    return tomllib.loads((Path(__file__).parent / "answers" / f"{name}.toml").read_text("utf-8"))


class InProcess:
    """Stands in for the kernel where many variants are tried."""

    def __init__(self):
        self.names = {"__name__": "__main__"}

    def run(self, source):
        with warnings.catch_warnings(action="ignore"), redirect_stdout(StringIO()):
            try:
                exec(source, self.names)
            except Exception as error:
                return Outcome(error=type(error).__name__, message=str(error))
        return Outcome()


def key(name, student):
    return assignment(name).key(student, assignment(name).draw("1", student))


def solved(name, student):
    """The variables after the key has run, with its visible checks but not its hidden ones."""
    kernel = InProcess()
    for each in key(name, student).cells:
        if each.cell_type == "code" and not is_grade(each):
            assert kernel.run(each.source) == Outcome(), f"{each.id}, student {student}"
    return kernel.names


def changed(notebook, answers):
    for answer in answers:
        source = "".join(cell(notebook, answer["cell"])["source"])
        assert source.count(answer["old"]) == 1, answer["why"]
        edited(notebook, {answer["cell"]: source.replace(answer["old"], answer["new"])})
    return notebook


def checks(name):
    cells = assignment(name).master.cells
    return {each.id: points(each) for each in cells if is_grade(each) and not is_solution(each)}


def marked(name, notebook):
    notebook.cells = [each for each in notebook.cells if not tagged(each, "key")]
    return mark(notebook, assignment(name), InProcess())


def lost(report):
    return {e.id for e in report.entries if e.kind == "check" and e.points != e.out_of}


@each_assignment
def test_through_nbgrader_each_kind_of_answer_earns_its_points(name, tmp_path):
    course = make_course(tmp_path, ["a", "b", "blank", "copier", "wrong"], name)
    keys = {path.parent.name: read(path) for path in course.glob("keys/*/*.ipynb")}
    keys["blank"] = read(course / "students" / "blank" / f"{name}.ipynb")

    theirs = solved(name, "a")
    for variable, own in data(name)["own"].items():
        cell(keys["copier"], own["cell"])["source"] += [
            f"\n{variable} = {float(theirs[variable])!r}"
        ]
    mistakes = sorted((a for a in data(name)["answers"] if a["loses"]), key=lambda a: "paper" in a)
    one_per_cell = {answer["cell"]: answer for answer in mistakes}.values()
    changed(keys["wrong"], one_per_cell)
    for student, notebook in keys.items():
        write(tmp_path / "in" / student / f"{name}.ipynb", notebook)

    def without(ids):
        return sum(worth for id, worth in checks(name).items() if id not in ids)

    book = grade(course, tmp_path / "in")
    assert book[f"{name} automatic"].astype(float).to_dict() == {
        "a": without([]),
        "b": without([]),
        "blank": 0,
        "copier": without([own["loses"] for own in data(name)["own"].values()]),
        "wrong": without([id for answer in one_per_cell for id in answer["loses"]]),
    }
    assert book.status.tolist() == [*["awaiting marks"] * 2, "graded", *["awaiting marks"] * 2]
    assert book.points["blank"] == "0"

    feedback = (course / "feedback" / "blank.html").read_text("utf-8")
    assert [line for line in secret_lines(name) if line in feedback] == []


@pytest.mark.parametrize(
    ("name", "answer"),
    [pytest.param(n, a, id=f"{n}: {a['why']}") for n in NAMES for a in data(n)["answers"]],
)
def test_an_answer_loses_exactly_its_points(name, answer):
    for student in "ab":
        report = marked(name, changed(key(name, student), [answer]))
        assert lost(report) == set(answer["loses"])
        if not answer["loses"]:
            assert [entry for entry in report.entries if entry.kind == "problem"] == []


@each_assignment
def test_the_answers_cover_the_papers_formula_and_another_right_method(name):
    assert any(answer.get("paper") and answer["loses"] for answer in data(name)["answers"])
    assert any(not answer["loses"] for answer in data(name)["answers"])


@each_assignment
def test_the_key_earns_full_marks_on_many_variants(name):
    for student in range(8):
        assert lost(marked(name, key(name, str(student)))) == set()


@each_assignment
def test_variants_differ_and_are_well_posed_and_alike(name):
    students = [str(number) for number in range(100)]
    assert len({str(assignment(name).draw("1", student)) for student in students}) == len(students)
    for student in students:
        variables = solved(name, student)
        for expression, (low, high) in data(name)["ranges"].items():
            assert low <= eval(expression, variables) <= high, f"{expression}, student {student}"


def secret_lines(name):
    """The lines of the source that the student's copy is meant to lack."""
    secrets = []
    for each in assignment(name).solved.cells:
        if tagged(each, "teacher") or tagged(each, "key") or is_grade(each):
            secrets += each.source.splitlines()
        for region in re.findall(r"BEGIN SOLUTION(.*?)END SOLUTION", each.source, re.DOTALL):
            secrets += region.splitlines()
    return {line.strip() for line in secrets if len(line.strip()) > 30}


@each_assignment
def test_the_students_copy_is_valid_and_holds_no_secret(name):
    handout = assignment(name).handout("a", assignment(name).draw("1", "a"))
    nbformat.validate(handout)
    text = "\n".join(each.source for each in handout.cells)
    assert [line for line in secret_lines(name) if line in text] == []
    assert not re.search(r"perishlib|variant\(|Rubric|SOLUTION|HIDDEN", text)
    assert not any(each.get("outputs") for each in handout.cells)


@each_assignment
def test_the_points_that_the_text_states_are_the_points_given(name):
    stated, given = [], []
    for each in assignment(name).solved.cells:
        if heading := re.match(r"## Exercise .*\((\d+) points\)", each.source):
            stated.append(int(heading[1]))
            given.append(0)
        if is_grade(each):
            given[-1] += points(each)
    assert stated == given
    automatic = sum(checks(name).values())
    opening = assignment(name).solved.cells[0].source
    assert (
        f"{sum(given):g} points:** {automatic:g} for code and {sum(given) - automatic:g}" in opening
    )
    assert "You will learn to" in opening


@each_assignment
def test_each_rubric_adds_up_and_each_check_has_a_title_and_a_message(name):
    for each in filter(is_grade, assignment(name).solved.cells):
        if is_solution(each):
            rows = re.findall(r"\| (\d+) \|$", each.source, re.MULTILINE)
            assert sum(map(int, rows)) == points(each), each.id
        else:
            assert re.match(r"### BEGIN HIDDEN TESTS\n# \w", each.source), each.id
            for statement in ast.parse(each.source).body:  # so it overwrites no student's variable
                assert isinstance(statement, ast.Assert), each.id
                assert isinstance(statement.msg, ast.Constant), each.id


@each_assignment
def test_the_teachers_cell_takes_no_name_that_a_student_might_use(name):
    for each in code(assignment(name).solved, "teacher"):
        for statement in ast.parse(each.source).body:
            if not isinstance(statement, ast.Import | ast.ImportFrom):
                defined = getattr(statement, "name", None) or statement.targets[0].id
                assert defined == "variant" or defined.startswith("_")


@each_assignment
def test_the_source_is_committed_executed(name):
    cells = [c for c in read(ASSIGNMENTS / f"{name}.ipynb")["cells"] if c["cell_type"] == "code"]
    assert [each["execution_count"] for each in cells] == list(range(1, len(cells) + 1))
