"""Find the models, papers and notebooks by name. Listing them imports none of them."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from perishlib._errors import InputError, did_you_mean

if TYPE_CHECKING:
    from perishlib.models._inputs import Inputs
    from perishlib.models._model import Model
    from perishlib.papers._record import Paper

_PACKAGE = Path(__file__).parent
_IN_WHEEL = _PACKAGE / "_notebooks"
NOTEBOOKS = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent / "notebooks"


def model_names() -> list[str]:
    return sorted(path.stem.replace("_", "-") for path in _PACKAGE.glob("models/[!_]*.py"))


def paper_names() -> list[str]:
    records = _PACKAGE.glob("papers/*/printed.csv")
    return sorted(path.parent.name.replace("_", "-") for path in records)


def notebook_names() -> list[str]:
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def known(name: str, names: list[str], kind: str) -> str:
    """The name as it is spelt in `names`, or an error that offers the closest."""
    spelt = name.strip().lower().replace("_", "-")
    if spelt not in names:
        raise InputError(
            f"There is no {kind} called {name!r}.{did_you_mean(name, names)} "
            f"Choose from: {', '.join(names)}."
        )
    return spelt


def model(name: str) -> "type[Model]":
    from perishlib.models._model import Model

    module = import_module(f"perishlib.models.{_module(known(name, model_names(), 'model'))}")
    classes = (value for value in vars(module).values() if isinstance(value, type))
    return next(c for c in classes if issubclass(c, Model) and c.__module__ == module.__name__)


def paper(name: str) -> "Paper":
    return import_module(f"perishlib.papers.{_module(known(name, paper_names(), 'paper'))}").PAPER


def papers() -> "list[Paper]":
    return [paper(name) for name in paper_names()]


def notebook_inputs(name: str) -> "type[Inputs]":
    """The class that declares a notebook's parameters."""
    return import_module("perishlib.bakery").Bakery if name == "bakery" else model(name)


def _module(name: str) -> str:
    return name.replace("-", "_")
