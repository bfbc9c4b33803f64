"""The estimate as it stood before each day of a test window.

One posterior serves many days: it is reweighted by each new term of the objective, and sampled afresh
when the weights degrade. The prior, floor, calendar, start of the recursion and calibration weight all come from
the returns before the window, so nothing looks ahead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import MIN_RETURNS, History, as_history
from dpd_core.data.checks import length_warnings
from dpd_core.data.history import HoldingsForecast
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.forecasting.method import Method
from dpd_core.forecasting.origin import Origin, make_origin
from dpd_core.inference import importance
from dpd_core.inference.draws import Draws
from dpd_core.inference.fitted import forecast_holdings
from dpd_core.inference.health import estimate_warnings, path_warnings, sampler_warnings
from dpd_core.inference.irregular import IRREGULAR, irregular_warnings
from dpd_core.inference.posterior import prepare, sample
from dpd_core.inference.proposal import NEGLIGIBLE_SHARE, Proposal
from dpd_core.inference.psis import RELIABLE_PARETO_K, effective_size, smooth_weights
from dpd_core.inference.sandwich import maximise
from dpd_core.inference.sensitivity import calibration_gap, start_warnings
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.validation import check_count, refusal

WINDOWS = ("expanding", "rolling")
LIKELIHOOD_REFIT_EVERY = 20
# A backtest gives these of its own window, or of all its returns, and not of the training part.
_RETOLD = ("short_series", *IRREGULAR)
_LEAST_EFFECTIVE_SHARE = 0.3
_BLOCK_DAYS = 128  # Bounds memory at draws × this.
_BLOCK_VALUES = 2_000_000  # And at days × returns.
_SMOOTHED_DAYS = 16  # At a time, so that little is wasted on days after the weights fail.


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
            raise refusal("window", self.window, 'Use "expanding", "rolling", or a number of returns.')

    def trim(self, returns: History) -> History:
        """The returns that the backtest uses."""
        if len(returns) - self.test_size < MIN_RETURNS:
            raise DataError(
                f"Holding out {self.test_size:,} of {len(returns):,} returns leaves fewer than {MIN_RETURNS} "
                "to fit. Hold out fewer, or use a longer series."
            )
        if returns.holdings:
            returns = returns.holdings.as_known(returns, self.test_size)
        return returns if isinstance(self.window, str) else returns[-self.window - self.test_size :]

    def warnings(self, training: int) -> list[Finding]:
        """Of the returns that the first estimate rests on."""
        if training == self.window:
            return length_warnings(training, " are in each window", "Use a longer window if you can.")
        remedy = "Hold out fewer, or use a longer period."
        found = length_warnings(training, " precede the first forecast", remedy)
        if not isinstance(self.window, str):
            cause = (
                f"The rolling window has {training:,} returns, not {self.window:,}, since no more precede the first "
                "forecast."
            )
            found.append(Finding("short_window", cause, remedy))
        return found

    def first_scored(self, day: int) -> int:
        return 0 if self.window == "expanding" else day

    def before(self, day: int, whole: Objective) -> Objective:
        """The objective as it stands before test day `day`."""
        return whole.window(self.first_scored(day), whole.length - self.test_size + day)


@dataclass(frozen=True, eq=False)
class Track:
    history: History  # Training and test.
    objective: Objective  # Over all of `returns`.
    schedule: Schedule
    thetas: Array  # Test days × parameters.
    refits: int
    fit_warnings: list[Finding]
    method: Method
    holdings: HoldingsForecast | None = None
    prior_rules: bool = False  # Calibration would move the first estimate materially.
    converged: bool = True

    @property
    def returns(self) -> pd.Series:
        return self.history.returns

    def origins(self, days: Sequence[int] | None = None) -> Iterator[Origin]:
        """Before each of these test days, or of all, as a fit with that day's estimate would have it."""
        days = range(len(self.thetas)) if days is None else days
        is_real = self.history.is_real
        at_once = max(1, _BLOCK_VALUES // len(self.history))
        for first in range(0, len(days), at_once):
            block = list(days[first : first + at_once])
            for day, means, variances in zip(block, *self.objective.filtered(self.thetas[block]), strict=True):
                known = self.schedule.before(day, self.objective)
                # The path through all the returns knows that a later one undid a print.
                filtered = None if self.objective.observed.standing(known.length) else (means, variances)
                yield make_origin(known, self.thetas[day], self.method, is_real, self.holdings, filtered=filtered)

    @cached_property
    def warnings(self) -> list[Finding]:
        """The path that is checked is the recursion's own, as in a fit."""
        split = len(self.history) - len(self.thetas)
        blocks = []
        for first in range(0, len(self.thetas), _BLOCK_DAYS):
            thetas = self.thetas[first : first + _BLOCK_DAYS]
            blocks.append(self.objective.variance(thetas, split + first, split + first + len(thetas)).diagonal())
        found = path_warnings(self.objective, self.returns, np.concatenate(blocks), split)
        return self.fit_warnings + [warning.about(f"γ = {self.objective.gamma:g}") for warning in found]


@dataclass(frozen=True, eq=False)
class _Cloud:
    """Draws that new terms can reweight. The balance comes after the Pareto check, which its long tail would trip."""

    thetas: Array
    weights: Array
    balance: Array

    @classmethod
    def of(cls, draws: Draws) -> "_Cloud":
        return cls(*draws.weighted)

    def means(self, weights: Array) -> Array:
        """For each row of weights."""
        balanced = weights * self.balance
        return np.einsum("di,ki->dk", balanced, np.ascontiguousarray(self.thetas.T)) / balanced.sum(
            axis=1, keepdims=True
        )


def _next_revision(whole: Objective, schedule: Schedule, day: int) -> int:
    """The first later day that knows an earlier return to be a print. Its term cannot be taken back by reweighting."""
    split = whole.length - schedule.test_size
    revisions = (one.undone + 1 - split for one in whole.observed.unmended.values())
    return min((revision for revision in revisions if revision > day), default=schedule.test_size)


def _reweighted_means(whole: Objective, cloud: _Cloud, schedule: Schedule, day: int, stop: int) -> Iterator[Array]:
    """Posterior means for the days after `day` and before `stop`, in blocks, while the weights hold."""
    split, so_far = whole.length - schedule.test_size, np.log(cloud.weights)
    least_size = _LEAST_EFFECTIVE_SHARE * effective_size(cloud.weights)
    known = schedule.before(stop - 1, whole)
    for first in range(day, stop - 1, _BLOCK_DAYS):
        last = min(first + _BLOCK_DAYS, stop - 1)
        terms = known.terms(cloud.thetas, split + first, split + last)
        if schedule.window != "expanding":
            terms -= known.terms(cloud.thetas, first, last)
        for start in range(0, last - first, _SMOOTHED_DAYS):
            log_weights = whole.weight * np.nan_to_num(terms.T[start : start + _SMOOTHED_DAYS], nan=-1e300)
            for row in log_weights:  # Several times as quick as a cumsum down the columns.
                so_far = np.add(row, so_far, out=row)
            weights, pareto_k = smooth_weights(log_weights)
            holds = (pareto_k < RELIABLE_PARETO_K) & (effective_size(weights) >= least_size)
            usable = len(holds) if holds.all() else holds.argmin()
            yield cloud.means(weights[:usable])
            if usable < len(holds):
                return


def _awakening(whole: Objective, proposal: Proposal, schedule: Schedule, day: int, stop: int) -> int:
    """The first day before `stop`, if any, by which a mode too light to be sampled has gained enough to matter."""
    if not proposal.dormant or stop <= day + 1:
        return stop
    peaks, log_odds = zip(*proposal.dormant, strict=True)
    thetas = whole.theta(np.array([peak.u for peak in (proposal.peaks[0], *peaks)]))
    terms = schedule.before(stop - 1, whole).terms(thetas)
    gains = terms[:, whole.length - schedule.test_size :] - terms[:, : stop - 1] * (schedule.window != "expanding")
    later = np.array(log_odds)[:, None] + whole.weight * (gains[1:] - gains[0])[:, day : stop - 1].cumsum(axis=1)
    matters = (later > np.maximum(np.log(10 * NEGLIGIBLE_SHARE), np.add(log_odds, 1))[:, None]).any(axis=0)
    return day + 1 + int(matters.argmax()) if matters.any() else stop


def track_posterior(
    data: History | pd.Series, gamma: float, settings: Settings, schedule: Schedule, progress: Progress = no_progress
) -> Track:
    return track_with_first_draws(data, gamma, settings, schedule, progress)[0]


def track_with_first_draws(
    data: History | pd.Series, gamma: float, settings: Settings, schedule: Schedule, progress: Progress = no_progress
) -> tuple[Track, Draws]:
    """The draws are those of the training part's posterior, which a track is too small to keep."""
    history, days = schedule.trim(History.of(data)), schedule.test_size
    training, warnings = prepare(as_history(history[:-days]), gamma, settings)
    warnings = schedule.warnings(len(history) - days) + [one for one in warnings if one.code not in _RETOLD]
    warnings += irregular_warnings(history, training.spec)
    whole, every = training.over(history), schedule.refit_every or days
    means: list[Array] = []
    doubts, refits, failures, prior_rules = [], -1, 0, False
    while (day := len(means)) < days:
        objective, report = schedule.before(day, whole), part_of(progress, day / days, 1 / days)
        proposal, today = importance.adapt(objective, report), replace(settings, seed=settings.seed + (day << 32))
        # Smaller steps cost several times as much, so they are given up once they have failed.
        draws = sample(objective, proposal, today, report, balanced=True, retry=not failures)
        cloud, refits, failures = _Cloud.of(draws), refits + 1, failures + (not draws.converged)
        means.extend(cloud.means(cloud.weights[None]))
        if not day:
            first_draws = draws
            warnings += start_warnings(objective, proposal.peaks[0].u)
            prior_rules = calibration_gap(objective, draws.pooled) is not None
        if found := estimate_warnings(objective, means[-1]) + sampler_warnings(objective, draws):
            doubts.append(found)
        stop = min(days, (day // every + 1) * every, _next_revision(whole, schedule, day))
        stop = _awakening(whole, proposal, schedule, day, stop)
        if draws.source is not None and not draws.converged:
            # Weights that have already collapsed would ask for a new sample every day.
            means.extend(means[-1:] * (min(stop, day + LIKELIHOOD_REFIT_EVERY) - day - 1))
            continue
        for block in _reweighted_means(whole, cloud, schedule, day, stop):
            means.extend(block)
            progress(len(means) / days)
    if doubts:
        warnings += [doubt.about(f"γ = {gamma:g}, in {len(doubts)} of {refits + 1} fits") for doubt in doubts[0]]
    holdings = forecast_holdings(history, gamma, settings, days, part_of(progress, 1.0, 0.0))
    track = Track(
        history, whole, schedule, np.array(means), refits, warnings, settings, holdings, prior_rules, not failures
    )
    return track, first_draws


def track_likelihood(history: History, spec: Spec, schedule: Schedule, progress: Progress = no_progress) -> Track:
    """By maximum likelihood, re-estimated every 20 periods."""
    history, days = schedule.trim(history), schedule.test_size
    whole = Objective.of(history[:-days], spec, 0.0).over(history)
    estimates: list[Array] = []
    for day in range(0, days, LIKELIHOOD_REFIT_EVERY):
        progress(day / days)
        estimates.append(whole.theta(maximise(schedule.before(day, whole)).u))
    thetas = np.repeat(estimates, LIKELIHOOD_REFIT_EVERY, axis=0)[:days]
    return Track(history, whole, schedule, thetas, len(estimates) - 1, [], Method(centred=False))
