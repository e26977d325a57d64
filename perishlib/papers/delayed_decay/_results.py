"""The paper's example and its printed results, recomputed."""

import pandas as pd

from perishlib._core.sensitivity import sensitivity
from perishlib.models.delayed_decay import DelayedDecay
from perishlib.papers._record import Cell, Recomputed, read_printed

_PRINTED = read_printed("delayed-decay")

EXAMPLE = DelayedDecay(
    demand_rate=600,
    stock_effect=0.15,
    impatience=0.2,
    decay_rate=0.35,
    decay_start=13,
    order_cost=200,
    holding_cost=0.2,
    shortage_cost=0.8,
    decay_cost=0.6,
    horizon=90,
    cycles=6,
)


def table_2() -> pd.DataFrame:
    """The paper's sensitivity table beside its recomputation, one row per setting.

    Returns
    -------
    DataFrame
        The `parameter` that is changed and its `value`; the `printed_time` and `printed_cost`;
        the `cost_at_printed_time` by the paper's equations; the `best_time` and `least_cost`.

    Examples
    --------
    >>> round(float(table_2().least_cost["D = 600"]))
    73210
    """
    names = {declared.symbol: name for name, declared in EXAMPLE._parameters().items()}
    settings = {}
    for (item, row, quantity), digits in _PRINTED.items():
        if (item, quantity) == ("Table 2", "stock-out time"):
            symbol, value = row.split(" = ")
            cost = _PRINTED[item, row, "cost"]
            settings[row] = (names[symbol], float(value), float(digits), float(cost))
    columns = ["parameter", "value", "printed_time", "printed_cost"]
    table = pd.DataFrame.from_dict(settings, orient="index", columns=columns)

    sweeps = {name: rows.value for name, rows in table.groupby("parameter", sort=False)}
    best = sensitivity(EXAMPLE).table(**sweeps)
    return table.rename_axis("setting").assign(
        cost_at_printed_time=scenarios(table).evaluate(table.printed_time).cost,
        best_time=best.stockout_time.to_numpy(),
        least_cost=best.cost.to_numpy(),
    )


def scenarios(rows: pd.DataFrame) -> DelayedDecay:
    """The example, with one scenario for each of these rows of `table_2`."""
    changes = {
        name: rows.value.where(rows.parameter == name, getattr(EXAMPLE, name)).to_numpy()
        for name in rows.parameter.unique()
    }
    return EXAMPLE.replace(**changes)


def recompute() -> dict[Cell, Recomputed]:
    rows = {
        ("Table 2", row.Index): (row.best_time, row.least_cost, row.cost_at_printed_time)
        for row in table_2().itertuples()
    }
    best = EXAMPLE.solve()
    printed = EXAMPLE.evaluate(float(_PRINTED["Text", "optimum", "stock-out time"]))
    rows["Text", "optimum"] = best.stockout_time, best.cost, printed.cost

    found = {}
    for (item, row), (time, least, at_printed_time) in rows.items():
        found[item, row, "stock-out time"] = Recomputed(
            corrected=time, erratum="stockout-time", regret=at_printed_time - least
        )
        found[item, row, "cost"] = Recomputed(
            corrected=least, reconstructed=at_printed_time, erratum="printed-costs"
        )
    return found
