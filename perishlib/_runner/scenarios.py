"""Run a notebook on one scenario, or on each row of a table."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from perishlib._core.errors import InputError, InputWarning
from perishlib._core.inputs import Inputs
from perishlib._core.model import Model
from perishlib._core.values import checked_scenario, convert
from perishlib._runner.catalog import notebook_inputs
from perishlib._runner.execution import Job, execute_all
from perishlib._runner.parameters import defaults
from perishlib._tables.reading import RowErrors, TableFile
from perishlib._tables.scenarios import beside, match_columns, read_values, table_mark

MAX_SCENARIOS = 1000


def prepare(source: Path, out: Path, name: str, values: Mapping[str, Any]) -> tuple[Job, Inputs]:
    """A job whose parameters are converted and checked, and the scenario they describe."""
    inputs = notebook_inputs(source.stem)
    given = convert(inputs, values)
    scenario = checked_scenario(inputs, defaults(source) | given)
    return Job(source, out, name, {key: getattr(scenario, key) for key in given}), scenario


def run_table(source: Path, out: Path, file: TableFile, fixed: Mapping[str, Any]) -> pd.DataFrame:
    """Execute a notebook per row once every row is known to be good, and summarise them."""
    inputs, errors = notebook_inputs(source.stem), RowErrors()
    fixed = convert(inputs, fixed)
    columns = match_columns(inputs, file.columns, fixed)
    if not columns:
        raise InputError(f"No column of {file.path} is a parameter of {source.stem}: {file.header}")
    table = next(file.chunks(errors, size=MAX_SCENARIOS + 1), pd.DataFrame(columns=file.columns))
    if len(table) > MAX_SCENARIOS:
        raise InputError(
            f"{file.path} has more than {MAX_SCENARIOS:,} rows, the limit for one notebook each. "
            "'perishlib solve' takes long tables."
        )

    mark = table_mark(inputs, [table], columns) or file.usual_mark
    values = read_values(inputs, table, columns, mark, errors)
    prepared = []
    for position, row in values.to_dict("index").items():
        given = {n: inputs._parameters()[n].default if pd.isna(v) else v for n, v in row.items()}
        name = f"{source.stem}-{position + 1:0{len(str(len(table)))}}"
        try:
            prepared.append(prepare(source, out, name, given | fixed))
        except InputError as error:
            errors.add(int(table.index[position]), str(error).replace("\n", "; "))
    errors.raise_any(file.path)
    if kept := [name for name in inputs._parameters() if name not in {*columns, *fixed}]:
        message = f"Not in the table, so as in the notebook's example: {', '.join(kept)}."
        warnings.warn(message, InputWarning, stacklevel=2)

    failures = execute_all([job for job, _ in prepared])
    results = [
        {"notebook": job.notebook.name, "status": failure or "ok", **_figures(scenario)}
        for (job, scenario), failure in zip(prepared, failures, strict=True)
    ]
    return beside(table, columns, fixed, pd.DataFrame(results), values)


def _figures(scenario: Inputs) -> dict[str, Any]:
    if not isinstance(scenario, Model):
        return {}
    result = scenario.solve()
    return {**result, "note": result.note}
