"""Table 1 three ways: as printed, evaluated at the printed policies, and optimised."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from perishlib._core.decay import stock_needed
from perishlib._core.parameters import Array
from perishlib._core.sensitivity import sensitivity
from perishlib.papers._record import Cell, Recomputed, read_printed
from perishlib.papers.preservation._example import EXAMPLE

COLUMNS = {
    "lot Q": "order_quantity",
    "investment v": "investment",
    "cycle τ": "cycle_time",
    "cost": "cost",
    "cost with v = 0": "cost_without_investment",
}
MISPRINTED_ROW = 0.48
HALF_DIGIT = 0.005  # Q and v are printed to two decimals


@dataclass(frozen=True)
class Table:
    """Frames indexed by the demand rate."""

    printed: pd.DataFrame
    followed: pd.DataFrame  # what the printed policies lead to, the misprinted lot mended
    slack: pd.DataFrame  # how far the rounding of Q and v can move those figures
    best: pd.DataFrame

    @property
    def regret(self) -> pd.Series:
        return self.followed.cost - self.best.cost


def printed_table() -> pd.DataFrame:
    """Table 1 as printed, indexed by the demand rate, with columns named like the model's results.

    >>> printed_table().loc[0.1].tolist()
    [1.14, 239.62, 7.25, 228536.2, 292063.0]
    """
    rows: dict[float, dict[str, float]] = {}
    for (item, row, quantity), digits in read_printed("preservation").items():
        if item == "Table 1":
            rows.setdefault(float(row.removeprefix("d = ")), {})[COLUMNS[quantity]] = float(digits)
    return pd.DataFrame(rows).T.rename_axis("demand_rate")


@cache
def table() -> Table:
    printed = printed_table()
    demand = printed.index

    def follow(lots: Array, investments: Array) -> pd.DataFrame:
        result = EXAMPLE.replace(demand_rate=demand).evaluate(lots, investments)
        return pd.DataFrame(dict(result), index=demand)

    # In one row, take the lot that the printed cycle implies. The printed cost then tests it.
    decay = follow(printed.order_quantity, printed.investment).reduced_decay_rate
    implied = stock_needed(demand.to_numpy(), decay, printed.cycle_time).round(2)
    lots = np.where(demand == MISPRINTED_ROW, implied, printed.order_quantity)
    followed = follow(lots, printed.investment)

    ends = (-HALF_DIGIT, HALF_DIGIT)
    moves = [abs(follow(lots + i, printed.investment + j) - followed) for i in ends for j in ends]
    best, uninvested = (
        sensitivity(model).table(demand_rate=demand.to_numpy()).loc["demand_rate"]
        for model in (EXAMPLE, EXAMPLE.replace(investment_effect=0))
    )
    best = best.assign(cost_without_investment=uninvested.cost)
    return Table(printed, followed, pd.concat(moves).groupby(level=0).max(), best)


def recompute() -> dict[Cell, Recomputed]:
    found = table()
    cells = {}
    for demand, regret in found.regret.items():
        for quantity, name in COLUMNS.items():
            corrected = found.best.at[demand, name]
            if name == "cost_without_investment":
                # No slack: its inputs are exact, and a solver that stops early errs upwards.
                cell = Recomputed(corrected=corrected, erratum="no-investment-column")
            elif (demand, name) == (MISPRINTED_ROW, "order_quantity"):
                mended = found.followed.at[demand, name]
                cell = Recomputed(
                    corrected=corrected, reconstructed=mended, erratum="lot-misprint", regret=regret
                )
            elif name in ("order_quantity", "investment"):  # where a solver stopped has no route
                cell = Recomputed(corrected=corrected, erratum="not-optimal", regret=regret)
            else:
                cell = Recomputed(
                    corrected=corrected,
                    reconstructed=found.followed.at[demand, name],
                    slack=found.slack.at[demand, name],
                    erratum="not-optimal",
                    regret=regret,
                )
            cells["Table 1", f"d = {demand:.2f}", quantity] = cell

    theirs, ours = found.followed.reduced_decay_rate, found.best.reduced_decay_rate
    cells["Text", "lowest", "decay rate δ"] = Recomputed(
        corrected=ours.min(), reconstructed=theirs.min(), erratum="decay-range"
    )
    cells["Text", "highest", "decay rate δ"] = Recomputed(
        corrected=ours.max(),
        reconstructed=theirs.max(),
        erratum="not-optimal",
        regret=found.regret[theirs.idxmax()],
    )
    return cells
