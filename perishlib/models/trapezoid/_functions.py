"""Call a user's demand or backlog function on arrays, and refuse what it should not return."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from perishlib._core.inputs import refuse
from perishlib._core.parameters import Array, Values

_ROUNDING = 1e-12
_EXPECTED = {
    "demand": ("time", np.finfo(float).max, "a finite rate that is not negative"),
    "backlog": ("a wait of", 1.0, "a share from 0 to 1"),
}


def call(name: str, function: Callable[[Any], Any], points: Values, cycle_time: Values) -> Array:
    """The function's values at `points`, whether it was written for arrays or for one number."""
    argument, most, allowed = _EXPECTED[name]
    # A few points across the cycle give the scale against which a value is zero but for rounding.
    x = np.append(points, np.linspace(0, np.max(cycle_time, initial=0), 9))
    with np.errstate(all="ignore"):
        values, failures = _values(function, x)
    least = -_ROUNDING * np.max(values, initial=0, where=np.isfinite(values))
    bad = ~((values >= least) & (values - most <= _ROUNDING))
    if bad.any():
        first = np.flatnonzero(bad)[x[bad].argmin()]
        found = failures.get(first, f"gives {values[first]:g}")
        reason = f"{found} at {argument} {x[first]:g}; it must give {allowed}"
        refuse([(name, cycle_time >= x[first], reason)], {name: function})
    return np.clip(values[: np.size(points)], 0, most).reshape(np.shape(points))


def _values(function: Callable[[Any], Any], x: Array) -> tuple[Array, dict[int, str]]:
    """The values, with NaN where the function failed, and how it failed there."""
    with suppress(Exception):  # a function of one number can fail on an array in any way
        values = np.asarray(function(x.copy()))
        if values.shape == x.shape and values.dtype.kind in "biuf":
            return values.astype(float), {}
    values, failures = np.full(x.shape, np.nan), {}
    for index, point in enumerate(x.tolist()):
        try:
            values[index] = function(point)
        except Exception as error:
            failures[index] = f"fails with {error!r}"
    return values, failures
