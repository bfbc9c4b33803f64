"""A track's forecasts of variance, VaR and ES, beside what happened."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.errors import SettingsError
from dpd_core.inference.sequential import Track
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.simulation import walk
from dpd_core.models.tails import Tails
from dpd_core.models.twin import Filter
from dpd_core.progress import Progress, no_progress

_BLOCK_VALUES = 2_000_000  # Bounds memory at days × returns.
_PATHS, _TAIL_PATHS = 10_000, 200


def holding_starts(test_size: int, horizon: int) -> range:
    """The test days on which holding periods begin. They do not overlap, and the last ends with the series."""
    if horizon > test_size:
        raise SettingsError(
            f"horizon is {horizon}, but the test window has only {test_size:,} periods. Shorten the horizon, or raise "
            "test_size: a verdict needs a hundred holding periods or so."
        )
    return range(test_size % horizon, test_size, horizon)


def daily_frame(
    returns: pd.Series, rule: RiskRule, mean: Array, variance: Array, var: Array, es: Array
) -> pd.DataFrame:
    """One forecaster's forecasts for the last holding periods of `returns`, each dated by its last day."""
    days = returns.iloc[-len(variance) * rule.horizon :]
    tested = days.to_numpy().reshape(-1, rule.horizon).sum(axis=1)
    columns = {"return": tested, "mean": mean, "variance": variance, "var": var, "es": es, "loss": rule.sign * tested}
    return pd.DataFrame(columns | {"violated": rule.sign * tested > var}, days.index[rule.horizon - 1 :: rule.horizon])


def _tails(track: Track, progress: Progress) -> Iterator[Tails]:
    """For each test day, the residuals before it under its own estimate."""
    whole, days = track.objective, len(track.thetas)
    split, block = len(whole.returns) - days, max(1, _BLOCK_VALUES // len(whole.returns))
    for first in range(0, days, block):
        progress(first / days)
        thetas = track.thetas[first : first + block]
        shocks = whole.returns - whole.expected(thetas)[:, :-1]
        residuals = shocks / np.sqrt(whole.variance(thetas) * track.lift.total)[:, :-1]
        for row, day in enumerate(range(first, first + len(thetas))):
            known = slice(track.schedule.first_scored(day), split + day)
            yield Tails(residuals[row, known], track.recipe, shocks[row, known], track.lift.real[known])


def daily_moments(track: Track) -> tuple[Array, Array]:
    """Each test day's mean and variance, in a fraction of the time that its VaR takes."""
    mean, variance = track.predicted
    return mean, variance * ([tails.factor for tails in _tails(track, no_progress)] if track.recipe.rescale else 1.0)


def _one_period(track: Track, rule: RiskRule, progress: Progress) -> Array:
    whole, days = track.objective, len(track.thetas)
    split, (mean, variance) = len(whole.returns) - days, track.predicted
    sizes, sd = np.zeros((5, days)), np.sqrt(variance)
    density, shapes = whole.law(track.thetas, range(split, split + days))
    if rule.quantiles == "model" and not track.recipe.rescale:
        sizes[0] = 1.0
        sizes[1], sizes[2] = rule.of_density(density, shapes)
    else:
        for day, tails in enumerate(_tails(track, progress)):
            shape = tuple(value[day] if np.ndim(value) else value for value in shapes)
            sizes[:, day] = tails.factor, *tails.measures(rule, density, shape, sd[day]), tails.is_clipped.sum()
    return np.array([mean, sizes[0] * variance, *(rule.sign * mean + sd * sizes[1:4]), sizes[4]])


def _held(track: Track, rule: RiskRule, day: int) -> tuple[float, ...]:
    """Over one holding period, from paths simulated at the estimate of the day before it."""
    past = track.past(day, rule.quantiles)
    spec, begins = past.objective.spec, len(past.objective.returns)
    held, regressors = slice(begins, begins + rule.horizon), track.history.regressors
    known = None if regressors is None or track.history.planned is None else regressors.to_numpy(float)[held]
    dates = track.history.returns.index
    future = past.future(track.objective.seasons_after(dates[:begins], dates[held]), known)
    paths = max(_PATHS, round(_TAIL_PATHS / (1 - rule.level)))
    total, expected = np.zeros(paths), 0.0
    start = Filter.after(past.objective, past.theta[None])
    for period in walk(past, start, paths, future, np.random.default_rng(day)):
        total, expected = total + period.values, expected + period.expected.mean()
    adds_up = spec.mean in ("zero", "constant") and not (past.is_anchored and past.echo)
    is_exact = adds_up and (past.is_anchored or spec.recursion.is_linear)
    mean = np.mean(total) if spec.mean_model.layout else 0.0
    return float(mean), float(expected if is_exact else np.var(total)), *rule.of_sample(total)


def daily_forecasts(track: Track, rule: RiskRule, progress: Progress = no_progress) -> pd.DataFrame:
    """Each holding period's plug-in forecast. Rescaling and empirical quantiles use the residuals before it."""
    if rule.horizon == 1:
        *forecasts, es_unclipped, clipped = _one_period(track, rule, progress)
        daily = daily_frame(track.returns, rule, *forecasts)
        return daily.assign(es_unclipped=es_unclipped, clipped=clipped.astype(int)) if track.recipe.rescale else daily
    rows = []
    for day in holding_starts(len(track.thetas), rule.horizon):
        progress(day / len(track.thetas))
        rows.append(_held(track, rule, day))
    return daily_frame(track.returns, rule, *np.array(rows).T)
