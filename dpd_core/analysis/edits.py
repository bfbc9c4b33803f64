"""What if a day had been otherwise: bad prints planted in a copy of a series, and days neutralised."""

import math
from collections.abc import Hashable

import numpy as np

from dpd_core.data import History
from dpd_core.data.units import Units
from dpd_core.findings import Finding

_USUAL_ERROR = 25  # Robust standard deviations.
_LARGEST_USUAL_ERROR = 50.0


class Edits(dict[Hashable, float | None]):
    """A period's label → the error in its price, in the series' units, or None to neutralise it. Applied in order."""

    def within(self, history: History) -> "Edits":
        return Edits({label: error for label, error in self.items() if label in history.returns.index})

    def rows(self, history: History) -> list[int]:
        return [int(history.returns.index.get_loc(label)) for label in self]

    def changes(self, history: History) -> dict[int, float]:
        """The new return at each position that changes. The next period's true price reverses a bad print."""
        returns, changed = history.returns.to_numpy(), dict[int, float]()
        for row, error in zip(self.rows(history), self.values(), strict=True):
            if error is None:
                changed[row] = 0.0
                continue
            move = 100 * math.log1p(error / 100) if history.units == Units.PERCENT else error
            for at, sign in zip(range(row, len(returns)), (1, -1), strict=False):
                changed[at] = changed.get(at, float(returns[at])) + sign * move
        return changed

    def apply(self, history: History, *warnings: Finding) -> History:
        """A copy that carries the `warnings` into every result.

        An edited period's measure of variance no longer fits its close, so it is dropped, as the reader would drop it.
        """
        returns, changes = history.returns.copy(), self.changes(history)
        returns.iloc[list(changes)] = list(changes.values())
        edited = np.isin(np.arange(len(history)), self.rows(history))
        warnings += history.warnings
        return history.with_measures(lambda values: values.mask(edited), returns=returns, warnings=warnings)


def usual_error(history: History) -> float:
    """A round error in a price that is far out for this series."""
    sizes = history.returns.abs()
    error = float(f"{_USUAL_ERROR * 1.4826 * sizes[sizes > 0].median():.1g}")
    return min(error, _LARGEST_USUAL_ERROR) if history.units == Units.PERCENT else error
