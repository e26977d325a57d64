"""Find the papers by name: each folder with a `printed.csv` is one. Listing imports none."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from perishlib._core.errors import known

if TYPE_CHECKING:
    from perishlib.papers._record import Paper


def paper_names() -> list[str]:
    found = Path(__file__).parent.glob("*/printed.csv")
    return sorted(path.parent.name.replace("_", "-") for path in found)


def find_paper(name: str) -> "Paper":
    folder = known(name, paper_names(), "paper").replace("-", "_")
    return import_module(f"perishlib.papers.{folder}").PAPER


def all_papers() -> "list[Paper]":
    return [find_paper(name) for name in paper_names()]
