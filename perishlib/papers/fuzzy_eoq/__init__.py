"""Pattnaik (2014): the economic order quantity of a decaying item with fuzzy costs."""

from functools import partial

from perishlib.papers._errata import read_errata
from perishlib.papers._record import Paper
from perishlib.papers.fuzzy_eoq._examples import CLASSICAL, CRISP, EXAMPLE
from perishlib.papers.fuzzy_eoq._facts import facts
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
        "Every optimum holds. The paper's model seeks the most profit from one lot; a shop that "
        "keeps reordering needs a different goal."
    ),
    examples={"fuzzy": EXAMPLE, "crisp": CRISP, "classical": CLASSICAL},
    figures=6,
    tables=4,
    recompute=recompute,
    list_errata=partial(read_errata, "fuzzy-eoq", facts),
)
