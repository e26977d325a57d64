"""Find the notebooks that come with perishlib, and the class that declares each one's inputs."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from perishlib.models._catalog import find_model

if TYPE_CHECKING:
    from perishlib._core.inputs import Inputs

_PACKAGE = Path(__file__).parents[1]
_IN_WHEEL = _PACKAGE / "_notebooks"
NOTEBOOKS = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent / "notebooks"


def notebook_names() -> list[str]:
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def notebook_inputs(name: str) -> "type[Inputs]":
    if name == "plan":
        return import_module("perishlib.planning").Planner
    return import_module("perishlib.bakery").Bakery if name == "bakery" else find_model(name)
