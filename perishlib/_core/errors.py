"""The one error and the one warning that perishlib raises on purpose."""

import warnings
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """An input is invalid, or leaves no finite optimum. The message names it and says why."""

    def __init__(self, message: str, problems: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self._problems = problems  # of `inputs.Problem`: which scenarios are at fault

    def _render_traceback_(self) -> list[str]:
        """Make a notebook show the message alone."""
        return [f"InputError: {self}"]


class InputWarning(UserWarning):
    """The inputs are valid, but probably not what was meant."""


def warn(message: str) -> None:
    """Tell the user what was set aside, assumed or left unused."""
    warnings.warn(message, InputWarning, stacklevel=2)


def did_you_mean(word: str, known: Iterable[str], most: int = 1) -> str:
    """A sentence offering the closest of the known words, or nothing if none is close."""
    spellings = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), spellings, n=most)
    return f" Did you mean {' or '.join(repr(spellings[c]) for c in close)}?" if close else ""


def known(name: str, names: list[str], kind: str) -> str:
    """The name as it is spelt in `names`, or an error that offers the closest."""
    spelt = name.strip().lower().replace("_", "-")
    if spelt not in names:
        raise InputError(
            f"There is no {kind} called {name!r}.{did_you_mean(name, names)} "
            f"Choose from: {', '.join(names)}."
        )
    return spelt
