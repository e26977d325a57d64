"""From a roster to a gradebook, on nbgrader. This module holds what --help needs, and is light."""

from dataclasses import dataclass

from perishlib._runner.catalog import NOTEBOOKS

ASSIGNMENTS = NOTEBOOKS / "assignments"


def assignment_names() -> list[str]:
    return sorted(path.stem for path in ASSIGNMENTS.glob("*.ipynb"))


@dataclass(frozen=True)
class Limits:
    """The processor time that a student's cell may take, and the memory of the whole notebook."""

    seconds: int = 10
    megabytes: int = 2000
