"""Find the local minima of the trapezoid model's cost. Demand plays no part in where they are."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.optimize.elementwise import find_root

from perishlib._core.parameters import Array
from perishlib.models.trapezoid._functions import call


def fractions(steps: int) -> Array:
    """Equal steps from 0 to 1, and ever finer ones towards 1, where the wait is short."""
    return np.union1d(np.linspace(0, 1, steps + 1), 1 - np.geomspace(1e-10, 0.1, steps // 8))


_SCAN = fractions(2048)


@dataclass(frozen=True, kw_only=True)
class Margin:
    """The cost of meeting one unit of demand from stock, against that of being out of stock."""

    backlog: Any
    impatience: Array
    lifetime: Array
    cycle_time: Array
    spoilage_cost: Array  # of buying a unit and having it decay
    holding_cost: Array
    shortage_cost: Array
    net_loss: Array  # the cost of a lost sale, less the purchase that it saves

    def take(self, rows: Array) -> Self:
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if k != "backlog"})

    def shares(self, wait: Array) -> tuple[Array, Array]:
        """The shares of customers who stay and who leave, each accurate when small."""
        if callable(self.backlog):
            stay = call("backlog", self.backlog, wait, self.cycle_time.max(initial=0))
            return stay, 1 - stay
        urge = self.impatience * wait
        if self.backlog == "exponential":
            return np.exp(-urge), -np.expm1(-urge)
        stay = 1 / (1 + urge)
        return stay, urge * stay

    def gap(self, time: Array) -> Array:
        """How much more a unit costs from stock. The cost's slope is this times demand over T."""
        wait = self.cycle_time - time
        stay, leave = self.shares(wait)
        stocked = time * (self._pole() / (self.lifetime - time + 1) + self.holding_cost / 2)
        return stocked - self.shortage_cost * wait * stay - self.net_loss * leave

    def minima(self) -> tuple[Array, Array]:
        """Scenarios and stock-out times, among which is every local minimum, the ends included."""
        latest = np.minimum(self.lifetime, self.cycle_time)
        if callable(self.backlog):
            return self._scan(latest)
        # The gap rises, may fall from `crest` to `trough`, and rises again: two minima at most.
        crest = trough = zero = np.zeros_like(latest)
        if self.backlog == "exponential":
            middle = self._crossing(Margin._past_dip, zero, latest)
            crest = self._crossing(lambda margin, time: -margin._slope(time), zero, middle)
            trough = self._crossing(Margin._slope, middle, latest)
        early = self._crossing(Margin.gap, zero, crest)
        late = self._crossing(Margin.gap, trough, latest)
        has_early = self.gap(crest) > 0
        which, rows = np.nonzero([has_early, (self.gap(trough) <= 0) | ~has_early])
        return rows, np.stack([early, late])[which, rows]

    def _scan(self, latest: Array) -> tuple[Array, Array]:
        """Nothing is known of a user's function: take both ends, and each crossing on a grid."""
        everyone = np.arange(latest.size)
        parts = np.array_split(everyone, latest.size // 100 + 1)  # keeps the grid's memory small
        rising = np.hstack(
            [self.take(part).gap(latest[part] * _SCAN[:, None]) > 0 for part in parts]
        )
        step, rows = np.nonzero(rising[1:] & ~rising[:-1])
        inner = self.take(rows)._crossing(
            Margin.gap, *latest[rows] * _SCAN[np.array([step, step + 1])]
        )
        return np.r_[rows, everyone, everyone], np.r_[inner, latest, 0 * latest]

    def _crossing(self, f: Callable[[Self, Array], Array], low: Array, high: Array) -> Array:
        """Where `f` turns from negative to positive, which it does once at most; or else an end."""
        at_low, at_high = f(self, low), f(self, high)
        found = np.where(at_high <= 0, high, np.where(at_low >= 0, low, np.nan))
        rows = np.flatnonzero(np.isnan(found))
        if rows.size:
            root = find_root(lambda x, i: f(self.take(i), x), (low[rows], high[rows]), args=(rows,))
            found[rows] = np.where(root.success, root.x, np.nan)
        return found

    def _pole(self) -> Array:
        """The k in the cost from stock, k t / (1 + m - t) + C_h t / 2."""
        return self.spoilage_cost + self.holding_cost * (1 + self.lifetime) / 2

    def _slope_parts(self, time: Array) -> tuple[Array, Array, Array]:
        """The slope and curvature of the cost from stock, and the factor `pull` of `_slope`."""
        left, wait = self.lifetime - time + 1, self.cycle_time - time
        steep = self._pole() / left * ((1 + self.lifetime) / left)
        pull = self.shortage_cost * (self.impatience * wait - 1) - self.impatience * self.net_loss
        return steep + self.holding_cost / 2, 2 * steep / left, pull

    def _slope(self, time: Array) -> Array:
        """The gap's derivative under exponential backlog."""
        slope, _, pull = self._slope_parts(time)
        return slope - pull * np.exp(-self.impatience * (self.cycle_time - time))

    def _past_dip(self, time: Array) -> Array:
        """Positive once the ratio of the second term of `_slope` to the first has peaked.

        The first is log-convex and the second log-concave where positive, so the ratio has one
        peak. If the gap falls at all, it does so on one interval around that peak.
        """
        slope, curvature, pull = self._slope_parts(time)
        growth = self.impatience - np.where(slope > 0, curvature / slope, 0)
        return self.impatience * self.shortage_cost - np.maximum(pull, 0) * growth
