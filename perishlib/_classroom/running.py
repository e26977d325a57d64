"""Run a class's notebooks side by side, and remember the results."""

import json
import sys
import warnings
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import asdict, astuple, dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from textwrap import shorten
from threading import Event, local

from perishlib._classroom import Limits
from perishlib._classroom.assignment import Assignment
from perishlib._classroom.course import Course, Student, fingerprint, write_text
from perishlib._classroom.files import Cell, read_cells
from perishlib._classroom.kernel import Kernel
from perishlib._classroom.marking import mark
from perishlib._classroom.report import Entry, Report, shown
from perishlib._classroom.restoring import Work, restore
from perishlib._classroom.script import is_written
from perishlib._classroom.statements import packages
from perishlib._core.errors import warn
from perishlib._runner.waiting import results

_METHOD = 3  # raise it when grading changes, so that no earlier result is reused
_USUAL = {"numpy", "scipy", "pandas", "matplotlib", "IPython", "ipywidgets", "google"}  # Colab's
_EXAMINER_LIMITS = Limits(60, 2000)
_MORE = " [see the feedback page]"
_KEY_FAILS = "In {}, the model answer itself loses points on {}. Correct it, or raise --timeout."
_INSIDE = (
    "In {}, these checks need more than plain data, so they run beside the student's code, "
    "which can fool them: {}."
)


@dataclass
class Job:
    assignment: Assignment
    work: Work
    cache: Path
    inside: Collection[str] = ()
    notes: dict[str, str] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)  # packages


class Runner(ExitStack):
    """Threads are enough, as each kernel is a process. Leaving it stops them all at once."""

    def __init__(self, course: Course, limits: Limits, jobs: int) -> None:
        super().__init__()
        self.course, self.limits, self.lacking = course, limits, set[str]()
        self._cancelled, self._threads = Event(), local()
        self._examiners = self.enter_context(ExitStack())
        self._pool = ThreadPoolExecutor(jobs)
        self.callback(self._pool.shutdown, cancel_futures=True)
        self.callback(self._cancelled.set)

    def grade(self, notebooks: Sequence[tuple[Student, Assignment, list[Cell]]]) -> list[Report]:
        with warnings.catch_warnings(action="ignore"):  # about students' code
            jobs = [self._job(*notebook) for notebook in notebooks]
        inside = self._try_keys(list(dict.fromkeys(job.assignment for job in jobs)))
        for job in jobs:
            job.inside = inside[job.assignment]
            self.lacking.update(job.lacking)
        reports = self._run_all(jobs, "Grading")
        for job, report in zip(jobs, reports, strict=True):
            report.mishaps = job.notes | report.mishaps
        return reports

    def _job(self, student: Student, assignment: Assignment, cells: list[Cell]) -> Job:
        name, folder = assignment.name, self.course.path
        as_given = read_cells(folder / "keys" / student.folder / f"{name}.ipynb")
        work = restore(cells, assignment, student.id, student.parameters[name], as_given)
        own = (cell for cell in work.cells if not cell.id or cell.id in assignment.stubs)
        imported = {p for cell in own if cell.kind != "markdown" for p in packages(cell.source)}
        imported -= sys.stdlib_module_names | _USUAL
        lacking = sorted(p for p in imported if p not in sys.modules and not find_spec(p))
        other = sorted(imported - {*lacking, *self._allowed(assignment), "perishlib"})
        withheld = "perishlib" in imported - self._allowed(assignment)
        has_row = any(text is not None for text in work.written.values())
        added = shown(f"{work.other_text}\n{work.comments}")
        notes = {
            "repaired": work.changes,
            "missing package": lacking and f"The grader lacks {', '.join(lacking)}.",
            "imports perishlib": withheld and "perishlib holds the answers, so its import failed.",
            "other packages": other and f"It uses {', '.join(other)}.",
            "added text": not has_row and shorten(added, 500, placeholder=_MORE),
        }
        cache = folder / "cache" / student.folder / f"{name}.json"
        return Job(assignment, work, cache, (), {s: str(n) for s, n in notes.items() if n}, lacking)

    def _allowed(self, assignment: Assignment) -> set[str]:
        return assignment.packages | set(self.course.details.allowed)

    def _try_keys(self, assignments: Sequence[Assignment]) -> dict[Assignment, list[str]]:
        """Grade the model answers, and find the checks that pass only beside the code they test."""
        trials, student = [], self.course.students[0]
        for assignment in assignments:
            values = student.parameters[assignment.name]
            key = assignment.key(student.id, values).cells
            cells = [
                Cell(c.id, c.cell_type, c.source)
                for c in key
                if not is_written(c) or c.cell_type == "code"
            ]
            cache = self.course.path / "cache" / f".{assignment.name}.json"
            trials.append(Job(assignment, restore(cells, assignment, student.id, values), cache))

        for trial, report in zip(trials, self._run_all(trials, "Trying the key"), strict=True):
            if (failing := _lost(report)) and not report.mishaps:
                trial.inside, trial.cache = failing, trial.cache.with_suffix(".inside.json")
                failing = _lost(self._run_all([trial], "Trying the key")[0])
                trial.inside = [id for id in trial.inside if id not in failing]
            source = self.course.source(trial.assignment.name)
            for ids, remark in ((failing, _KEY_FAILS), (trial.inside, _INSIDE)):
                if ids:
                    warn(remark.format(source, ", ".join(ids)))
        return {trial.assignment: list(trial.inside) for trial in trials}

    def _run_all(self, jobs: Sequence[Job], label: str) -> list[Report]:
        futures = [self._pool.submit(self._report, job) for job in jobs]
        return results(futures, label, disable=None, leave=False)

    def _report(self, job: Job) -> Report:
        hidden = "" if job.inside or "perishlib" in self._allowed(job.assignment) else "perishlib"
        setting = _METHOD, astuple(self.limits), list(job.inside), hidden, job.lacking
        inputs = fingerprint(setting, job.assignment.content.decode(), astuple(job.work))
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(job.cache.read_bytes())[inputs]
            return Report(**saved | {"entries": [Entry(**entry) for entry in saved["entries"]]})
        try:
            new_student = partial(Kernel, "student", self.limits, self._cancelled, hidden)
            report = mark(job.assignment, job.work, new_student, self._examiner(), job.inside)
        except Exception as error:  # whatever it is, it must not cost the others their marks
            return Report("not graded", {"not graded": f"The grader failed: {error!r}."})
        write_text(job.cache, json.dumps({inputs: asdict(report)}))
        return report

    def _examiner(self) -> Kernel:
        """This thread's, which saves loading the library for each student."""
        if not hasattr(self._threads, "examiner"):
            limits = Limits(*map(max, astuple(self.limits), astuple(_EXAMINER_LIMITS)))
            kernel = Kernel("examiner", limits, self._cancelled)
            self._threads.examiner = self._examiners.enter_context(kernel)
        return self._threads.examiner


def _lost(report: Report) -> list[str]:
    return [e.id for e in report.entries if e.kind == "check" and e.points != e.out_of]
