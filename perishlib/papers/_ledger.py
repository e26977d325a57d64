"""Every printed number beside its recomputation, with a computed verdict."""

from decimal import Decimal
from pathlib import Path

import pandas as pd

from perishlib._tables.writing import replacing
from perishlib.papers._catalog import find_paper, paper_names
from perishlib.papers._record import Paper, Recomputed

VERDICTS = {
    "match": "agrees with the corrected value to the printed digits",
    "rounding": "off by no more than rounded inputs or a solver's tolerance explain",
    "misprint": "a slip in one cell: the slip gives the printed value, or most digits are right",
    "derivation-error": "a named mistake gives the printed value",
    "not-optimal": "the printed policy is feasible, and a better one is shown",
    "unexplained": "none of these",
}


def ledger(*names: str) -> pd.DataFrame:
    """One row per number that a paper prints as a result.

    Parameters
    ----------
    *names
        The papers, by their models' names. All of them by default.

    Returns
    -------
    DataFrame
        `printed` keeps the paper's digits. `reconstructed` follows the authors' route, slips
        included, and is empty where none is known. `corrected` is the right answer. `gap` is what
        is left: printed less reconstructed, or less corrected where no route is known.

    Examples
    --------
    >>> ledger("emergency-order").verdict.unique().tolist()
    ['match']
    """
    papers = map(find_paper, names or paper_names())
    return pd.concat(map(entries, papers), ignore_index=True)


def scorecard(*names: str) -> pd.DataFrame:
    """How many printed numbers earn each verdict, paper by paper.

    >>> int(scorecard().numbers["emergency-order"])
    171
    """
    rows = ledger(*names)
    counts = pd.crosstab(rows.paper, rows.verdict).reindex(columns=list(VERDICTS), fill_value=0)
    counts.insert(0, "numbers", counts.sum(axis=1))
    return counts.rename_axis(columns=None)


def write_ledger(path: Path, *names: str) -> None:
    """Write the ledger as CSV, to more digits than any paper prints."""
    rows = ledger(*names)
    rows["gap"] = rows.gap.map("{:.4g}".format)
    with replacing(path) as file:
        rows.to_csv(file, index=False, float_format="%.11g", lineterminator="\n")


def entries(paper: Paper) -> pd.DataFrame:
    rows = []
    for cell, printed in paper.printed.items():
        found = paper.recomputed[cell]
        kind = paper.errata[found.erratum].kind if found.erratum else ""
        outcome = verdict(printed, found, kind)
        erratum = "" if outcome in ("match", "rounding") else found.erratum
        numbers = printed, found.reconstructed, found.corrected
        rows.append(
            (paper.name, *cell, *numbers, outcome, erratum, float(printed) - _nearest(found))
        )
    columns = "paper item row quantity printed reconstructed corrected verdict erratum gap"
    return pd.DataFrame(rows, columns=columns.split()).astype({"reconstructed": float})


def verdict(printed: str, found: Recomputed, kind: str) -> str:
    """The first verdict whose evidence holds. Naming an erratum is never enough."""
    half_digit = 0.5 * 10.0 ** -decimals(printed) * (1 + 1e-9)  # a tie may round either way

    def agrees(value: float | None, slack: float) -> bool:
        return value is not None and abs(float(printed) - value) <= half_digit + slack

    if agrees(found.corrected, 0):
        return "match"
    if agrees(found.corrected, found.slack):
        return "rounding"
    reproduced = agrees(found.reconstructed, found.slack)
    evidence = {
        "misprint": reproduced or _most_digits_agree(printed, _nearest(found)),
        "derivation-error": reproduced,
        "not-optimal": found.regret > 0 and (reproduced or found.reconstructed is None),
    }
    return kind if evidence.get(kind) else "unexplained"


def decimals(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def _nearest(found: Recomputed) -> float:
    return found.corrected if found.reconstructed is None else found.reconstructed


def _most_digits_agree(printed: str, value: float) -> bool:
    ours = f"{value:.{decimals(printed)}f}"
    theirs, ours = (digits.replace(".", "").lstrip("0") for digits in (printed, ours))
    if len(ours) != len(theirs):
        return False
    return 2 * sum(a != b for a, b in zip(theirs, ours, strict=True)) < len(theirs)
