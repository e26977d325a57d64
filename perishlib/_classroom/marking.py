"""Run one restored notebook and score it."""

import ast
import re
from contextlib import suppress
from dataclasses import dataclass, field

from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.utils import determine_grade, is_grade, is_solution

from perishlib._classroom.assignment import Assignment, code, points, tagged
from perishlib._classroom.kernel import Kernel, Outcome

MAX_SHOWN = 20_000  # characters of an answer; a spreadsheet's cell holds 32,767
_MISHAPS = {
    "timed out": "The code ran too long and was stopped.",
    "out of memory": "The code took too much memory and was stopped.",
    "too much output": "The code printed too much and was stopped.",
    "asked for input": "The code calls input(), and nobody is there to answer.",
    "crashed": "The code made Python stop.",
}
_ERRORS = {
    "NotImplementedError": "Not attempted.",
    "NameError": "A function or variable is not defined.",
    "AssertionError": "The result is not the expected one.",
}


@dataclass
class Entry:
    """A piece of a student's feedback. It holds nothing that the student must not see."""

    kind: str  # heading, code, problem, check or written
    text: str
    remark: str = ""
    id: str = ""
    points: float | None = 0  # None while it awaits a mark
    out_of: float = 0


@dataclass
class Report:
    state: str = "graded"  # or missing, damaged, not graded
    mishaps: dict[str, str] = field(default_factory=dict)  # a status, and a sentence about it
    entries: list[Entry] = field(default_factory=list)

    def total(self, *kinds: str) -> float:
        return sum(entry.points or 0 for entry in self.entries if entry.kind in kinds)

    @property
    def awaiting(self) -> float:
        return sum(entry.out_of for entry in self.entries if entry.points is None)

    @property
    def status(self) -> str:
        state = "awaiting marks" if any(e.points is None for e in self.entries) else self.state
        mishaps = [mishap for mishap in self.mishaps if mishap != self.state]
        return f"{state} ({', '.join(mishaps)})" if mishaps else state


def mark(notebook: NotebookNode, assignment: Assignment, kernel: Kernel) -> Report:
    report = Report()
    solutions = {cell.id: cell.source for cell in code(assignment.solved, "follow-through")}
    teachers = [*code(notebook, "teacher"), *code(notebook, "parameters")]
    setup: list[str] = []  # run before every check, in case the student has reused a name
    solution = correction = None

    def run(cell: NotebookNode) -> Outcome:
        outcome = kernel.run(cell.source)
        if outcome.mishap:
            where = f"First in {cell.id or 'an added cell'}."
            report.mishaps.setdefault(outcome.mishap, f"{_MISHAPS[outcome.mishap]} {where}")
        return outcome

    for cell in notebook.cells:
        students = is_solution(cell) or not cell.id
        if correction and is_solution(cell):  # later exercises build on the right answer
            kernel.run(correction)
            correction = None
        if is_solution(cell):
            solution = solutions.get(cell.id)

        if is_grade(cell) and students:
            score = determine_grade(cell)[0]  # zero if untouched
            text = _shown(cell.source) if score is None else ""
            report.entries.append(Entry("written", text, "", cell.id, score, points(cell)))
        if cell.cell_type != "code":
            if not students and not tagged(cell, "teacher"):
                headings = re.findall(r"^## +(.+)", cell.source, re.MULTILINE)
                report.entries += [Entry("heading", heading) for heading in headings]
        elif is_grade(cell) and not students:
            kernel.run("\n".join(setup))
            report.entries.append(check := _score(cell, run(cell)))
            correction = solution if check.points != check.out_of else correction
        else:
            if students and not is_grade(cell) and cell.source:
                report.entries.append(Entry("code", _shown(cell.source)))
            if students and re.search(r"\b(import|from) +perishlib\b", cell.source):
                report.mishaps["imports perishlib"] = "The student's own code imports perishlib."
            outcome = run(cell)
            if cell in teachers:
                setup.append(cell.source)
            if outcome.failed and not tagged(cell, "teacher"):
                report.entries += _problem(outcome, students)
    return report


def _score(cell: NotebookNode, outcome: Outcome) -> Entry:
    """Score a check as nbgrader does, except that a warning on stderr costs nothing."""
    cell.outputs = []
    if outcome.failed:
        cell.outputs = [new_output("error", ename=outcome.error, evalue="", traceback=[])]
    elif outcome.value:
        cell.outputs = [new_output("execute_result", {"text/plain": outcome.value})]
    try:
        score = determine_grade(cell)[0]
    except ValueError:  # the check's value exceeds its points
        score = 0
    title = re.search(r"^# +(?!(?:BEGIN|END) HIDDEN)(.+)", _opening(cell.source), re.MULTILINE)
    remark = _remark(outcome, cell.source) if outcome.failed else ""
    return Entry("check", title[1] if title else cell.id, remark, cell.id, score, points(cell))


def _opening(source: str) -> str:
    """The lines that may give a check its title: any other comment could be a secret."""
    before, hidden, after = source.partition("BEGIN HIDDEN TESTS")
    return before if before.strip("# \n") or not hidden else "".join(after.splitlines()[1:2])


def _remark(outcome: Outcome, source: str) -> str:
    """Why a check failed. Only an assertion's literal message is shown: others may hold answers."""
    if outcome.mishap:
        return _MISHAPS[outcome.mishap]
    with suppress(SyntaxError):  # IPython's own syntax
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Assert) and getattr(node.msg, "value", None) == outcome.message:
                return outcome.message
    return _ERRORS.get(outcome.error, f"The code raised {outcome.error[:60]}.")


def _problem(outcome: Outcome, students: bool) -> list[Entry]:
    """What went wrong in a cell that the student can see, unless the checks will say it."""
    if outcome.error == "NotImplementedError" or (outcome.error == "NameError" and not students):
        return []
    first_line = outcome.message.strip().partition("\n")[0][:300]
    hint = outcome.error == "AssertionError" and first_line
    reason = _MISHAPS.get(outcome.mishap) or hint or f"{outcome.error[:60]}: {first_line}"
    return [
        Entry("problem", "This cell failed." if students else "A visible check failed.", reason)
    ]


def _shown(answer: str) -> str:
    text = re.sub(r"[\0-\x08\x0b-\x1f]", "", answer).strip()
    return text if len(text) <= MAX_SHOWN else f"{text[:MAX_SHOWN]} [cut short]"
