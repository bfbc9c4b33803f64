"""A track's forecasts of variance, VaR and ES, beside what happened."""

from itertools import islice

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.errors import SettingsError
from dpd_core.inference.sequential import Track
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.simulation import Past, expected_variances, has_exact_variances, walk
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


def _one_period(track: Track, rule: RiskRule, progress: Progress) -> Array:
    whole, days, spec = track.objective, len(track.thetas), track.objective.spec
    split, (mean, variance) = len(whole.returns) - days, track.predicted
    sizes = np.zeros((5, days))
    if rule.quantiles == "model" and not track.rescale:
        sizes[0] = 1.0
        sizes[1], sizes[2] = rule.of_density(spec.density, spec.shape(spec.unpack(track.thetas)))
    else:
        block = max(1, _BLOCK_VALUES // len(whole.returns))
        for first in range(0, days, block):
            progress(first / days)
            for day, residuals in enumerate(whole.residuals(track.thetas[first : first + block]), first):
                tails = Tails(residuals[track.schedule.first_scored(day) : split + day], track.rescale)
                shape = spec.shape(spec.unpack(track.thetas[day]))
                sizes[:, day] = tails.factor, *tails.measures(rule, spec.density, shape), tails.is_clipped.sum()
    return np.array([mean, sizes[0] * variance, *(rule.sign * mean + np.sqrt(variance) * sizes[1:4]), sizes[4]])


def _held(track: Track, rule: RiskRule, day: int) -> tuple[float, ...]:
    """Over one holding period, from paths simulated at the estimate of the day before it."""
    known, theta = track.schedule.before(day, track.objective), track.thetas[day]
    past, start = Past(known, theta, track.rescale, rule.quantiles == "empirical"), Filter.after(known, theta[None])
    state = start.tiled(max(_PATHS, round(_TAIL_PATHS / (1 - rule.level))))
    total = sum(values for values, _ in islice(walk(past, state, np.random.default_rng(day)), rule.horizon))
    mean, variance = (np.mean(total), np.var(total)) if known.spec.mean_model.layout else (0.0, np.var(total))
    if has_exact_variances(past) and known.spec.mean in ("zero", "constant"):
        variance = past.tails.factor * np.sum(list(islice(expected_variances(past, start), rule.horizon)))
    return float(mean), float(variance), *rule.of_sample(np.asarray(total))


def daily_forecasts(track: Track, rule: RiskRule, progress: Progress = no_progress) -> pd.DataFrame:
    """Each holding period's plug-in forecast. Rescaling and empirical quantiles use the residuals before it."""
    if rule.horizon == 1:
        *forecasts, es_unclipped, clipped = _one_period(track, rule, progress)
        daily = daily_frame(track.returns, rule, *forecasts)
        return daily.assign(es_unclipped=es_unclipped, clipped=clipped.astype(int)) if track.rescale else daily
    rows = []
    for day in holding_starts(len(track.thetas), rule.horizon):
        progress(day / len(track.thetas))
        rows.append(_held(track, rule, day))
    return daily_frame(track.returns, rule, *np.array(rows).T)
