"""Each printed number, recomputed."""

from dataclasses import replace

from perishlib.papers._record import Cell, Recomputed
from perishlib.papers.trapezoid import formulas
from perishlib.papers.trapezoid._digits import cost_slack, time_slack
from perishlib.papers.trapezoid._examples import EXAMPLE, EXAMPLES, SWEEPS

_QUANTITIES = {
    "stockout_time": "stock-out time",
    "order_quantity": "order quantity",
    "cost": "cost",
}


def recompute() -> dict[Cell, Recomputed]:
    cells = _tables()
    for item in EXAMPLES:
        cells |= {(item, "", _QUANTITIES[name]): found for name, found in _example(item).items()}
    return cells


def _example(item: str) -> dict[str, Recomputed]:
    model = EXAMPLES[item]
    best = model.solve()
    route, erratum = dict(best), ""
    if item == "Example 2":
        time, erratum = formulas.double_counted_optimum(model), "double-count"
        route = {**model.evaluate(time), "cost": formulas.double_counted_cost(model, time)}
    if item == "Example 4":
        erratum = "wrong-case"
        route |= formulas.case_1(model, best.stockout_time, fall_b=2)
    time = route["stockout_time"]
    slack = {
        "stockout_time": time_slack(model, time),
        "order_quantity": 0.0,
        "cost": cost_slack(model, time, first_case=erratum == "wrong-case"),
    }
    return {
        name: Recomputed(
            corrected=best[name], reconstructed=route[name], slack=slack[name], erratum=erratum
        )
        for name in _QUANTITIES
    }


def _tables() -> dict[Cell, Recomputed]:
    from perishlib._core.sensitivity import sensitivity  # brings in pandas

    cells = {}
    for (name, value), best in sensitivity(EXAMPLE).table(**SWEEPS).iterrows():
        item = "Table 1" if name in ("lifetime", "impatience", "decay_cost") else "Table 2"
        row = f"{name.replace('_', ' ')} = {value:{'.2f' if name == 'impatience' else 'g'}}"
        for output, quantity in _QUANTITIES.items():
            right = best[output]
            cells[item, row, quantity] = Recomputed(corrected=right, reconstructed=right)
    odd = ("Table 1", "decay cost = 5", "cost")
    return cells | {odd: replace(cells[odd], erratum="last-digit")}
