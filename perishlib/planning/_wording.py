"""The plan in words. Everything here is plain text."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from perishlib._sales.habits import HABITS
from perishlib.planning._score import MONEY, PRICES, UNITS, Proof

PLANNED, NEW, RARE = "planned", "too new", "too rare"
UNPAID, DROPPED = "does not pay", "no longer sold"
STATUSES = {
    NEW: "Too new to trust, with under two weeks of recent sales",
    RARE: "Too rare to stock: one would not sell often enough to pay",
    UNPAID: "Not worth stocking at this cost and pack size",
    DROPPED: "No longer sold",
}
LEAST_WEEKS = 3


def amount(value: float, like: float | None = None) -> str:
    """A figure to about three digits, or to as many decimals as another.

    >>> amount(1234.5), amount(12.34), amount(0.456), amount(3.2, like=250), amount(-0.001)
    ('1,234', '12.3', '0.46', '3', '0')
    """
    size = abs(float(value if like is None else like))
    shown = f"{value:,.{(size < 100) + (size < 10)}f}"
    return shown.replace("-", "−") if float(shown.replace(",", "")) else "0"


def day_name(day: pd.Timestamp) -> str:
    return f"{day.day_name()} {day.day} {day.month_name()} {day.year}"


def verdict(proof: Proof) -> str:
    """One sentence on whether the plan beat the habits."""
    if (weeks := len(proof.weeks)) < LEAST_WEEKS or not proof.scored:
        reason = "it takes five weeks of sales" if weeks < LEAST_WEEKS else "no item makes a profit"
        return f"This plan is untested: {'to replay it, ' * (weeks < LEAST_WEEKS)}{reason}."
    figure, sign = ("wasted or short", -1) if proof.basis == UNITS else ("profit", 1)
    gains = {habit: proof.gain(figure, habit) for habit in HABITS}
    opening = f"Replayed on the last {weeks} weeks of sales,"
    if better := [habit for habit, (gap, margin) in gains.items() if sign * gap < -margin]:
        return f"{opening} a habit did better than this plan: {', and '.join(better)}."
    if level := [habit for habit, (gap, margin) in gains.items() if sign * gap <= margin]:
        habits = "both habits" if len(level) > 1 else f"one habit, {level[0]},"
        return f"{opening} {habits} did as well as this plan, within the margin of error."
    return f"{opening} this plan beat both habits."


def gains(proof: Proof, currency: str) -> Iterator[str]:
    """A sentence for each habit."""
    if len(proof.weeks) < LEAST_WEEKS or not proof.scored:
        return

    def change(figure: str, habit: str, unit: str, less: str) -> str:
        gap, margin = proof.gain(figure, habit)
        if figure == "profit" and proof.basis == PRICES:
            gap, margin = np.array([gap, margin]) * 100 / _takings(proof)
        size = max(abs(gap), margin)
        words = [
            amount(abs(gap), size),
            "±",
            amount(margin, size),
            unit,
            less if gap < 0 else "more",
        ]
        return " ".join(filter(None, words))

    for habit in HABITS:
        if proof.basis == UNITS:
            first = f"was short of {change('short', habit, 'units', 'fewer')}"
        else:
            unit = currency if proof.basis == MONEY else "per cent of perfect foresight's profit"
            first = f"earned {change('profit', habit, unit, 'less')}"
        waste = change("wasted", habit, "", "fewer")
        yield f"Against {habit}, it {first} a week, and wasted {waste} units."


def _takings(proof: Proof) -> float:
    return proof.weeks["profit"].iloc[:, -1].mean() or 1


def method(proof: Proof, planned: int) -> str:
    """What the replay's figures cover, and what they assume."""
    whom = "every item" if proof.scored == planned else f"{proof.scored:,} of the {planned:,} items"
    worth = {
        MONEY: ""
        if proof.scored == planned
        else ": those on sale then, with a price above a known cost",
        PRICES: ". With no prices, profit counts each item's price as 1",
        UNITS: ". With no costs, there is no figure for money",
    }
    ranges = ""
    if np.isfinite(proof.in_range):
        ranges = (
            " The range from low to high demand should hold at least 80% of days. For items that "
            f"sell daily it held {proof.in_range:.0%}."
        )
    return (
        f"The replay covers {whom}{worth[proof.basis]}. Each week was planned from earlier sales "
        "alone. Sales stand for demand, so customers who found an empty shelf are not counted. "
        f"The margins (±) are at 95% confidence.{ranges}"
    )
