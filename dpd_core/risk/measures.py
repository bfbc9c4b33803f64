"""A track's forecasts of variance, VaR and ES, beside what happened."""

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.errors import SettingsError
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.origin import Origin
from dpd_core.forecasting.var_es import holding_period
from dpd_core.inference.sequential import Track
from dpd_core.models.risk_rule import RiskRule
from dpd_core.phrases import keyword, naming
from dpd_core.progress import Progress, no_progress


def holding_starts(test_size: int, horizon: int) -> range:
    """The test days on which holding periods begin. They do not overlap, and the last ends with the series."""
    if horizon > test_size:
        raise SettingsError(
            keyword("horizon")
            + f" is {horizon}, but the test window has only {test_size:,} periods. "
            + naming("Shorten it, or raise {test_size}: a verdict needs a hundred holding periods or so.")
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


def _future(track: Track, origin: Origin, horizon: int) -> Future:
    begins = origin.objective.length
    held = slice(begins, begins + horizon)
    regressors = track.history.regressors
    known = None if regressors is None or track.history.planned is None else regressors.to_numpy(float)[held]
    dates = track.returns.index
    return Future.of(origin.objective, track.objective.seasons_after(dates[:begins], dates[held]), known)


def _one_period(track: Track, rule: RiskRule, progress: Progress) -> pd.DataFrame:
    rows = []
    clipped = []
    for day, origin in enumerate(track.origins()):
        progress(day / len(track.thetas))
        rows.append(origin.next_period(rule))
        if track.method.rescale:
            clipped.append(int(origin.innovations.is_clipped.sum()))
    *forecasts, es_unclipped = np.array(rows).T
    daily = daily_frame(track.returns, rule, *forecasts)
    return daily.assign(es_unclipped=es_unclipped, clipped=clipped) if track.method.rescale else daily


def daily_forecasts(track: Track, rule: RiskRule, progress: Progress = no_progress) -> pd.DataFrame:
    """For each holding period, from the origin on the day before it."""
    if rule.horizon == 1:
        return _one_period(track, rule, progress)
    days = holding_starts(len(track.thetas), rule.horizon)
    rows = []
    for day, origin in zip(days, track.origins(days), strict=True):
        progress(day / len(track.thetas))
        rows.append(holding_period(origin, _future(track, origin, rule.horizon), rule, seed=day))
    return daily_frame(track.returns, rule, *np.array(rows).T)
