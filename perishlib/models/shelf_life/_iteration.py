"""Iterate to a fixed point, in spite of orders that go round in cycles."""

from collections.abc import Callable, Iterator

import numpy as np

from perishlib._core.parameters import Array

_STEP = 0.85  # a whole step would follow a cycle for ever
_MEMORY = 10


def iterates(change_at: Callable[[Array], Array], point: Array) -> Iterator[tuple[Array, Array]]:
    """Each point with its change, without end: the caller judges when the change is small enough.

    Every few steps, jump to the blend of the latest points whose changes most nearly cancel.
    """
    changes = np.empty((_MEMORY, point.size))
    while True:
        for kept in changes:
            change = change_at(point)
            yield point, change
            kept[:] = change.ravel()
            point = point + _STEP * change
        products = changes @ changes.T
        ridge = 1e-13 * products.trace() * np.eye(_MEMORY)
        blend = np.linalg.solve(products + ridge, np.ones(_MEMORY))
        undone = (np.cumsum(blend) - blend) / blend.sum()
        point = point - _STEP * (undone @ changes).reshape(point.shape)
