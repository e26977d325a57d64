"""One record per paper: citation, example inputs, printed values, errata, the authors' formulas."""

from typing import TYPE_CHECKING

from perishlib.papers._catalog import all_papers

if TYPE_CHECKING:
    from perishlib.papers._record import Paper

__all__ = ["records"]


def records() -> "dict[str, Paper]":
    """Every paper's record, by the name of its model.

    >>> records()["fuzzy-eoq"].authors
    'Pattnaik'
    """
    return {paper.name: paper for paper in all_papers()}
