"""Make a course folder, or add students and assignments to one."""

import secrets
from collections.abc import Sequence
from pathlib import Path

import nbformat
from tqdm import tqdm

from perishlib._classroom import ASSIGNMENTS, assignment_names
from perishlib._classroom.assignment import Assignment
from perishlib._classroom.course import RECORD, Course, write_text
from perishlib._classroom.roster import read_roster
from perishlib._core.errors import InputError, known


def assign(roster: Path, out: Path, chosen: Sequence[str] = (), seed: str | None = None) -> str:
    """Write every notebook that the course lacks, and say what was done."""
    course = _open(out, seed)
    course.enrol(read_roster(roster))
    assignments = _assignments(course, chosen)
    course.assignments = [assignment.name for assignment in assignments]
    copies = [(student, assignment) for student in course.students for assignment in assignments]
    for student, assignment in copies:
        if assignment.name not in student.parameters:
            student.parameters[assignment.name] = assignment.draw(course.seed, student.id)

    for assignment in assignments:
        if not (source := course.source(assignment.name)).exists():
            write_text(source, assignment.content.decode())
    course.save()
    written = 0
    for student, assignment in tqdm(copies, "Assigning", unit="copy", disable=None, leave=False):
        for folder, make in (("students", assignment.handout), ("keys", assignment.key)):
            path = out / folder / student.folder / f"{assignment.name}.ipynb"
            if not path.exists():
                notebook = make(student.id, student.parameters[assignment.name])
                write_text(path, nbformat.v4.writes(notebook) + "\n")
                written += folder == "students"

    return "\n".join(
        [
            f"Students: {len(course.students)}. Assignments: {', '.join(course.assignments)}.",
            f"Notebooks written: {written}. Already there and left alone: {len(copies) - written}.",
            *(
                f"The folder of {student.id!r} is called {student.folder}."
                for student in course.students
                if student.folder != student.id
            ),
            f"Give each student their folder from {out / 'students'}.",
            f"Keep the rest of {out} private: it holds the seed and the keys.",
        ]
    )


def _open(out: Path, seed: str | None) -> Course:
    if seed is not None and not seed.strip():
        raise InputError("--seed is blank. Leave it out to get a random one.")
    if not (out / RECORD).exists() and not (out / "students").exists():
        return Course(out, seed or secrets.token_hex(16))
    course = Course.load(out)
    if seed not in (None, course.seed):
        raise InputError(
            f"{out} was made with another seed. Leave out --seed, or choose a new folder."
        )
    return course


def _assignments(course: Course, chosen: Sequence[str]) -> list[Assignment]:
    """Those that the course has, from its own copies, and those chosen; failing both, all."""
    found = {name: Assignment(course.source(name)) for name in course.assignments}
    for choice in chosen or (() if found else assignment_names()):
        if choice.lower().endswith(".ipynb"):
            own = Assignment(Path(choice))
            for name, other in found.items():
                if name.casefold() == own.name.casefold() and other.content != own.content:
                    raise InputError(
                        f"The course has a different assignment called {name!r}. Rename {choice}, "
                        f"or correct the course's copy, {course.source(name)}."
                    )
            found.setdefault(own.name, own)
        elif choice not in found:
            name = known(choice, assignment_names(), "assignment")
            found.setdefault(name, Assignment(ASSIGNMENTS / f"{name}.ipynb"))
    return list(found.values())
