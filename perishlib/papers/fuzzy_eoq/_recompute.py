"""Tables 2 to 4, cell by cell."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor, log10

from perishlib.papers._record import Cell, Recomputed
from perishlib.papers.fuzzy_eoq._examples import CLASSICAL, CRISP, EXAMPLE, SWEEPS

_COLUMNS = ("cycle_time", "units_lost", "order_quantity", "cycle_profit", "profit_rate")
_SWAPPED = {"cycle_profit": "profit_rate", "profit_rate": "cycle_profit"}
_DIGITS = 7  # significant digits of the solver's output, from which the paper works on
_ABOVE, _BELOW = "crisp above fuzzy (%)", "classical below fuzzy (%)"
_MISPRINTS = {
    ("Table 2", _BELOW, "cycle time"): "cycle-time-percentage",
    ("Table 3", "decay_rate 0.01", "profit rate"): "last-digit",
}


def recompute() -> dict[Cell, Recomputed]:
    cells = {
        (item, row, column.replace("_", " ")): found
        for item, row, column, found in (*_table_2(), *_sensitivity_tables())
    }
    return cells | {cell: replace(cells[cell], erratum=key) for cell, key in _MISPRINTS.items()}


def _sensitivity_tables() -> Iterator[tuple[str, str, str, Recomputed]]:
    from perishlib._core.sensitivity import sensitivity  # brings in pandas

    for item, sweeps in SWEEPS.items():
        for (name, value), optimum in sensitivity(EXAMPLE).table(**sweeps).iterrows():
            for column in _COLUMNS:
                yield item, f"{name} {value:g}", column, _plain(optimum[column])


def _table_2() -> Iterator[tuple[str, str, str, Recomputed]]:
    fuzzy, crisp, classical = EXAMPLE.solve(), CRISP.solve(), CLASSICAL.solve()

    # The classical profit per cycle is printed as the product of two rounded numbers.
    rate, time = classical.profit_rate, classical.cycle_time
    product_slack = rate * _half_digit(time) + time * _half_digit(rate)

    for column in _COLUMNS:
        base, value = fuzzy[column], classical[column]
        rows = {
            "fuzzy": _plain(base),
            "crisp": _plain(crisp[column]),
            _ABOVE: _percentage(crisp[column], base, sign=1),
        }
        if column in _SWAPPED:
            other = classical[_SWAPPED[column]]
            slack = product_slack if column == "profit_rate" else 0
            rows["classical"] = Recomputed(
                corrected=value, reconstructed=other, slack=slack, erratum="swapped-profits"
            )
            rows[_BELOW] = replace(
                _percentage(other, base, sign=-1),
                corrected=100 * (1 - value / base),
                erratum="swapped-percentages",
            )
        elif column != "units_lost":  # the paper prints a dash: nothing decays
            rows |= {"classical": _plain(value), _BELOW: _percentage(value, base, sign=-1)}
        for row, found in rows.items():
            yield "Table 2", row, column, found


def _plain(value: float) -> Recomputed:
    """A number for which the paper's route and the right one are the same."""
    return Recomputed(corrected=value, reconstructed=value)


def _percentage(value: float, base: float, sign: int) -> Recomputed:
    """How far `value` is above or below `base`. The paper rounds both before it divides."""
    return Recomputed(
        corrected=sign * 100 * (value / base - 1),
        reconstructed=sign * 100 * (_rounded(value) / _rounded(base) - 1),
        slack=100 * (_half_digit(value) + _half_digit(base) * value / base) / base,
    )


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _half_digit(value: float) -> float:
    """The most that `_rounded` can move a value."""
    return 0.5 * 10.0 ** (floor(log10(value)) + 1 - _DIGITS)
