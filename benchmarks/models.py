"""Each model beside what a user would write instead: python -m benchmarks.models [NAME ...]"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from perishlib import InputWarning
from perishlib.models._catalog import find_model
from perishlib.papers._catalog import find_paper

NAMES = sorted(p.stem.replace("_", "-") for p in Path(__file__).parent.glob("cases/[!_]*.py"))
SCENARIOS, SAMPLE, TOLERANCE = 100_000, 300, 1e-6


@dataclass(frozen=True)
class Race:
    """Seconds per scenario, and by what share our objective is at worst behind the baseline's."""

    ours: float
    baseline: float
    shortfall: float


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median wall time of the work, and what it returned."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def case(name: str) -> Any:
    return import_module(f"benchmarks.cases.{name.replace('-', '_')}")


def draw(name: str, count: int) -> dict[str, Any]:
    return case(name).scenarios(np.random.default_rng(0), count)


def race(name: str, inputs: dict[str, Any], sample: int, repeats: int = 3) -> Race:
    """We solve all the scenarios; the baseline, whose time is per row, the first `sample`."""
    model, baseline = find_model(name), case(name).baseline
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        ours, result = timed(lambda: model(**inputs).solve(), repeats)
        objective = np.atleast_1d(result[model(**inputs)._objective()])
    if model._items_share_last_axis:
        rows, objective = [inputs], objective.sum(keepdims=True)
    else:
        columns = {key: np.broadcast_to(value, objective.shape) for key, value in inputs.items()}
        rows = [{key: column.item(i) for key, column in columns.items()} for i in range(sample)]
    with np.errstate(all="ignore"):
        theirs, found = timed(lambda: np.array([baseline(**row) for row in rows]), repeats)
    behind = (objective[: len(rows)] - found) / np.abs(found) * (-1 if case(name).MAXIMISE else 1)
    return Race(ours / len(objective), theirs / len(rows), float(behind.max()))


def report(label: str, outcome: Race, target: float = 0) -> bool:
    ratio = outcome.baseline / outcome.ours
    passed = ratio >= target and outcome.shortfall <= TOLERANCE
    print(
        f"{label:<42}{outcome.ours * 1e6:>11,.1f} µs{outcome.baseline * 1e6:>13,.0f} µs"
        f"{ratio:>9,.0f}x{outcome.shortfall:>+12.0e}  {'ok' if passed else 'MISSED'}"
    )
    return passed


def within(label: str, work: Callable[[], Any], limit: float) -> bool:
    seconds, _ = timed(work, 3)
    print(
        f"{label:<42}{seconds:>11.2f} s   limit {limit} s  {'ok' if seconds < limit else 'MISSED'}"
    )
    return seconds < limit


def emergency_order(name: str) -> list[bool]:
    example = next(iter(find_paper(name).examples.values()))
    busy = example.replace(demand_rate=5000 / 12, initial_stock=2700)
    return [
        report(f"{name}, the paper's example", race(name, example._values(), 1, repeats=21), 100),
        report(f"{name}, {SCENARIOS:,} scenarios", race(name, draw(name, SCENARIOS), 20, 1)),
        within(f"{name}, 5,000 expected sales", busy.solve, 2),
    ]


def warehouse(name: str) -> list[bool]:
    large = find_model(name)(**draw(name, 10_000))
    passed = [report(f"{name}, 20 items", race(name, draw(name, 20), 1))]
    for basis in ("average", "peak"):
        model = large.replace(capacity_basis=basis)
        passed.append(within(f"{name}, 10,000 items, {basis} basis", model.solve, 10))
    return passed


def many_scenarios(name: str) -> list[bool]:
    outcome = race(name, draw(name, SCENARIOS), SAMPLE)
    return [report(f"{name}, {SCENARIOS:,} scenarios", outcome, 100)]


if __name__ == "__main__":
    special = {"emergency-order": emergency_order, "warehouse": warehouse}
    print(f"{'per scenario':<42}{'perishlib':>14}{'baseline':>16}{'faster':>10}{'shortfall':>12}")
    checks = [ok for n in sys.argv[1:] or NAMES for ok in special.get(n, many_scenarios)(n)]
    sys.exit(not all(checks))
