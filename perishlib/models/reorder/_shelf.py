"""What Poisson sales do to a shelf. A `worth` is an array with one entry per stock level."""

from math import ceil, floor, sqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaln, xlogy

from perishlib._core.parameters import Array


def most_customers(mean: float) -> int:
    """A count that a Poisson variable exceeds with a chance below 1e-12."""
    return ceil(mean + 7 * sqrt(mean) + 8)


def customers(mean: float) -> tuple[int, Array]:
    """The least count with a chance that matters, and the chances of the counts from there up."""
    least = max(0, floor(mean - 7 * sqrt(mean)))
    counts = np.arange(least, most_customers(mean) + 1)
    chances = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return least, chances / chances.sum()


def after_sales(worth: Array, mean: float) -> Array:
    """For each stock, the expected worth of what is left of it after `mean` customers."""
    least, chances = customers(mean)
    above_empty = np.concatenate([np.zeros(least), np.convolve(worth - worth[0], chances)])
    return worth[0] + above_empty[: worth.size]


def chances_after_sales(before: Array, mean: float) -> Array:
    """The chance of each stock after `mean` customers, from the chance of each before."""
    least, chances = customers(mean)
    after = np.concatenate([np.zeros(least), np.convolve(before[::-1], chances)])
    return np.append(after[before.size - 1 :].sum(), after[: before.size - 1][::-1])


def chance_of_sale(size: int, mean: float) -> Array:
    """The chance that the first, second... unit on the shelf finds a customer."""
    least, chances = customers(mean)
    at_least = np.concatenate([np.ones(least), np.cumsum(chances[::-1])[::-1], np.zeros(size)])
    return at_least[1 : size + 1]


def best_top_up(worth: Array, mean: float, size: int) -> tuple[Array, Array]:
    """For each stock below `size`: the best quantity to add after `mean` customers, and its gain.

    `worth` is concave with its peak at some stock x. So the best quantity is at most x, and falls
    by at most one for each unit in stock, and only a square of candidates has to be compared:
    row i stands for the stock `least + i`, and column k for the quantity x + k - i.
    """
    least, chances = customers(mean)
    width, peak = chances.size, int(worth[:size].argmax())
    levels = np.arange(peak - width + 1, peak + width)
    topped_up = sliding_window_view(worth.take(levels, mode="clip"), width)[::-1]
    possible = sliding_window_view(levels >= 0, width)[::-1]
    sold_out = 1 - np.cumsum(chances)
    expected = np.cumsum(chances[:, None] * topped_up, axis=0) + sold_out[:, None] * topped_up
    expected[~possible] = -np.inf

    # Below the square the shelf empties for certain; above it, never.
    stock = np.maximum(np.arange(size) - least, 0)
    row = np.minimum(stock, width - 1)
    column = expected.argmax(axis=1)[row]
    quantity = np.maximum(peak + column - stock, 0)
    gain = expected[row, column] - after_sales(worth[:size], mean)
    return quantity, np.where(quantity > 0, gain, 0)
