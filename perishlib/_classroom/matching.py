"""Decide whose work each file is, for which assignment, and which file counts."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import takewhile

from perishlib._classroom.assignment import Assignment
from perishlib._classroom.course import Student, composed
from perishlib._classroom.files import File


class Clue(IntEnum):
    """How a file points to a student. The strongest wins, so a copy never displaces an original."""

    INSIDE = 0  # the id that the notebook was handed out with
    WORD = 1  # the id or name among the words of its path
    FILE = 2
    FOLDER = 3


@dataclass
class Submission:
    file: File | None = None
    mishaps: dict[str, str] = field(default_factory=dict)  # a status, and a sentence about it


def match(
    files: Sequence[File], students: Sequence[Student], assignments: Sequence[Assignment]
) -> tuple[dict[tuple[str, str], Submission], list[str]]:
    """A submission for every student's id and assignment, and a line on each file left over."""
    owners = _Owners(students, [assignment.name for assignment in assignments], files)
    candidates = defaultdict(list)
    left_over = []
    for file in files:
        if (found := owners.find(file)) is None:
            left_over.append(f"{str(file.path)!r}: no one student on the roster fits it")
        elif (name := _assignment(file, assignments)) is None:
            reason = file.problem or "it is none of the course's assignments"
            left_over.append(f"{str(file.path)!r}: {reason}")
        else:
            candidates[found[0], name].append((found[1], file))
    submissions = {
        (student.id, assignment.name): _choose(
            candidates[student.id, assignment.name], student, assignment
        )
        for student in students
        for assignment in assignments
    }
    return submissions, sorted(left_over)


class _Owners:
    def __init__(self, students: Sequence[Student], titles: list[str], files: Sequence[File]):
        self.ids = {student.id for student in students}
        self.exact = {s.id: s.id for s in students} | {s.folder: s.id for s in students}
        self.by_id: dict[str, set[str]] = defaultdict(set)
        self.by_name: dict[str, set[str]] = defaultdict(set)
        for student in students:
            self.by_id[_words(student.id)].add(student.id)
            self.by_id[_words(student.folder)].add(student.id)
            self.by_name[_words(student.name)].add(student.id)
        self.titles = [_words(title) for title in titles]
        levels = zip(*(file.path.parent.parts for file in files), strict=False)
        self.wrapping = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))

    def find(self, file: File) -> tuple[str, Clue] | None:
        folders = file.path.parent.parts
        for folder in (*folders[self.wrapping :], *reversed(folders[: self.wrapping])):
            if folder in self.exact:
                return self.exact[folder], Clue.FOLDER
        if file.path.stem in self.exact:
            return self.exact[file.path.stem], Clue.FILE

        stem = re.sub(r"\(\d+\)", "", file.path.stem)  # a browser's count of downloads
        for part in (*folders[self.wrapping :], stem):
            words = _words(part)
            for title in self.titles:
                words = words.replace(title, " ")
            named, numbered = _within(words, self.by_name), _within(words, self.by_id)
            fits = named & numbered or named | numbered
            if file.student in fits or len(fits) == 1:
                return (file.student if file.student in fits else fits.pop()), Clue.WORD
        return (file.student, Clue.INSIDE) if file.student in self.ids else None


def _words(text: str) -> str:
    """Lower-case words with a space on each side, so that ' 7 ' is not found in ' 007 '."""
    return " " + "".join(f"{word} " for word in re.findall(r"[^\W_]+", text.casefold()))


def _within(words: str, labels: dict[str, set[str]]) -> set[str]:
    """The students whose label occurs in the words, other than as part of a longer label."""
    found = [label for label in labels if label.strip() and label in words]
    whole = (a for a in found if not any(a != b and a in b for b in found))
    return {id for label in whole for id in labels[label]}


def _assignment(file: File, assignments: Sequence[Assignment]) -> str | None:
    """By what the notebook says it is, then by its answer cells, then by its path."""
    if file.assignment is not None:
        return next((a.name for a in assignments if a.name == file.assignment), None)
    ids, path = {cell.id for cell in file.cells}, _words(str(file.path))
    fit, name = max(
        ((len(ids & a.stubs.keys()), len(a.name) * (_words(a.name) in path)), a.name)
        for a in assignments
    )
    only_choice = len(assignments) == 1 and file.path.suffix.lower() == ".ipynb"
    return name if any(fit) or only_choice else None


def _choose(
    candidates: Iterable[tuple[Clue, File]], student: Student, assignment: Assignment
) -> Submission:
    def merit(candidate: tuple[Clue, File]) -> tuple[object, ...]:
        clue, file = candidate
        answered = {c.id for c in file.cells if c.source != assignment.stubs.get(c.id, c.source)}
        own = file.student in (None, student.id)
        return bool(clue), not file.problem, clue, own, len(answered), file.modified, file.path

    ranked = sorted(candidates, key=merit, reverse=True)
    if not ranked:
        return Submission()
    clue, file = ranked[0]
    mishaps = {}
    if others := [f for _, f in ranked[1:] if f.cells or f.path.suffix == ".ipynb"]:
        more = f" and {len(others) - 1} more" if others[1:] else ""
        mishaps["several files"] = f"{file.path} was taken, not {others[0].path}{more}."
    expected = (assignment.name, student.id, student.folder)
    if clue == Clue.INSIDE:
        mishaps["renamed"] = f"{file.path} was recognised by the id inside it."
    elif not file.problem and not any(_words(e) in _words(file.path.stem) for e in expected):
        mishaps["renamed"] = f"{file.path} was taken as {assignment.name}."
    if file.student not in (None, student.id):
        mishaps["another's copy"] = f"It was handed out to {composed(str(file.student))[:80]}."
    return Submission(file, mishaps)
