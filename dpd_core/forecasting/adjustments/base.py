"""What an adjustment is given, and what it gives back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.history import HoldingsForecast
from dpd_core.data.verdicts import Question
from dpd_core.forecasting.method import Method
from dpd_core.models.objective import Objective


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that is known at a forecast's origin. The means, variances and shocks are without their seasons."""

    objective: Objective
    method: Method
    means: Array  # For each return and the period after the last.
    variances: Array  # The recursion's own, for the same periods.
    is_real: NDArray[np.bool_]  # The returns that are settled as real.
    holdings: HoldingsForecast | None  # It lacks the period after a supposed return.
    sample: slice  # The returns whose residuals stand for those to come.

    @cached_property
    def shocks(self) -> Array:
        return self.objective.columns["returns"] - self.means[:-1]

    @cached_property
    def observations(self) -> slice | NDArray[np.intp]:
        """`sample`, without the rows that are none."""
        observed = self.objective.observed
        return self.sample if observed.is_whole else self.sample.start + np.flatnonzero(observed.is_seen[self.sample])

    def carried_on(self, values: Array) -> Array:
        """One for each of `variances`. The last stands in for any that are missing."""
        missing = len(self.variances) - len(values)
        return np.pad(values, (0, missing), "edge") if missing else values


@dataclass(frozen=True, eq=False)
class Adjustment:
    multiplier: Array  # For each return and the period after the last.
    decay: float = 1.0  # The share of its gap to 1 that lasts a period. At 1 it is a part of the variance's level.
    question: Question | None = None

    @property
    def fades(self) -> bool:
        return self.decay < 1
