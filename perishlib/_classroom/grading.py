"""Grade a class: the gradebook, the file of written answers and a feedback page each."""

import json
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict, astuple
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader
from nbgrader.utils import is_grade, is_solution
from tqdm import tqdm

from perishlib._classroom import Limits
from perishlib._classroom.assignment import Assignment, points
from perishlib._classroom.course import Course, Student, fingerprint, write_text
from perishlib._classroom.files import read_files
from perishlib._classroom.kernel import Kernel
from perishlib._classroom.marking import Entry, Report, mark
from perishlib._classroom.marks import Marks, item
from perishlib._classroom.matching import Submission, match
from perishlib._classroom.restoring import Restorer
from perishlib._core.errors import InputError, did_you_mean
from perishlib._runner import cores
from perishlib._tables.writing import check_table, write_table

_MAX_LISTED = 30
_PAGES = Environment(loader=PackageLoader("perishlib._classroom", ""), autoescape=True)


def grade(
    folder: Path,
    handed_in: Path,
    out: Path,
    chosen: Sequence[str] = (),
    limits: Limits = Limits(),  # noqa: B008 (it is frozen)
    jobs: int | None = None,
) -> tuple[str, bool]:
    """Write all three, and give a summary and whether the grader itself worked throughout."""
    course = Course.load(folder)
    marks_file = folder / "marks.csv"
    check_table(out)
    if out.resolve() == marks_file.resolve():
        raise InputError(f"{out} holds your marks for written answers. Choose another --out.")
    if folder.resolve().is_relative_to(handed_in.resolve()):
        raise InputError(f"{handed_in} holds the course, whose keys would pass for submissions.")
    for name in chosen:
        if name not in course.assignments:
            raise InputError(
                f"The course has no assignment {name!r}.{did_you_mean(name, course.assignments)} "
                f"It has: {', '.join(course.assignments)}."
            )
    everything = [Assignment(course.source(name)) for name in course.assignments]
    assignments = [a for a in everything if not chosen or a.name in chosen]
    written = {
        item(assignment.name, cell.id, student): points(cell)
        for assignment in everything
        for cell in assignment.master.cells
        if is_grade(cell) and is_solution(cell)
        for student in course.students
    }
    Marks(marks_file, written)  # refuse a bad mark before the wait
    submissions, left_over = match(read_files(handed_in), course.students, everything)
    reports = _reports(course, assignments, submissions, limits, jobs or cores())

    marks = Marks(marks_file, written)  # the teacher may have gone on marking meanwhile
    rows = []
    for student in course.students:
        own = {assignment: reports[student.id, assignment.name] for assignment in assignments}
        for assignment, report in own.items():
            marks.apply(report, assignment.name, student)
        page = _PAGES.get_template("feedback.html").render(student=student, reports=own)
        write_text(folder / "feedback" / f"{student.folder}.html", page)
        rows.append(_row(student, own))
    marks.save()
    write_table(pd.DataFrame(rows), out)

    counts = Counter(report.status for report in reports.values())
    lines = [f"{count:5} {status}" for status, count in counts.most_common()]
    if left_over:
        lines += [f"Files not graded: {len(left_over)}"]
        lines += [f"      {line}" for line in left_over[:_MAX_LISTED]]
    lines += [f"Gradebook: {out}", f"Feedback pages: {folder / 'feedback'}"]
    if any(report.awaiting for report in reports.values()):
        lines += [f"Mark the written answers in {marks_file}, then run this command again."]
    return "\n".join(lines), all(report.state != "not graded" for report in reports.values())


def _reports(
    course: Course,
    assignments: Sequence[Assignment],
    submissions: dict[tuple[str, str], Submission],
    limits: Limits,
    jobs: int,
) -> dict[tuple[str, str], Report]:
    """Grade side by side. Threads are enough, as each kernel is a process of its own."""
    with TemporaryDirectory() as folder:
        restorers = [Restorer(a, Path(folder, f"{n}.db")) for n, a in enumerate(assignments)]
        pool = ThreadPoolExecutor(jobs)
        try:
            futures = {}
            for student in course.students:
                for restorer in restorers:
                    key = student.id, restorer.assignment.name
                    work = (course, student, restorer, submissions[key], limits)
                    futures[pool.submit(_report, *work)] = key
            done = tqdm(as_completed(futures), "Grading", len(futures), unit="notebook")
            return {futures[future]: future.result() for future in done}
        finally:
            pool.shutdown(cancel_futures=True)


def _report(
    course: Course, student: Student, restorer: Restorer, submission: Submission, limits: Limits
) -> Report:
    assignment, file = restorer.assignment, submission.file
    if file is None:
        return Report("missing")
    if file.problem:
        reason = f"{file.path} was not read: {file.problem}."
        return Report("damaged", submission.mishaps | {"damaged": reason})

    cache = course.path / "cache" / student.folder / f"{assignment.name}.json"
    parameters = student.parameters[assignment.name]
    inputs = fingerprint(assignment.content.decode(), parameters, file.cells, astuple(limits))
    if (report := _remembered(cache, inputs)) is None:
        try:
            with Kernel(limits) as kernel:
                report = mark(restorer.restore(file.cells, student), assignment, kernel)
        except Exception as error:  # whatever it is, it must not cost the others their marks
            return Report("not graded", {"not graded": f"The grader failed: {error!r}."})
        write_text(cache, json.dumps({inputs: asdict(report)}))
    changes = restorer.changes(file.cells, student)
    repairs = {"repaired": changes} if changes else {}
    return Report(report.state, submission.mishaps | repairs | report.mishaps, report.entries)


def _remembered(cache: Path, inputs: str) -> Report | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        saved = json.loads(cache.read_bytes())[inputs]
        return Report(**saved | {"entries": [Entry(**entry) for entry in saved["entries"]]})
    return None


def _row(student: Student, reports: dict[Assignment, Report]) -> dict[str, Any]:
    row: dict[str, Any] = {
        "id": student.id,
        "name": student.name,
        "status": "; ".join(dict.fromkeys(report.status for report in reports.values())),
        "points": sum(report.total("check", "written") for report in reports.values()),
        "awaiting_marks": sum(report.awaiting for report in reports.values()),
        "out_of": sum(assignment.points for assignment in reports),
    }
    for assignment, report in reports.items():
        row |= {
            f"{assignment.name} status": report.status,
            f"{assignment.name} automatic": report.total("check"),
            f"{assignment.name} written": None if report.awaiting else report.total("written"),
            f"{assignment.name} notes": " ".join(report.mishaps.values()),
        }
    return row
