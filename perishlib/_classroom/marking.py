"""Run one student's work in their kernel, and score it from the examiner's.

The examiner holds the checks and the reference answers, and never any of the student's code.
"""

import ast
import re
from collections.abc import Collection
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_solution

from perishlib._classroom.assignment import Assignment, filled, points, tagged
from perishlib._classroom.kernel import Kernel, Outcome
from perishlib._classroom.report import Entry, Report, shown
from perishlib._classroom.restoring import Work
from perishlib._classroom.script import is_check, is_setup, is_written
from perishlib._classroom.statements import is_inert, readable
from perishlib._classroom.worker import Message

_MISHAPS = {
    "timed out": "The code ran too long and was stopped.",
    "out of memory": "The code took too much memory and was stopped.",
    "asked for input": "The code calls input(), and nobody is there to answer.",
    "crashed": "The code made Python stop.",
}
_ERRORS = {
    "NotImplementedError": "Not attempted.",
    "NameError": "A function or variable is not defined.",
    "AssertionError": "The result is not the expected one.",
    "NotPlainData": "The result is not a number, text or a collection of those.",
}


class Marker:
    """The checks named in `inside` need more than plain data, and run in the student's kernel."""

    def __init__(
        self,
        assignment: Assignment,
        student: Kernel,
        examiner: Kernel,
        inside: Collection[str] = (),
    ) -> None:
        self.assignment, self.student, self.examiner = assignment, student, examiner
        self.inside, self.report = inside, Report()
        self.values: dict[str, Any] = {}
        self.setup: list[NotebookNode] = []
        self.key: list[str] = []  # its cells so far, until a correction needs them

    def mark(self, work: Work) -> Report:
        self.examiner.forget()
        self.values, entries = work.values, self.report.entries
        master = {cell.id: cell for cell in self.assignment.master.cells}
        answer, lost = None, False
        for id, kind, source in work.cells:
            cell = master.get(id)
            if cell is None:
                self._run_own(source, "an added cell", quietly=kind == "edit")
                continue
            if is_written(cell):
                text = shown(work.written[id] or "")
                score = 0 if work.written[id] is None else None
                entries.append(Entry("written", text, "", id, score, points(cell)))
            if kind != "code":
                if not is_solution(cell) and not tagged(cell, "teacher"):
                    entries += [Entry("heading", h) for h in re.findall(r"(?m)^## +(.+)", source)]
            elif is_check(cell):
                entries.append(check := self._check(cell))
                lost |= check.points != check.out_of
            else:
                if is_solution(cell):
                    answer, lost = cell, False
                self._run(cell, source)
            if answer and lost and id in self.assignment.last_checks:
                self._correct(answer)
        self.report.other_text, self.report.other_code = shown(work.other_text), work.other_code
        if any(entry.points is None for entry in entries):
            self.report.figures = self._figures()
        return self.report

    def _run(self, cell: NotebookNode, source: str) -> None:
        trusted = source if is_setup(cell) else self.assignment.steps[cell.id].trusted
        outcome = self.examiner.do("run", source=trusted, private=tagged(cell, "teacher"))
        if outcome.mishap or (outcome.failed and is_setup(cell)):
            cause = outcome.mishap or f"{outcome.error}: {outcome.message}"
            raise RuntimeError(f"the assignment's own cell {cell.id} failed ({cause})")
        if is_setup(cell):
            self.setup.append(cell)
        if is_solution(cell):
            self.key.append(self.assignment.solutions[cell.id])
            self._run_own(source, cell.id, show=not is_written(cell))
        elif not tagged(cell, "teacher"):
            self.key.append(trusted)
            outcome = self._noted(self.student.do("run", source=source), cell.id)
            self.report.entries += _problem(outcome, own=False)

    def _run_own(self, source: str, where: str, show: bool = True, quietly: bool = False) -> None:
        outcome = self._noted(self.student.do("run", source=source), where)
        if source and not quietly:
            self.report.entries += [Entry("code", shown(source))] * show + _problem(outcome, True)

    def _check(self, cell: NotebookNode) -> Entry:
        inside, stopped = cell.id in self.inside, list[Outcome]()
        for each in self.setup:  # in case a name has been used again
            source = filled(each, self.values)
            self.examiner.do("run", source=source, private=True)
            if inside or not tagged(each, "teacher"):
                self.student.do("run", source=source)

        def relay(question: Message) -> Outcome:
            if not stopped and (reply := self.student.do("fetch", None, False, **question)).mishap:
                stopped.append(reply)
            return stopped[0] if stopped else reply

        if inside:
            outcome = self.student.do("check", source=cell.source)
        else:
            visible = readable(self.assignment.visible.get(cell.id, ""))
            names = [ast.unparse(statement) for statement in visible if not is_inert(statement)]
            self.student.do("run", source="\n".join(names))  # and start the clock
            theirs = self.assignment.steps[cell.id].theirs
            outcome = self.examiner.do("check", relay, source=cell.source, theirs=theirs)
        return _scored(cell, self._noted(stopped[0] if stopped else outcome, cell.id))

    def _correct(self, answer: NotebookNode) -> None:
        """Let later exercises build on the right answer. It runs among names of its own."""
        if tagged(answer, "follow-through"):
            while self.key:
                self.student.do("run", source=self.key.pop(0), space="key", quick=True)
            self.student.do("correct", names=self.assignment.steps[answer.id].asked)

    def _figures(self) -> str:
        """What the key's own cells print, and the key's value of each number that was asked for."""
        lines, numbers = [], dict[str, Any]()
        for cell in self.assignment.solved.cells:
            if cell.cell_type != "code" or is_check(cell):
                continue
            if tagged(cell, "key"):
                outcome = self.examiner.do("show", source=cell.source)
                lines.append(
                    outcome.value or f"The key's cell {cell.id} gave nothing." * outcome.failed
                )
                continue
            self.examiner.do("run", source=filled(cell, self.values), space="key", quick=True)
            for name in self.assignment.steps[cell.id].asked if is_solution(cell) else ():
                value = self.examiner.do("fetch", name=name, space="key").value
                numbers[name] = value.get("array") if isinstance(value, dict) else value
        asked = [f"{n} = {x:.6g}" for n, x in numbers.items() if isinstance(x, int | float)]
        return shown("\n".join(line.rstrip() for line in [*lines, ", ".join(asked)]))

    def _noted(self, outcome: Outcome, where: str) -> Outcome:
        if outcome.mishap:
            note = f"{_MISHAPS[outcome.mishap]} First in {where}."
            self.report.mishaps.setdefault(outcome.mishap, note)
        return outcome


