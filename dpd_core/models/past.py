"""What forecasts take from the returns fitted, and what is known of the periods ahead."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.echo import Echo
from dpd_core.models.lift import Lift
from dpd_core.models.objective import Objective
from dpd_core.models.tails import Recipe, Tails

_GRID = 20_000


class Future(NamedTuple):
    """A row for each period ahead."""

    seasons: Array  # The calendar's factors.
    regressors: Array  # A column each.


class Period(NamedTuple):
    """One period of simulated paths."""

    values: Array  # Each path's return.
    variances: Array
    expected: Array  # Their mean is the expected variance, with less noise than that of `variances` where it can be.
    unclipped: Array | None = None  # The returns if every clipped day came back at its own size.


@dataclass(frozen=True, eq=False)
class Past:
    """The returns fitted, at one estimate. `lift` may run on beyond them."""

    objective: Objective
    theta: Array
    lift: Lift
    recipe: Recipe
    empirical: bool

    @property
    def rows(self) -> slice:
        """The scored returns and the period after them."""
        return slice(self.objective.first, len(self.objective.returns) + 1)

    @cached_property
    def recursion_variances(self) -> Array:
        """Over `rows`, without the calendar or the lift."""
        return self.objective.variance(self.theta, self.objective.first) / self.objective.seasons[self.rows]

    @cached_property
    def variances(self) -> Array:
        """Over `rows`, with all but the rescaling."""
        return self.recursion_variances * self.objective.seasons[self.rows] * self.lift.total[self.rows]

    @cached_property
    def tails(self) -> Tails:
        objective, first = self.objective, self.objective.first
        shocks = objective.returns[first:] - objective.expected(self.theta, first)[:-1]
        real = self.lift.real[first : len(objective.returns)]
        return Tails(shocks / np.sqrt(self.variances[:-1]), self.recipe, shocks, real)

    @cached_property
    def echo(self) -> Echo | None:
        return Echo.of(self.tails.kept / np.sqrt(self.tails.factor), self.lift.autocorrelations[self.rows][-1])

    @property
    def is_anchored(self) -> bool:
        """Whether more than the model shapes the paths. Its persistence then no longer holds their level."""
        spec = self.objective.spec
        # A robust fit's residuals are larger than it assumes. Only the paper's preset feeds them back as they are.
        outgrows = self.empirical and self.recipe.centred and self.objective.gamma > 0
        return outgrows or self.recipe.rescale or spec.use_range or spec.calendar or self.lift.total[self.rows][-1] != 1

    @cached_property
    def shocks(self) -> Array:
        """The equally likely innovations of a period."""
        if self.empirical:
            return self.tails.sample
        density, shape = self.objective.law(self.theta, [len(self.objective.returns)])
        return np.sqrt(self.tails.factor) * density.quantile((np.arange(_GRID) + 0.5) / _GRID, shape)

    @cached_property
    def _measures_by_size(self) -> tuple[Array, Array]:
        """The residuals' sizes in order, and each one's measure of variance over its forecast."""
        sizes, calm = np.abs(self.tails.residuals), self.recursion_variances * self.lift.total[self.rows]
        order = sizes.argsort()
        return sizes[order], (self.objective.columns["measure"][self.objective.first :] / calm[:-1])[order]

    def measure(self, innovations: Array, variance: Value) -> Value:
        """That of the past day whose residual was nearest above in size."""
        if not self.objective.spec.use_range:
            return 0.0
        sizes, ratios = self._measures_by_size
        return variance * ratios[np.searchsorted(sizes, np.abs(innovations)).clip(max=len(sizes) - 1)]

    def future(self, seasons: Array, known: Array | None = None) -> Future:
        """`seasons` are those of the dates alone.

        Where a regressor's value is not known, it returns to its mean at the pace of its own autocorrelation.
        """
        shape = len(seasons), len(self.objective.spec.regressors)
        table = np.full(shape, np.nan) if known is None else known.copy()
        for number, column in enumerate(table.T):
            values = self.objective.columns[f"regressor {number}"]
            mean, gaps = values.mean(), values - values.mean()
            pace, last = np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps), 0, 1), values[-1]
            for step, value in enumerate(column):
                column[step] = last = mean + pace * (last - mean) if np.isnan(value) else value
        if (calendar := self.objective.calendar) is not None:
            latest = [self.objective.columns[f"regressor {number}"][-1] for number in range(shape[1])]
            seasons = seasons * calendar.after(np.vstack([latest, table[:-1]]))
        return Future(seasons, table)
