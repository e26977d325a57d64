"""Solve every row of a table."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from perishlib._core.errors import InputError
from perishlib._core.model import Model
from perishlib._core.values import convert
from perishlib._tables.reading import RowErrors, open_table
from perishlib._tables.scenarios import beside, match_columns, read_values, table_mark
from perishlib._tables.selection import Selection
from perishlib.models._catalog import find_model


def solve_table(
    model: str | type[Model], table: pd.DataFrame | str | PathLike[str], /, **fixed: Any
) -> pd.DataFrame:
    """Solve every row, and return the table's columns beside the results.

    Parameters
    ----------
    model
        A model's class, or its name such as ``"fuzzy-eoq"``.
    table
        A DataFrame, or a CSV, TSV or xlsx file, with a column per parameter. Other columns are
        carried along; one that has a result's name gets ``" (input)"`` after it. A blank cell
        takes the parameter's default, where it has one.
    **fixed
        Values for all rows.

    Raises
    ------
    InputError
        Listing every bad row, a missing input, or a column that looks like a misspelt parameter.

    Examples
    --------
    >>> import pandas as pd
    >>> products = pd.DataFrame({"code": ["007", "012"], "decay_rate": [0.05, 0.4]})
    >>> solved = solve_table("fuzzy-eoq", products, demand_rate=1200, price=125, unit_cost=100,
    ...                      holding_cost=5, order_cost=200)
    >>> solved[["code", "order_quantity"]].round()
      code  order_quantity
    0  007           219.0
    1  012           104.0
    """
    model = find_model(model) if isinstance(model, str) else model
    if not isinstance(table, pd.DataFrame):
        return pd.concat(solve_file(model, Path(table), fixed), ignore_index=True)
    fixed, errors = convert(model, fixed), RowErrors()
    columns = match_columns(model, list(table), fixed)
    _require_all(model, {**columns, **fixed})
    values = read_values(model, table, columns, table_mark(model, [table], columns) or ".", errors)
    results = _solve_rows(model, values, fixed, table.index, errors)
    errors.raise_any("The table")
    return beside(table, columns, fixed, results)


def solve_file(
    model: type[Model],
    path: Path,
    fixed: Mapping[str, Any],
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[pd.DataFrame]:
    """Solve a file a chunk at a time, so that memory does not grow with its length.

    Bad rows are raised after the last chunk: keep nothing until the iteration has ended.
    """
    fixed, errors = convert(model, fixed), RowErrors()
    file = open_table(path, model._parameters(), Selection(sheet=sheet, encoding=encoding))
    columns = match_columns(model, file.columns, fixed)
    _require_all(
        model, {**columns, **fixed}, f" The header, row {file.header_row}, has {file.header}."
    )
    mark = table_mark(model, file.chunks(RowErrors()), columns) or file.usual_mark
    chunks = file.chunks(errors)
    for chunk in [pd.concat(chunks)] if model._items_share_last_axis else chunks:
        values = read_values(model, chunk, columns, mark, errors)
        results = _solve_rows(model, values, fixed, chunk.index, errors)
        if not errors.count:
            yield beside(chunk, columns, fixed, results, values)
    errors.raise_any(path)


def _require_all(model: type[Model], given: Mapping[str, Any], hint: str = "") -> None:
    missing = [name for name, p in model._parameters().items() if p.required and name not in given]
    if missing:
        names = ", ".join(missing)
        raise InputError(
            f"No value for {names}. Give each as a column, or set it for all rows.{hint}"
        )


def _solve_rows(
    model: type[Model],
    values: pd.DataFrame,
    fixed: Mapping[str, Any],
    labels: pd.Index,
    errors: RowErrors,
) -> pd.DataFrame:
    """Results by position. Rows that leave the same optional inputs blank are solved together."""
    parameters = model._parameters()
    defaults = {
        n: p.default for n, p in parameters.items() if not (p.required or p.default is None)
    }
    values = values.fillna(defaults)
    blanks = values.isna().to_numpy() @ 2 ** np.arange(values.shape[1])
    parts = []
    for _, rows in values.groupby(blanks):
        rows = rows.dropna(axis=1)
        while len(rows):
            try:
                result = model(**{name: rows[name].to_numpy() for name in rows}, **fixed).solve()
            except InputError as error:
                rows = rows[~_blame(error, labels[rows.index], errors)]
            else:
                parts.append(pd.DataFrame({**result, "note": result.note}, index=rows.index))
                break
    return (
        pd.concat(parts).sort_index() if parts else pd.DataFrame(columns=[*model._outputs, "note"])
    )


def _blame(error: InputError, labels: pd.Index, errors: RowErrors) -> np.ndarray:
    """Record an error against the rows that caused it, and return their mask."""
    if not error._problems or any(p.where.shape != labels.shape for p in error._problems):
        raise error  # no row is at fault
    names = labels.tolist()
    for problem in error._problems:
        for i in np.flatnonzero(problem.where).tolist():
            errors.add(names[i], problem.describe((i,)))
    return np.any([problem.where for problem in error._problems], axis=0)
