"""Run one student's work in their kernel, and score it from the examiner's.

The examiner holds the checks and the reference answers, and never any of the student's code.
"""

import ast
import re
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_solution

from perishlib._classroom.assignment import Assignment, filled, points, tagged
from perishlib._classroom.kernel import Kernel, Outcome
from perishlib._classroom.remarks import MISHAPS, is_obstacle, problem, scored
from perishlib._classroom.report import Entry, Report, shown
from perishlib._classroom.restoring import Work
from perishlib._classroom.script import is_check, is_setup, is_written
from perishlib._classroom.statements import changed, is_inert, is_stub, readable
from perishlib._classroom.worker import Message


def mark(
    assignment: Assignment,
    work: Work,
    new_student: Callable[[], AbstractContextManager[Kernel]],
    examiner: Kernel,
    inside: Collection[str] = (),
) -> Report:
    """From the top and, if code was needed above the cell that holds it, on a second run too."""
    with new_student() as student:
        first = (marker := Marker(assignment, student, examiner, inside)).mark(work)
    if not marker.is_out_of_order:
        return first
    given = {cell.id for cell in assignment.blank.cells if not is_check(cell)}
    with new_student() as student:
        for id, kind, source in work.cells:
            if not id or (kind == "code" and id in given):
                student.do("run", source=source, quick=True)
        second = Marker(assignment, student, examiner, inside).mark(work)
    second.mishaps["out of order"] = "Code is used above its cell, so the notebook was run twice."
    return second if second.automatic > first.automatic else first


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
        self.theirs: Collection[str] = ()  # the names that depend on the answers so far
        self.wanted: set[str] = set()  # those that code has needed and not found
        self.is_out_of_order = False
        self.obstacle = ""  # the first in this exercise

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
            if kind == "code":
                self.theirs = self.assignment.steps[id].theirs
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
                if self.obstacle and check.points != check.out_of:
                    self.report.mishaps.setdefault("did not run", self.obstacle)
            else:
                if is_solution(cell):
                    answer, lost = cell, False
                self._run(cell, source)
            if id in self.assignment.last_checks:
                self.obstacle = ""
                if answer and lost:
                    self._correct(answer)
        self.report.other_text = shown(work.other_text)
        self.report.other_code = f"{work.other_code}\n\n{work.comments}"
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
            self.report.entries += problem(outcome, own=False)

    def _run_own(self, source: str, where: str, show: bool = True, quietly: bool = False) -> None:
        sets = {n for s in readable(source) if not is_stub(s, self.wanted) for n in changed(s)}
        self.is_out_of_order |= bool(sets & self.wanted)
        outcome = self._noted(self.student.do("run", source=source), where)
        self._diagnose(outcome, where)
        if source and not quietly:
            self.report.entries += [Entry("code", shown(source))] * show + problem(outcome, True)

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
            outcome = self.examiner.do("check", relay, source=cell.source, theirs=self.theirs)
        if outcome.error == "NotImplementedError":
            self.wanted.update(self.theirs)
        self._diagnose(outcome, cell.id)
        return scored(cell, self._noted(stopped[0] if stopped else outcome, cell.id))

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
                failure = f"The key's cell {cell.id} gave nothing."
                lines.append(failure if outcome.failed else outcome.value)
                continue
            self.examiner.do("run", source=filled(cell, self.values), space="key", quick=True)
            for name in self.assignment.steps[cell.id].asked if is_solution(cell) else ():
                value = self.examiner.do("fetch", name=name, space="key").value
                numbers[name] = value.get("array") if isinstance(value, dict) else value
        asked = [f"{n} = {x:.6g}" for n, x in numbers.items() if isinstance(x, int | float)]
        return shown("\n".join(line.rstrip() for line in [*lines, ", ".join(asked)]))

    def _diagnose(self, outcome: Outcome, where: str) -> None:
        """Note what kept code from running. An answer that was never given is no obstacle."""
        name = re.match(r"name '(\w+)'", outcome.message) if outcome.error == "NameError" else None
        if name:
            self.wanted |= {name[1], "*"}  # which an import may bring
        if is_obstacle(outcome) and not (name and name[1] in self.theirs):
            note = f"{outcome.error[:60]} in {where} may have cost points."
            self.obstacle = self.obstacle or note

    def _noted(self, outcome: Outcome, where: str) -> Outcome:
        if outcome.mishap:
            note = f"{MISHAPS[outcome.mishap]} First in {where}."
            self.report.mishaps.setdefault(outcome.mishap, note)
        return outcome
