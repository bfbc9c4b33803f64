"""The estimate as it stood before each day of a test window.

One posterior serves many days: it is reweighted by each new term of the objective, and sampled afresh
when the weights degrade. The prior, floor, start of the recursion and calibration weight all come from
the returns before the window, so nothing looks ahead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import MIN_RETURNS, History, as_history
from dpd_core.errors import DataError, SettingsError
from dpd_core.inference import nuts
from dpd_core.inference.health import estimate_warnings, sampler_warnings
from dpd_core.inference.posterior import prepare
from dpd_core.inference.psis import RELIABLE_PARETO_K, effective_size, smooth_weights
from dpd_core.inference.sandwich import maximise
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.validation import check_count

WINDOWS = ("expanding", "rolling")
LIKELIHOOD_REFIT_EVERY = 20
_LEAST_EFFECTIVE_SHARE = 0.3
_BLOCK_DAYS = 128  # Bounds memory at draws × this.


@dataclass(frozen=True)
class Schedule:
    """`window` is "expanding", "rolling" (as long as the training part), or a rolling window's length."""

    test_size: int
    window: str | int = "expanding"
    refit_every: int | None = None

    def __post_init__(self) -> None:
        check_count("test_size", self.test_size, 1)
        if self.refit_every is not None:
            check_count("refit_every", self.refit_every, 1)
        if not isinstance(self.window, str):
            check_count("window", self.window, MIN_RETURNS)
        elif self.window not in WINDOWS:
            raise SettingsError(f'window is {self.window!r}. Use "expanding", "rolling", or a number of returns.')

    def trim(self, returns: History) -> History:
        """The returns that the backtest uses."""
        if len(returns) - self.test_size < MIN_RETURNS:
            raise DataError(
                f"Holding out {self.test_size:,} of {len(returns):,} returns leaves fewer than {MIN_RETURNS} "
                "to fit. Hold out fewer, or use a longer series."
            )
        return returns if isinstance(self.window, str) else returns[-self.window - self.test_size :]

    def first_scored(self, day: int) -> int:
        return 0 if self.window == "expanding" else day

    def before(self, day: int, whole: Objective) -> Objective:
        """The objective as it stands before test day `day`."""
        stop = len(whole.returns) - self.test_size + day
        return replace(whole, returns=whole.returns[:stop], first=self.first_scored(day))


@dataclass(frozen=True, eq=False)
class Track:
    history: History  # Training and test.
    objective: Objective  # Over all of `returns`.
    schedule: Schedule
    thetas: Array  # Test days × parameters.
    refits: int
    warnings: list[str]

    @property
    def returns(self) -> pd.Series:
        return self.history.returns


def _means(draws: nuts.Draws, weights: Array) -> Array:
    """For each row of weights. The balance comes after the Pareto check, which its long tail would trip."""
    balanced = weights * draws.balance
    by_parameter = np.ascontiguousarray(draws.pooled.T)
    return np.einsum("di,ki->dk", balanced, by_parameter) / balanced.sum(axis=1, keepdims=True)


def _reweighted_means(whole: Objective, draws: nuts.Draws, schedule: Schedule, day: int, stop: int) -> Iterator[Array]:
    """Posterior means for the days after `day` and before `stop`, in blocks, while the weights hold."""
    split = len(whole.returns) - schedule.test_size
    thetas = draws.pooled
    so_far = np.zeros(len(thetas))
    for first in range(day, stop - 1, _BLOCK_DAYS):
        last = min(first + _BLOCK_DAYS, stop - 1)
        terms = whole.terms(thetas, split + first, split + last)
        if schedule.window != "expanding":
            terms -= whole.terms(thetas, first, last)
        log_weights = so_far + whole.weight * np.ascontiguousarray(terms.cumsum(axis=1).T)
        so_far = log_weights[-1]
        weights, pareto_k = smooth_weights(log_weights)
        holds = (pareto_k < RELIABLE_PARETO_K) & (effective_size(weights) >= _LEAST_EFFECTIVE_SHARE * len(thetas))
        usable = len(holds) if holds.all() else holds.argmin()
        yield _means(draws, weights[:usable])
        if usable < len(holds):
            return


def track_posterior(
    data: History | pd.Series, gamma: float, settings: Settings, schedule: Schedule, progress: Progress = no_progress
) -> Track:
    history, days = schedule.trim(History.of(data)), schedule.test_size
    training, warnings = prepare(as_history(history[:-days]), gamma, settings)
    whole = replace(training, returns=np.ascontiguousarray(history.returns, dtype=float))
    means: list[Array] = []
    doubts, refits = [], -1
    while (day := len(means)) < days:
        objective = schedule.before(day, whole)
        today = replace(settings, seed=settings.seed + (day << 32))
        draws = nuts.sample(objective, today, part_of(progress, day / days, 1 / days), balanced=True)
        refits += 1
        thetas = draws.pooled
        means.extend(_means(draws, np.ones((1, len(thetas)))))
        if found := estimate_warnings(objective, np.median(thetas, axis=0)) + sampler_warnings(objective, draws):
            doubts.append(found)
        every = schedule.refit_every or days
        for block in _reweighted_means(whole, draws, schedule, day, min(days, (day // every + 1) * every)):
            means.extend(block)
            progress(len(means) / days)
    if doubts:
        warnings += [f"γ = {gamma:g}, in {len(doubts)} of {refits + 1} fits: {doubt}" for doubt in doubts[0]]
    return Track(history, whole, schedule, np.array(means), refits, warnings)


def track_likelihood(data: History | pd.Series, schedule: Schedule, progress: Progress = no_progress) -> Track:
    """Gaussian GARCH(1,1) by maximum likelihood, re-estimated every 20 periods."""
    history, days = schedule.trim(History.of(data)), schedule.test_size
    training = Objective.of(history.returns.to_numpy()[:-days], Spec(), 0.0)
    whole = replace(training, returns=np.ascontiguousarray(history.returns, dtype=float))
    estimates = []
    for day in range(0, days, LIKELIHOOD_REFIT_EVERY):
        progress(day / days)
        estimates.append(whole.theta(maximise(schedule.before(day, whole))))
    thetas = np.repeat(estimates, LIKELIHOOD_REFIT_EVERY, axis=0)[:days]
    return Track(history, whole, schedule, thetas, len(estimates) - 1, [])
