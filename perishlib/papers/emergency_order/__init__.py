"""Babitski: one emergency order of a product with a fixed shelf life."""

from perishlib.papers._record import Paper
from perishlib.papers.emergency_order._errata import list_errata
from perishlib.papers.emergency_order._example import EXAMPLE, recompute

__all__ = ["EXAMPLE", "PAPER"]

PAPER = Paper(
    name="emergency-order",
    authors="Babitski",
    citation=(
        "A. Babitski. Optimization of emergency inventory replenishment of a perishable product. "
        "Belarusian State University, Minsk."
    ),
    question=(
        "Sales are random and all stock expires at a known time. "
        "When should one extra order be placed, and for how much?"
    ),
    finding=(
        "Every printed number holds, but the method needs care: the printed derivative is wrong, "
        "and the bound on the order quantity can exclude the optimum."
    ),
    examples={"Numerical example": EXAMPLE},
    figures=0,
    tables=1,
    recompute=recompute,
    list_errata=list_errata,
)
