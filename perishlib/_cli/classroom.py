"""perishlib assign and perishlib grade."""

import sys
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from perishlib._classroom import Limits, assignment_names
from perishlib._core.errors import InputError


def register(commands: Any) -> None:
    about = "write each student's assignments, with their own numbers"
    assign = commands.add_parser("assign", help=about, description=about)
    assign.add_argument("roster", type=Path, metavar="ROSTER", help="table of ids and names")
    assign.add_argument("--out", type=Path, required=True, metavar="DIR", help="course folder")
    assign.add_argument("--seed", metavar="TEXT", help="secret behind the numbers (random)")
    _add_choice(assign, f"{', '.join(assignment_names())} or your own .ipynb")
    assign.set_defaults(handler=_assign)

    about = "grade what students hand in; this runs their code with your rights"
    grade = commands.add_parser("grade", help=about, description=about)
    grade.add_argument("course", type=Path, metavar="DIR", help="course folder")
    grade.add_argument("submissions", type=Path, metavar="SUBMISSIONS", help="folder or zip")
    grade.add_argument("--out", type=Path, required=True, metavar="FILE", help="CSV or xlsx")
    _add_choice(grade, "assignments of the course")
    for flag, unit, default, meaning in (
        ("--timeout", "SECONDS", Limits.seconds, "processor time for one cell"),
        ("--memory", "MB", Limits.megabytes, "memory for one notebook"),
    ):
        grade.add_argument(
            flag, type=int, default=default, metavar=unit, help=f"{meaning} ({default})"
        )
    grade.add_argument("--jobs", type=int, metavar="N", help="notebooks at once (one per core)")
    grade.set_defaults(handler=_grade)


def _add_choice(parser: Any, choices: str) -> None:
    parser.add_argument(
        "--assignment", nargs="+", action="extend", metavar="NAME", help=f"{choices} (all)"
    )


def _assign(options: Namespace) -> None:
    _require_extra()
    from perishlib._classroom.assigning import assign

    print(assign(options.roster, options.out, options.assignment or (), options.seed))


def _grade(options: Namespace) -> int:
    for name in ("timeout", "memory", "jobs"):
        if (value := getattr(options, name)) is not None and value < 1:
            raise InputError(f"--{name} = {value}: must be at least 1")
    _require_extra()
    from perishlib._classroom.grading import grade

    summary, complete = grade(
        options.course,
        options.submissions,
        options.out,
        options.assignment or (),
        Limits(options.timeout, options.memory),
        options.jobs,
    )
    print(summary)
    return 0 if complete else 1


def _require_extra() -> None:
    if not (find_spec("nbgrader") and find_spec("psutil")):
        # This interpreter's pip finds perishlib installed, so it fetches only the extra.
        raise InputError(
            "This command needs the classroom extra. Install it with\n"
            f'  "{sys.executable}" -m pip install "perishlib[classroom]"'
        )
