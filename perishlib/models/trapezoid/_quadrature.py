"""Adaptive Clenshaw-Curtis quadrature for many scenarios at once.

SciPy's adaptive rules split the range in the same places for every scenario, and its `tanhsinh`
needs a smooth integrand. Here each scenario halves only the panels that it has to. The rule
includes a panel's ends, so a jump or a boundary layer cannot hide beyond the outermost node.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from perishlib._core.errors import InputError
from perishlib._core.parameters import Array

_TOLERANCE = 1e-8
_NOISE = 64 * np.finfo(float).eps
_TINY = 1e-250  # smaller values may have lost digits to underflow
_BATCH = 2048  # panels evaluated together
_MOST_PANELS = 200_000  # for one scenario; a jump takes about 50

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_MEAN = chebyshev.chebval(1, chebyshev.chebint(_TO_SERIES, lbnd=-1)) / 2
_RULES = np.vstack([_MEAN, _TO_SERIES[-2:]])  # the series' last two terms measure the error
_FRACTIONS = (_NODES[:, None] + 1) / 2


def integrate(integrands: Callable[[Array, Array], Sequence[Array]], edges: Array) -> Array:
    """Integrate a few functions, none negative and all in one unit, for each row of `edges`.

    A row of `edges` rises from the lower limit to the upper, through any known breaks.
    `integrands(rows, x)` gets a column of nodes for each panel, and the row that it belongs to.
    Returns one row of integrals for each function.
    """
    count = len(edges)
    rows, panels = np.nonzero(edges[:, 1:] > edges[:, :-1])
    pending = [(rows, edges[rows, panels], edges[rows, panels + 1])]
    totals, spent = np.zeros((1, count)), np.zeros(count)
    while pending:
        rows, low, high = batch = pending.pop()
        if rows.size > _BATCH:
            pending += zip(*(np.array_split(part, 2) for part in batch), strict=True)
            continue
        spent += np.bincount(rows, minlength=count)
        if spent.max() > _MOST_PANELS:
            raise InputError(
                f"demand or backlog is too irregular to integrate in {_MOST_PANELS:,} pieces"
            )

        width = high - low
        nodes = low + width * _FRACTIONS
        nodes[-1] = high
        mean, *tail = np.stack([_RULES @ values for values in integrands(rows, nodes)], axis=1)
        area, error = width * mean, width * np.abs(tail).sum(axis=0)
        rounding = _NOISE * high * mean.max(axis=0)  # what rounding the nodes alone can cause
        rough = (error > _TOLERANCE * (area + totals[:, rows]) + rounding + _TINY).any(axis=0)

        totals = totals + [np.bincount(rows, part, count) for part in np.where(rough, 0, area)]
        if rough.any():
            ends = np.column_stack([low, low + width / 2, high])[rough]
            pending.append((rows[rough].repeat(2), ends[:, :2].ravel(), ends[:, 1:].ravel()))
    return totals
