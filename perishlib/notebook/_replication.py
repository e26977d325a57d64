"""A paper's record on the page: its verdict, its tables beside ours, and its errata."""

from typing import Any

import pandas as pd

from perishlib._core.format import markdown_table, number
from perishlib.notebook._display import say
from perishlib.papers._ledger import VERDICTS, decimals, entries
from perishlib.papers._record import Erratum, Paper

MARKS = dict(zip(VERDICTS, ["✓", "≈", "✎", "✗", "▽", "?"], strict=True))


def headline(paper: Paper) -> None:
    """Show the citation and the result of the replication."""
    verdicts = entries(paper).verdict
    counts = verdicts.value_counts()
    tally = ", ".join(f"{counts[v]} {v} {MARKS[v]}" for v in VERDICTS if v in counts)
    say(
        f"> {paper.citation}\n\n**{paper.finding}**\n\n"
        f"Verdicts on its {len(verdicts)} printed results: {tally}."
    )


def verdicts() -> None:
    """Show each verdict with its mark and its meaning."""
    rows = [(MARKS[name], f"`{name}`", meaning) for name, meaning in VERDICTS.items()]
    say(markdown_table(["Mark", "Verdict", "Meaning"], rows))


def comparison(paper: Paper, *items: str, caption: str = "", wide: bool = True) -> None:
    """Show the numbers printed in these items beside the computed ones.

    The wide form keeps the paper's rows and columns. The other gives each number a line.
    """
    rows = entries(paper).set_index("item").loc[list(items)].reset_index()
    body = _wide(rows) if wide else _long(rows)
    say(f"{caption}\n\n{body}")


def _wide(rows: pd.DataFrame) -> str:
    quantities = rows.quantity.unique().tolist()
    lines: dict[str, dict[str, str]] = {}
    for entry in rows.itertuples():
        label = entry.row if rows["item"].nunique() == 1 else f"{entry.item} {entry.row}"
        route = [f"[{_like(entry, entry.reconstructed)}]"] if _took_another_route(entry) else []
        ours = _like(entry, entry.corrected)
        parts = [f"{MARKS[entry.verdict]}&nbsp;{_printed(entry)}", *route, f"*{ours}*"]
        lines.setdefault(label, {})[entry.quantity] = "<br>".join(parts)
    cells = [[label, *(line.get(q, "") for q in quantities)] for label, line in lines.items()]
    key = ", ".join(f"{MARKS[v]} {v}" for v in VERDICTS if v in set(rows.verdict))
    routes = any(map(_took_another_route, rows.itertuples()))
    middle = ", [the authors' route recomputed]" if routes else ""
    table = markdown_table([" ", *quantities], cells, right=range(1, len(quantities) + 1))
    return f"{table}\n\nIn each cell: the printed value{middle} and *the right value*. {key}."


def _long(rows: pd.DataFrame) -> str:
    cells = [
        [
            ", ".join(filter(None, [entry.item, entry.row])),
            entry.quantity,
            _printed(entry),
            _like(entry, entry.reconstructed),
            _like(entry, entry.corrected),
            f"{MARKS[entry.verdict]}&nbsp;{entry.verdict}",
        ]
        for entry in rows.itertuples()
    ]
    header = ["Where", "Quantity", "Printed", "Authors' route", "Right value", "Verdict"]
    return markdown_table(header, cells, right=[2, 3, 4])


def _printed(entry: Any) -> str:
    return entry.printed if entry.verdict in ("match", "rounding") else f"**{entry.printed}**"


def _like(entry: Any, value: float) -> str:
    """A computed value, to the digits that the paper prints, or to two if those would all be 0."""
    if pd.isna(value):
        return "–"
    shown = f"{value:.{decimals(entry.printed)}f}"
    return shown if float(shown) or not float(entry.printed) else number(value, 2)


def _took_another_route(entry: Any) -> bool:
    return _like(entry, entry.reconstructed) not in ("–", _like(entry, entry.corrected))


def errata(paper: Paper, *keys: str) -> None:
    """Show these errata, or all: printed beside corrected, the evidence, and what it costs."""
    say("\n\n".join(erratum_markdown(paper.errata[key]) for key in keys or paper.errata))


def erratum_markdown(erratum: Erratum) -> str:
    sides = markdown_table(["Printed", "Corrected"], [[erratum.printed, erratum.corrected]])
    return (
        f"**{erratum.title}** ({erratum.where}; {erratum.kind}, `{erratum.key}`)\n\n{sides}\n\n"
        f"{erratum.evidence}\n\n*What it costs.* {erratum.consequence}"
    )