def _scored(cell: NotebookNode, outcome: Outcome) -> Entry:
    worth, value = points(cell), 0 if outcome.failed else outcome.value
    is_score = isinstance(value, int | float) and 0 <= value <= worth
    score = worth if value is True else float(value) if is_score else 0
    title = re.search(r"^# +(?!(?:BEGIN|END) HIDDEN)(.+)", _opening(cell.source), re.MULTILINE)
    remark = _remark(outcome, cell.source) if outcome.failed else ""
    return Entry("check", title[1] if title else cell.id, remark, cell.id, score, worth)


def _opening(source: str) -> str:
    """The lines that may give a check its title: any other comment could be a secret."""
    before, hidden, after = source.partition("BEGIN HIDDEN TESTS")
    return before if before.strip("# \n") or not hidden else "".join(after.splitlines()[1:2])


def _remark(outcome: Outcome, source: str) -> str:
    """Why a check failed. Only an assertion's literal message is shown: others may hold answers."""
    if outcome.mishap:
        return _MISHAPS[outcome.mishap]
    for node in (node for statement in readable(source) for node in ast.walk(statement)):
        if isinstance(node, ast.Assert) and getattr(node.msg, "value", None) == outcome.message:
            return outcome.message
    return _ERRORS.get(outcome.error, f"The code raised {outcome.error[:60]}.")


def _problem(outcome: Outcome, own: bool) -> list[Entry]:
    """What went wrong in a cell that the student can see, unless the checks will say it."""
    unanswered = ["NotImplementedError"] if own else ["NotImplementedError", "NameError"]
    if not outcome.failed or outcome.error in unanswered:
        return []
    first_line = outcome.message.strip().partition("\n")[0][:300]
    hint = outcome.error == "AssertionError" and first_line
    reason = _MISHAPS.get(outcome.mishap) or hint or f"{outcome.error[:60]}: {first_line}"
    return [Entry("problem", "This cell failed." if own else "A visible check failed.", reason)]
