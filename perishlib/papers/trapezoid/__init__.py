"""Shukla and Suthar: an expiry date, trapezoidal demand and partial backlogging."""

from perishlib.papers._record import Paper
from perishlib.papers.trapezoid._errata import list_errata
from perishlib.papers.trapezoid._examples import EXAMPLE, EXAMPLES, SWEEPS
from perishlib.papers.trapezoid._recompute import recompute

__all__ = ["EXAMPLE", "PAPER", "SWEEPS"]

PAPER = Paper(
    name="trapezoid",
    authors="Shukla & Suthar",
    citation=(
        "Kunal T. Shukla and Mihir S. Suthar. A framework for an inventory model for deteriorating "
        "items with expiration under trapezoidal-type demand and partial backlogging."
    ),
    question=(
        "Deliveries come at fixed intervals, demand rises, levels off and falls, the stock has an "
        "expiry date, and only some customers will wait. When should the stock run out?"
    ),
    finding=(
        "The model holds, as do the first and third examples and, but for one last digit, both "
        "tables. The second example counts some stock twice and misses the optimum, and the fourth "
        "takes its cost from the wrong case."
    ),
    examples=EXAMPLES,
    figures=6,
    tables=2,
    recompute=recompute,
    list_errata=list_errata,
)
