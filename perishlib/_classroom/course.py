"""The course folder, and its record of who was given which numbers."""

import hashlib
import json
import re
import unicodedata
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from perishlib._core.errors import InputError
from perishlib._tables.writing import replacing

FORMAT = 1
RECORD = "course.json"
_RESERVED_ON_WINDOWS = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"


@dataclass
class Student:
    id: str
    name: str
    folder: str
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)  # by assignment


@dataclass
class Course:
    path: Path
    seed: str
    assignments: list[str] = field(default_factory=list)
    students: list[Student] = field(default_factory=list)

    @classmethod
    def load(cls, path: Path) -> Self:
        file = path / RECORD
        if not file.is_file():
            raise InputError(f"{path} has no {RECORD}, so 'perishlib assign' did not make it.")
        try:
            record = json.loads(file.read_bytes())
            if (version := record["format"]) <= FORMAT:
                students = [Student(**student) for student in record["students"]]
                return cls(path, record["seed"], record["assignments"], students)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{file} is damaged ({error!r}). Restore it from a copy.") from None
        raise InputError(
            f"{path} is a course of format {version}, and this perishlib reads formats up to "
            f"{FORMAT}. Upgrade perishlib."
        )

    def save(self) -> None:
        record = {
            "format": FORMAT,
            "seed": self.seed,
            "assignments": self.assignments,
            "students": [asdict(student) for student in self.students],
        }
        write_text(self.path / RECORD, json.dumps(record, indent=1, ensure_ascii=False) + "\n")

    def enrol(self, roster: dict[str, str]) -> None:
        """Add the new students and update the names. Nobody is removed."""
        enrolled = {student.id: student for student in self.students}
        taken = {student.folder.casefold() for student in self.students}
        for id, name in roster.items():
            if id in enrolled:
                enrolled[id].name = name or enrolled[id].name
                continue
            folder = id
            while not is_plain(folder) or folder.casefold() in taken:
                letters = re.sub(r"\W+", "-", folder).strip("-")[:40]
                folder = f"{letters or 'student'}-{fingerprint(folder)[:6]}"
            taken.add(folder.casefold())
            self.students.append(Student(id, name, folder))

    def source(self, assignment: str) -> Path:
        return self.path / "sources" / f"{assignment}.ipynb"


def is_plain(name: str) -> bool:
    """Whether a file or folder can have this name on any system."""
    plain = re.fullmatch(r"\w([\w.@+ -]{0,58}\w)?", name)
    return bool(plain) and not re.fullmatch(_RESERVED_ON_WINDOWS, name)


def composed(text: str) -> str:
    """Valid text with each accent in one piece, as macOS and others store them differently."""
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))
