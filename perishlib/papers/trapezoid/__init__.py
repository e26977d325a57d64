"""Shukla and Suthar: an expiry date, trapezoidal demand and partial backlogging."""

from functools import partial

from perishlib.papers._errata import read_errata
from perishlib.papers._record import Paper
from perishlib.papers.trapezoid._examples import EXAMPLE, EXAMPLES, SWEEPS
from perishlib.papers.trapezoid._facts import facts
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
        "With the unstated purchase cost taken as zero, the model, both tables and two of the four "
        "examples hold, but for tiny gaps in a few last digits; the other two do not follow from "
        "their stated inputs, and each appears to have a slip."
    ),
    examples=EXAMPLES,
    figures=6,
    tables=2,
    recompute=recompute,
    list_errata=partial(read_errata, "trapezoid", facts),
)
