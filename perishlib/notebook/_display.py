"""Computed prose, tables and figures, in forms that read the same on every run."""

import io
import os
import re
from collections.abc import Mapping
from inspect import cleandoc
from numbers import Real
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from perishlib._core.format import markdown_table, number
from perishlib._core.inputs import Inputs

FIGURES_VARIABLE = "PERISHLIB_FIGURES"


def say(markdown: str) -> None:
    """Show Markdown, usually an f-string that quotes computed numbers."""
    display(Markdown(cleandoc(markdown)))


def table(
    frame: pd.DataFrame | pd.Series, caption: str = "", formats: str | Mapping[str, str] = ""
) -> None:
    """Show a table whose text cells are Markdown; pass other people's text through `escape`.

    The index is shown unless it only counts the rows. `formats` is a format such as ``",.2f"``,
    for all columns or by column; without one, a number gets six significant digits.
    """
    frame = pd.DataFrame(frame)
    by_column = dict.fromkeys(frame, formats) if isinstance(formats, str) else formats
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or " " for name in frame.index.names])
    columns = [[_cell(value, by_column.get(name, "")) for value in frame[name]] for name in frame]
    right = [i for i, name in enumerate(frame) if pd.api.types.is_numeric_dtype(frame[name])]
    body = markdown_table([_cell(name, "") for name in frame], zip(*columns, strict=True), right)
    say(f"{caption}\n\n{body}")


def _cell(value: Any, spec: str) -> str:
    if pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    shown = format(value, spec) if spec else number(float(value))
    return shown if re.search("[1-9]", shown) else shown.lstrip("+-")  # zero has no sign


def figure(name: str, caption: str) -> None:
    """Show the current figure above its caption, and close it.

    The paper's own are named ``figure-1`` and so on. Where the environment variable
    ``PERISHLIB_FIGURES`` names a folder, as under ``perishlib reproduce``, it is saved there too.
    """
    image = png(plt.gcf())
    if folder := os.environ.get(FIGURES_VARIABLE):
        Path(folder).mkdir(parents=True, exist_ok=True)
        Path(folder, f"{name}.png").write_bytes(image)
    description = re.sub(r"<[^>]*>|[*`$\\]", "", " ".join(caption.split()))
    display(Image(image, alt=description))
    say(caption)


def png(drawing: Figure) -> bytes:
    buffer = io.BytesIO()
    drawing.savefig(buffer, format="png", metadata={"Software": None})
    plt.close(drawing)
    return buffer.getvalue()


def notation(model: Inputs, caption: str = "") -> None:
    """Show each input's name, symbol, meaning and unit, with its value in this model."""
    rows = []
    for name, parameter in model._parameters().items():
        value = getattr(model, name)
        symbol = symbol_markdown(parameter.symbol)
        shown = parameter.if_absent if value is None else _cell(value, "")
        rows.append((f"`{name}`", symbol, parameter.meaning, shown, parameter.unit))
    header = ["Name", "Symbol", "Meaning", "Value", "Unit"]
    say(f"{caption}\n\n{markdown_table(header, rows, right=[3])}")


def symbol_markdown(symbol: str) -> str:
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", symbol)


def agreement(
    figures: Mapping[str, tuple[float, float, float]], route: str, caption: str = ""
) -> None:
    """Show the model beside an independent route, and stop the notebook if they disagree.

    `figures` maps a label to the model's value, the route's, and the largest gap allowed.
    """
    frame = pd.DataFrame(figures, index=["Model", route, "Allowed gap"]).T
    frame["Agree"] = (frame["Model"] - frame[route]).abs() <= frame["Allowed gap"]
    table(frame, caption, {"Allowed gap": ".2g"})
    if not frame["Agree"].all():
        raise AssertionError(f"The two routes disagree on: {', '.join(frame.index[~frame.Agree])}")
