"""Match a table's columns to a model's parameters, and read their values."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from perishlib._core.errors import InputError, InputWarning
from perishlib._core.inputs import Inputs, shown
from perishlib._core.parameters import Array
from perishlib._tables.numbers import decimal_mark, to_numbers
from perishlib._tables.reading import RowErrors, find_column, key

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal", "suma"}


def match_columns(
    inputs: type[Inputs], headers: Sequence[Any], fixed: Collection[str]
) -> dict[str, Any]:
    """The header of each parameter that the table supplies and `fixed` does not.

    A column that looks like a misspelt parameter is an error if nothing else supplies that
    parameter, and a warning if something does.
    """
    parameters = inputs._parameters()
    columns = {name: h for name in parameters if (h := find_column(headers, name)) is not None}
    results = {key(name) for name in getattr(inputs, "_outputs", ())}
    errors = []
    for header in headers:
        if header in columns.values() or key(header) in results:
            continue
        if name := _resembled(header, parameters):
            if name in columns or name in fixed:
                _warn(f"Column {header!r} resembles {name!r} but is not used as an input.")
            else:
                errors.append(
                    f"Column {header!r} is not a parameter. Did you mean {name!r}? "
                    f"Rename the column, or give {name} as well."
                )
    if errors:
        raise InputError("\n".join(errors))
    for name in columns.keys() & fixed:
        _warn(f"The value set for {name} replaces column {columns.pop(name)!r} in every row.")
    return columns


def _resembled(header: Any, names: Iterable[str]) -> str | None:
    keys = {key(name): name for name in names}
    with_suffix = [k for k in keys if key(header).startswith(k)]  # such as a unit
    same_letters = [k for k in keys if sorted(k) == sorted(key(header))]
    close = get_close_matches(key(header), keys, n=1, cutoff=0.8)
    return next((keys[k] for k in chain(close, with_suffix, same_letters)), None)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def table_mark(
    inputs: type[Inputs], chunks: Iterable[pd.DataFrame], columns: dict[str, Any]
) -> str | None:
    """The decimal mark shown by the first chunk whose numeric columns show one."""
    numeric = [h for name, h in columns.items() if inputs._parameters()[name].kind == "number"]
    texts = (chunk[numeric].select_dtypes(exclude="number").to_numpy().ravel() for chunk in chunks)
    return next(filter(None, map(decimal_mark, texts)), None)


def read_values(
    inputs: type[Inputs],
    chunk: pd.DataFrame,
    columns: dict[str, Any],
    mark: str | None,
    errors: RowErrors,
) -> pd.DataFrame:
    """One column per parameter, indexed by position, with NaN for a blank cell.

    A cell that is unreadable, out of range, or blank though required, goes to `errors`, and its
    row is left out.
    """
    values: dict[str, Any] = {}
    good, labels = np.ones(len(chunk), dtype=bool), chunk.index.tolist()
    for name, header in columns.items():
        parameter = inputs._parameters()[name]
        cells = np.where(chunk[header].isna(), np.nan, _as_array(chunk[header]))
        if parameter.kind == "number":
            values[name], reasons = to_numbers(cells, mark)
        else:
            words = ("" if pd.isna(cell) else str(cell).strip() for cell in cells)
            spelt = map(str.lower, words) if parameter.kind == "choice" else words
            values[name], reasons = np.array([word or np.nan for word in spelt], dtype=object), {}
        messages = {i: f"{name} = {cells[i]!r}: {reason}" for i, reason in reasons.items()}

        blank = pd.isna(values[name])
        if parameter.kind != "text":
            for i in np.flatnonzero(parameter.convert(values[name])[1] & ~blank).tolist():
                messages[i] = f"{name} = {shown(values[name].item(i))}: must be {parameter.allowed}"
        for i in np.flatnonzero(blank & parameter.required).tolist():
            messages.setdefault(i, f"{name} is blank or NaN: must be {parameter.allowed}")
        for i, message in messages.items():
            errors.add(labels[i], message)
        good[list(messages)] = False
    read = pd.DataFrame(values, index=range(len(chunk)))
    if _ends_in_a_total(chunk, read):
        errors.add(labels[-1], "is the total of the rows above, not a scenario; delete it")
    return read[good]


def _ends_in_a_total(chunk: pd.DataFrame, values: pd.DataFrame) -> bool:
    if len(chunk) < 3 or not {key(cell) for cell in chunk.iloc[-1]} & _TOTALS:
        return False
    numbers = values.select_dtypes("number").to_numpy()
    return bool((np.isclose(numbers[:-1].sum(axis=0), numbers[-1]) & (numbers[-1] != 0)).any())


def _as_array(column: pd.Series) -> Array:
    return column.to_numpy(dtype=float if column.dtype.kind in "iuf" else object)


def beside(
    table: pd.DataFrame,
    columns: Mapping[str, Any],
    fixed: Mapping[str, Any],
    results: pd.DataFrame,
    values: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The table, the values set for all rows, then the results.

    With `values`, the parameters' columns take their proper names and hold what was read.
    """
    if values is not None:
        table = table.rename(columns={header: name for name, header in columns.items()})
        table = table.assign(**values.set_axis(table.index))
    replaced = {header: name for name in fixed if (header := find_column(table, name)) is not None}
    table = table.rename(columns=replaced).assign(**fixed)
    for name in results.columns.intersection(table.columns):
        if name in columns or name in fixed:  # such as `cycles`: it returns with its blanks filled
            table = table.drop(columns=name)
            continue
        renamed = name
        while renamed in table:
            renamed += " (input)"
        table = table.rename(columns={name: renamed})
    return pd.concat([table, results.set_axis(table.index)], axis=1)
