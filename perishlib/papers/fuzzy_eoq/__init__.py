"""Pattnaik (2014): the economic order quantity of a decaying item with fuzzy costs."""

from perishlib.papers._record import Paper
from perishlib.papers.fuzzy_eoq._errata import list_errata
from perishlib.papers.fuzzy_eoq._examples import CLASSICAL, CRISP, EXAMPLE
from perishlib.papers.fuzzy_eoq._recompute import recompute

__all__ = ["EXAMPLE", "PAPER"]

PAPER = Paper(
    name="fuzzy-eoq",
    authors="Pattnaik",
    citation=(
        "Pattnaik, M. (2014). Optimization in fuzzy economic order quantity (FEOQ) model with "
        "deteriorating inventory and units lost. *LogForum* 10(3), 247–262."
    ),
    question="How large a lot, when stock decays and the holding and order costs are only rough?",
    finding=(
        "Nearly every number reproduces, but the paper maximises profit per cycle: a shop that "
        "keeps reordering earns far more from much smaller lots."
    ),
    examples={"fuzzy": EXAMPLE, "crisp": CRISP, "classical": CLASSICAL},
    figures=6,
    tables=4,
    recompute=recompute,
    list_errata=list_errata,
)
