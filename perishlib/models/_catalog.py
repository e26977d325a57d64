"""Find the models by name: each folder with a `_model.py` is one. Listing imports none."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from perishlib._core.errors import known

if TYPE_CHECKING:
    from perishlib._core.model import Model


def model_names() -> list[str]:
    found = Path(__file__).parent.glob("*/_model.py")
    return sorted(path.parent.name.replace("_", "-") for path in found)


def find_model(name: str) -> "type[Model]":
    """The class that the model's folder exports first."""
    folder = known(name, model_names(), "model").replace("-", "_")
    package = import_module(f"perishlib.models.{folder}")
    return getattr(package, package.__all__[0])
