"""perishlib run"""

import argparse
import sys
from pathlib import Path
from typing import Any

from perishlib._cli.options import add_scenario_options, preview, selection, settings
from perishlib._core.errors import InputError, known
from perishlib._runner.catalog import NOTEBOOKS, notebook_inputs, notebook_names
from perishlib.models._catalog import model_names


def register(commands: Any) -> None:
    summary = "execute a notebook with your own numbers"
    parser = commands.add_parser("run", help=summary, description=summary, add_help=False)
    parser.add_argument(
        "name", metavar="NAME", help=f"{', '.join(_names())}, or the path of your copy of one"
    )
    add_scenario_options(parser, lambda name: notebook_inputs(_source(name).stem))
    parser.add_argument("--params", type=Path, metavar="FILE", help="parameters in YAML or JSON")
    parser.add_argument(
        "--scenarios", type=Path, metavar="FILE", help="a table: a notebook per row"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results/runs"),
        metavar="DIR",
        help="default: results/runs",
    )
    parser.set_defaults(handler=run)


def run(options: argparse.Namespace) -> int:
    from perishlib._runner.parameters import read_parameters

    source = _source(options.name)
    values = (read_parameters(options.params) if options.params else {}) | settings(options.set)
    return (_run_table if options.scenarios else _run_one)(source, values, options)


def _run_one(source: Path, values: dict[str, Any], options: argparse.Namespace) -> int:
    from perishlib._core.model import Model
    from perishlib._runner.execution import execute_all
    from perishlib._runner.scenarios import prepare

    job, scenario = prepare(source, options.out, source.stem, values)
    (failure,) = execute_all([job])
    if failure:
        print(f"perishlib: {job.notebook} stopped early. {failure}", file=sys.stderr)
        return 1
    if isinstance(scenario, Model):
        print(scenario.solve(), end="\n\n")
    print(f"Notebook: {job.notebook}\nFigures:  {job.figures}")
    return 0


def _run_table(source: Path, values: dict[str, Any], options: argparse.Namespace) -> int:
    from perishlib._runner.scenarios import require_few, run_table
    from perishlib._tables.scenarios import read_scenarios
    from perishlib._tables.writing import write_table

    inputs, target = notebook_inputs(source.stem), options.out / "summary.csv"
    file, chosen = options.scenarios, selection(options)
    scenarios = read_scenarios(inputs, file, values, chosen, complete=False, check_rows=require_few)
    if target.exists() and target.samefile(file):
        raise InputError(f"The summary would replace {file}. Choose another --out.")
    summary = run_table(source, options.out, scenarios)
    write_table(summary, target)
    failed = int((summary["status"] != "ok").sum())
    print(preview(summary, inputs))
    print(f"\n{len(summary) - failed} of {len(summary)} notebooks ran. Summary: {target}")
    return 1 if failed else 0


def _names() -> list[str]:
    return [name for name in notebook_names() if name != "index"]


def _source(name: str) -> Path:
    if name.endswith(".ipynb"):
        known(Path(name).stem, _names(), "notebook")
        return Path(name)
    if name in model_names() and name not in _names():
        raise InputError(f"{name} has no notebook of its own. Use 'perishlib solve {name}'.")
    return NOTEBOOKS / f"{known(name, _names(), 'notebook')}.ipynb"
