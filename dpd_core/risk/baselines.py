"""The forecasters that a robust GARCH has to beat."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.inference.sequential import Schedule, track_likelihood
from dpd_core.models.densities import DENSITIES
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.risk.measures import daily_forecasts, daily_frame, holding_starts

EWMA_DECAY = 0.94
HISTORY = 250
GJR_T = "GJR-t, as in arch"


def _by_root_of_time(returns: pd.Series, rule: RiskRule, variance: Array, var: Array, es: Array) -> pd.DataFrame:
    """One-period forecasts for each test day, stretched over the holding periods in the usual way."""
    starts, root = holding_starts(len(variance), rule.horizon), np.sqrt(rule.horizon)
    stretched = rule.horizon * variance[starts], root * var[starts], root * es[starts]
    return daily_frame(returns, rule, np.zeros(len(starts)), *stretched)


def ewma(returns: pd.Series, schedule: Schedule, rule: RiskRule) -> pd.DataFrame:
    """RiskMetrics' filter, started at the training variance."""
    x, days = returns.to_numpy(), schedule.test_size
    squares = pd.Series(np.concatenate([[np.mean(x[:-days] ** 2)], x[:-1] ** 2]))
    variance = np.maximum(squares.ewm(alpha=1 - EWMA_DECAY, adjust=False).mean().to_numpy(), 1e-12 * squares[0])
    if rule.quantiles == "model":
        tails = np.array(rule.of_density(DENSITIES["normal"], ()))[:, None]
    else:
        z = x / np.sqrt(variance)
        tails = np.array([rule.of_sample(z[schedule.first_scored(day) : day - days]) for day in range(days)]).T
    return _by_root_of_time(returns, rule, variance[-days:], *(np.sqrt(variance[-days:]) * tails))


def historical_simulation(returns: pd.Series, schedule: Schedule, rule: RiskRule) -> pd.DataFrame:
    """The last 250 returns as they are, unfiltered."""
    x, days = returns.to_numpy(), schedule.test_size
    windows = sliding_window_view(x[:-1], min(HISTORY, len(x) - days))[-days:]
    variance = np.maximum([np.mean(window**2) for window in windows], 1e-12 * np.mean(x[:-days] ** 2))
    return _by_root_of_time(returns, rule, variance, *np.array([*map(rule.of_sample, windows)]).T)


def baselines(
    data: History | pd.Series, schedule: Schedule, rule: RiskRule, progress: Progress = no_progress
) -> dict[str, pd.DataFrame]:
    returns = schedule.trim(History.of(data)).returns
    gaussian = track_likelihood(History(returns), Spec(), schedule, part_of(progress, 0, 0.3))
    student = track_likelihood(History(returns), Spec("gjr", innovations="t"), schedule, part_of(progress, 0.3, 0.7))
    return {
        "Maximum-likelihood GARCH": daily_forecasts(gaussian, rule),
        GJR_T: daily_forecasts(student, replace(rule, quantiles="model")),
        "EWMA": ewma(returns, schedule, rule),
        "Historical simulation": historical_simulation(returns, schedule, rule),
    }
