"""Evaluate any rule exactly, as a Markov chain on the states it reaches from an empty shop."""

from itertools import islice

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from perishlib._core.parameters import Array
from perishlib.models.shelf_life._iteration import iterates
from perishlib.models.shelf_life._rules import Rule
from perishlib.models.shelf_life._shop import Flows, Shop, day, with_order

_SETTLED = 1e-12  # the chance that still moves in a day


def long_run(rule: Rule, most_moves: float) -> Flows | None:
    """A rule's average day, or None if its chain has too many moves or will not settle."""
    shop, life = rule.shop, rule.shop.shelf_life
    states, done, parts = np.zeros((shop.rows, 1), dtype=np.int32), 0, []
    while done < states.shape[1]:
        new, done = states[:, done:], states.shape[1]
        order = rule.orders(new)
        stocked = with_order(new, order).astype(np.int32)
        least, counts = _demands_that_differ(shop, stocked)
        most_moves -= counts.sum()
        radices = np.maximum(stocked[1:].max(axis=1), states.max(axis=1)) + 1
        if most_moves < 0 or radices.prod(dtype=float) > 2.0**62:
            return None
        starts = np.cumsum(counts) - counts
        demand = (np.arange(counts.sum()) - np.repeat(starts - least, counts)).astype(np.int32)
        reach, exceed = shop.at_least(demand), shop.at_least(demand + 1)
        reach[starts], exceed[starts + counts - 1] = 1, 0
        tomorrow, _, _ = day(np.repeat(stocked, counts, axis=1), demand, life, shop.lifo)
        targets, states = _numbered(states, tomorrow, radices)
        parts.append((reach - exceed, targets, counts, order > 0, stocked[0], stocked[life - 1]))

    chances, targets, counts, ordered, oldest, shelf = map(np.concatenate, zip(*parts, strict=True))
    moves = sparse.csc_array((chances, targets, np.r_[0, np.cumsum(counts)]), shape=(done, done))
    if (shares := _settle(moves)) is None:
        return None
    return Flows(*(shares @ flow for flow in average_day(shop, oldest, shelf, ordered)))


def average_day(shop: Shop, oldest: Array, shelf: Array, ordered: Array) -> Flows:
    """What to expect of a day that opens with so many units, and so many on their last day."""
    left = shop.left(shelf)
    wasted = left - shop.left(shelf - oldest) if shop.lifo else shop.left(oldest)
    return Flows(shelf - left, wasted, left - wasted, ordered)


def _demands_that_differ(shop: Shop, stocked: Array) -> tuple[Array, Array]:
    """The least of them, and their count: only sales of the younger units change tomorrow."""
    oldest, shelf, most = stocked[0], stocked[shop.shelf_life - 1], len(shop.tail) - 2
    least = np.minimum(0 * oldest if shop.lifo else oldest, most)
    return least, np.minimum(shelf - oldest, most - least).astype(int) + 1


def _numbered(states: Array, found: Array, radices: Array) -> tuple[Array, Array]:
    """The number of each state found, and the list of states with the new ones at its end."""
    places = np.cumprod(radices, dtype=np.int64) // radices
    keys = [np.einsum("i,ij", places, part) for part in (states, found)]
    numbers, distinct = pd.factorize(np.concatenate(keys), size_hint=4 * states.shape[1])
    new = distinct[states.shape[1] :] // places[:, None] % radices[:, None]
    return numbers[states.shape[1] :], np.hstack([states, new], dtype=np.int32)


def _settle(moves: sparse.csc_array) -> Array | None:
    """The share of days spent in each state, starting from the first."""
    count = moves.shape[0]
    first, small = np.eye(1, count)[0], count <= 3000
    most_steps = 300 if small else min(5000, 10**9 // moves.nnz)
    steps = islice(iterates(lambda shares: moves @ shares - shares, first), most_steps)
    shares = next((shares for shares, change in steps if np.abs(change).sum() < _SETTLED), None)
    if shares is None:
        if not small:
            return None
        # Some cycles of orders are broken only rarely. Solve for an average over 1e10 days.
        shares = spsolve(sparse.eye_array(count, format="csc") - (1 - 1e-10) * moves, first)
    return shares.clip(0) / shares.clip(0).sum()
