from pathlib import Path

import pandas as pd
import pytest

from perishlib import ledger, scorecard
from perishlib.papers._catalog import find_paper, paper_names
from perishlib.papers._ledger import verdict
from perishlib.papers._record import Recomputed

ROOT = Path(__file__).parents[1]


def test_the_committed_ledger_is_what_the_code_computes():
    """Fails when a printed cell, a computed value or a verdict changes."""
    committed = pd.read_csv(ROOT / "ledger.csv", dtype=str, keep_default_na=False)
    computed = ledger()
    for column in ("paper", "item", "row", "quantity", "printed", "verdict", "erratum"):
        assert computed[column].tolist() == committed[column].tolist()
    for column in ("reconstructed", "corrected"):
        expected = pd.to_numeric(committed[column]).tolist()
        assert computed[column].tolist() == pytest.approx(expected, rel=1e-7, nan_ok=True)


def test_every_printed_number_of_the_five_papers_is_listed():
    counts = {
        "preservation": 52,
        "delayed-decay": 72,
        "emergency-order": 171,
        "trapezoid": 66,
        "fuzzy-eoq": 123,
    }
    assert scorecard(*counts).numbers.to_dict() == counts


@pytest.mark.parametrize("name", paper_names())
def test_each_printed_number_is_recomputed_and_each_difference_has_an_erratum(name):
    paper, rows = find_paper(name), ledger(name)
    assert paper.recomputed.keys() == paper.printed.keys()
    assert rows[~rows.verdict.isin(["match", "rounding"])].erratum.isin(paper.errata).all()


@pytest.mark.parametrize(
    ("printed", "found", "kind", "expected"),
    [
        ("1.23", {"corrected": 1.2349}, "", "match"),
        ("1.230", {"corrected": 1.2349}, "", "unexplained"),
        ("1.23", {"corrected": 1.24, "slack": 0.006}, "", "rounding"),
        ("1.23", {"corrected": 1.25, "slack": 0.006}, "", "unexplained"),
        ("6.47", {"corrected": 6.43}, "misprint", "misprint"),
        ("6.47", {"corrected": 6.53}, "misprint", "unexplained"),
        ("70", {"corrected": 28, "reconstructed": 70.2}, "misprint", "misprint"),
        ("70", {"corrected": 28, "reconstructed": 70.2}, "derivation-error", "derivation-error"),
        ("70", {"corrected": 28, "reconstructed": 71}, "derivation-error", "unexplained"),
        ("70", {"corrected": 28, "reconstructed": 70}, "", "unexplained"),
        (
            "70.123456",
            {"corrected": 28, "reconstructed": 70.12349},
            "derivation-error",
            "derivation-error",
        ),
        (
            "70.123456",
            {"corrected": 28, "reconstructed": 70.12351},
            "derivation-error",
            "unexplained",
        ),
        ("70.123456", {"corrected": 70.123458}, "", "unexplained"),
        ("70", {"corrected": 28, "regret": 5}, "not-optimal", "not-optimal"),
        ("70", {"corrected": 28, "regret": 0}, "not-optimal", "unexplained"),
        ("70", {"corrected": 28, "regret": 5, "reconstructed": 60}, "not-optimal", "unexplained"),
    ],
)
def test_a_verdict_needs_its_evidence(printed, found, kind, expected):
    assert verdict(printed, Recomputed(**found), kind) == expected
