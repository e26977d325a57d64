"""A notebook's first step: set the style, and check the parameters."""

import ast
import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt

from perishlib._core.errors import InputWarning
from perishlib._core.format import escape
from perishlib._core.plots import STYLE
from perishlib._core.values import InputsT, checked_scenario
from perishlib.notebook._display import say


def style() -> None:
    """Use the compendium's plot style from here on."""
    plt.switch_backend(plt.get_backend())  # the inline backend sets its own style as it loads
    plt.style.use(STYLE)


def scenario(model: type[InputsT], variables: Mapping[str, Any]) -> InputsT:
    """The model that a notebook's parameters describe. Pass it the notebook's ``globals()``.

    Numbers that arrive as text are converted. A bad value, or a name that papermill injected but
    the model does not have, stops the notebook here. Also sets the plot style.
    """
    style()
    model._require_known(_injected_names(variables.get("In", [])))
    values = {name: variables[name] for name in model._parameters() if name in variables}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        built = checked_scenario(model, values)
    for message in dict.fromkeys(str(w.message) for w in caught if w.category is InputWarning):
        say(f"**Warning.** {escape(message)}")
    return built


def _injected_names(history: list[str]) -> list[str]:
    """What papermill assigned in the cell it adds, which starts with this comment."""
    injected = [source for source in history if source.startswith("# Parameters\n")]
    nodes = ast.walk(ast.parse(injected[-1])) if injected else ()
    names = [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return [name for name in names if not name.startswith("PAPERMILL_")]
