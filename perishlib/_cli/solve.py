"""perishlib solve"""

import argparse
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perishlib._cli.options import add_scenario_options, preview, settings
from perishlib._core.errors import InputError
from perishlib.models._catalog import find_model, model_names

if TYPE_CHECKING:
    import pandas as pd


def register(commands: Any) -> None:
    summary = "find the best policy for one scenario, or for each row of a table"
    parser = commands.add_parser("solve", help=summary, description=summary, add_help=False)
    parser.add_argument("name", metavar="NAME", help=", ".join(model_names()))
    parser.add_argument("file", metavar="FILE", nargs="?", help="a CSV, TSV or xlsx table")
    add_scenario_options(parser, find_model)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a .csv, .tsv or .xlsx file")
    parser.set_defaults(handler=solve)


def solve(options: argparse.Namespace) -> None:
    import pandas as pd

    from perishlib._tables.solving import solve_file, solve_table
    from perishlib._tables.writing import write_csv, write_table

    model, file, words = find_model(options.name), options.file, options.set
    if file is None and words and "=" not in words[-1] and Path(words[-1]).exists():
        *words, file = words  # --set swallowed it
    if file and options.out and options.out.exists() and options.out.samefile(file):
        raise InputError(f"--out {options.out} would replace the input. Choose another name.")

    notes: Counter[str] = Counter()
    if file:
        solved = solve_file(model, Path(file), settings(words), options.encoding, options.sheet)
    else:
        solved = iter([solve_table(model, pd.DataFrame(index=[0]), **settings(words))])
    chunks = _counting(solved, notes)

    if options.out:
        write_table(chunks, options.out)
        print(f"Wrote {_rows(notes.total())} to {options.out}", file=sys.stderr)
    elif sys.stdout.isatty():
        first = next(chunks)
        sum(1 for _ in chunks)  # a bad row further down is still an error
        print(preview(first, model) if file else _one_result(first, model._outputs))
        if file:
            print(f"\n{_rows(notes.total())} solved. --out FILE saves every row and column.")
    else:
        with tempfile.TemporaryFile() as spool:  # print nothing until every row is known good
            write_csv(chunks, spool)
            spool.seek(0)
            shutil.copyfileobj(spool, sys.stdout.buffer)
    for note, count in notes.items():
        if note:
            print(f"Note on {_rows(count)}: {note}" if file else note, file=sys.stderr)


def _counting(chunks: "Iterable[pd.DataFrame]", notes: Counter[str]) -> "Iterator[pd.DataFrame]":
    """Pass the chunks on, counting their notes and showing progress once the wait is felt."""
    from tqdm import tqdm

    with tqdm(desc="Solving", unit=" rows", delay=2, disable=None, leave=False) as progress:
        for chunk in chunks:
            notes.update(chunk["note"].tolist())
            progress.update(len(chunk))
            yield chunk


def _one_result(row: "pd.DataFrame", outputs: Any) -> str:
    from perishlib._core.result import Result

    return repr(Result(outputs, row.iloc[0].to_dict()))


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
