"""What is kept about a paper."""

import csv
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Literal, TypeAlias

from perishlib._core.model import Model

Cell: TypeAlias = tuple[str, str, str]
"""Where a number is printed: the item (such as 'Table 1'), its row, and the quantity."""


@cache
def read_printed(name: str) -> dict[Cell, str]:
    """The `printed.csv` of the paper of this name."""
    source = files("perishlib.papers") / name.replace("-", "_") / "printed.csv"
    rows = csv.DictReader(source.read_text(encoding="utf-8").splitlines())
    return {(row["item"], row["row"], row["quantity"]): row["printed"] for row in rows}


@dataclass(frozen=True, kw_only=True)
class Erratum:
    """One difference between a paper and its recomputation. Texts are Markdown.

    The first four kinds can be a printed number's verdict. The others touch no printed number:
    a `formula` is misprinted but was not used so, a `claim` in the prose does not follow, and
    `modelling` is a choice that a user of the model should know about.
    """

    key: str
    kind: Literal[
        "misprint",
        "derivation-error",
        "not-optimal",
        "unexplained",
        "formula",
        "claim",
        "modelling",
    ]
    title: str
    where: str
    printed: str
    corrected: str
    evidence: str
    consequence: str  # what it costs someone who follows the paper


@dataclass(frozen=True, kw_only=True)
class Recomputed:
    """What recomputation says about one printed number."""

    corrected: float  # the right answer to the problem that the paper poses
    reconstructed: float | None = None  # along the authors' route, slips included
    slack: float = 0.0  # derived bound on the effect of rounded inputs or a solver's tolerance
    erratum: str = ""
    regret: float = 0.0  # how much worse the printed policy's objective is than the best


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A paper's record. Its printed numbers are in `printed.csv`, beside the record."""

    name: str
    authors: str
    citation: str
    question: str  # the problem it solves, for someone choosing a model
    finding: str  # the result of the replication, in a sentence with no computed number
    examples: Mapping[str, Model]  # by label; the first is the paper's main example
    figures: int  # how many the paper prints
    tables: int
    recompute: Callable[[], Mapping[Cell, Recomputed]]
    list_errata: Callable[[], Iterable[Erratum]]

    @cached_property
    def printed(self) -> dict[Cell, str]:
        """Every result the paper prints, with the paper's digits."""
        return read_printed(self.name)

    @cached_property
    def recomputed(self) -> Mapping[Cell, Recomputed]:
        return self.recompute()

    @cached_property
    def errata(self) -> dict[str, Erratum]:
        return {erratum.key: erratum for erratum in self.list_errata()}
