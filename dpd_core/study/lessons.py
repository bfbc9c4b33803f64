"""The computations behind the lessons."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import load_sample
from dpd_core.inference.posterior import Fit, preview_fit
from dpd_core.inference.settings import Settings
from dpd_core.progress import Progress, no_progress
from dpd_core.study.simulation import Design

CLEAN = Design((1.0, 0.2, 0.4), 500, contamination=0.0)
OUTLIER_AT = 250
OUTLIER_SIZES = tuple(range(0, 21))
_SETTINGS = Settings(prior="paper")
# In the S&P 500: a calm day to spoil, and the first day of the sell-off of August 2011.
PRINT_DAY, BREAK_DAY, PRINT_ERROR = "2010-12-15", "2011-08-04", 0.1
WEEK = 5


def with_outlier(size: float) -> pd.Series:
    """A clean path in which one return is replaced by `size` of that day's standard deviations."""
    path = CLEAN.path(seed=0)
    return path["return"].mask(path.index == OUTLIER_AT, size * path["volatility"])


def lesson_fit(returns: pd.Series, gamma: float, progress: Progress = no_progress) -> Fit:
    """By importance sampling, which is final here: no nutpie fit follows."""
    return replace(preview_fit(returns, gamma, _SETTINGS, progress), is_preview=False)


def outlier_pull(gamma: float, progress: Progress = no_progress) -> pd.Series:
    """The median fitted volatility for each size of outlier."""
    medians = {}
    for size in OUTLIER_SIZES:
        progress(size / len(OUTLIER_SIZES))
        medians[size] = lesson_fit(with_outlier(size), gamma).volatility.median()
    return pd.Series(medians)


def weight(z: Array, gamma: float) -> Array:
    return np.exp(-gamma * z**2 / 2)


def _curvature(gamma: Array | float) -> Array | float:
    return (2 + gamma**2) / (1 + gamma) ** 2.5


def influence(z: Array, gamma: float) -> Array:
    """How far a shock of z standard deviations pulls the estimate of ln σ, times the sample size."""
    return ((z**2 - 1) * weight(z, gamma) + gamma / (1 + gamma) ** 1.5) / _curvature(gamma)


def efficiency(gamma: Array) -> Array:
    """The ordinary estimator's asymptotic variance over the robust one's, for the scale of clean normal data."""
    score_variance = (2 + 4 * gamma**2) / (1 + 2 * gamma) ** 2.5 - gamma**2 / (1 + gamma) ** 3
    return _curvature(gamma) ** 2 / (2 * score_variance)


def fits_over_gamma(gammas: Sequence[float], progress: Progress = no_progress) -> list[Fit]:
    """On a path with 3% of outliers."""
    returns = Design(CLEAN.theta, 2000, contamination=0.03).path(seed=0)["return"]
    return [lesson_fit(returns, gamma, progress) for gamma in gammas]


def clean_returns(n: int) -> pd.Series:
    return Design(CLEAN.theta, n, contamination=0.0).path(seed=0)["return"]


@dataclass(frozen=True, eq=False)
class Event:
    """The weeks around a day. `volatility` has a column for the ordinary, the paper's and the bounded filter."""

    returns: pd.Series
    volatility: pd.DataFrame
    # Over the week that follows: each filter's mean volatility, and the root mean square of the returns.
    forecast: pd.Series
    realised: float

    @classmethod
    def of(cls, returns: pd.Series, gamma: float, day: str, lasts: int, progress: Progress) -> "Event":
        filters = {"Ordinary": (0.0, False), "Paper's": (gamma, False), "Bounded": (gamma, True)}
        paths = pd.DataFrame(
            {
                name: preview_fit(returns, own, Settings.from_options(bounded=bounded), progress).volatility
                for name, (own, bounded) in filters.items()
            }
        )
        at = returns.index.get_loc(pd.Timestamp(day))
        around, after = slice(at - 2 * WEEK, at + 6 * WEEK), slice(at + lasts, at + lasts + WEEK)
        realised = float(np.sqrt(np.mean(returns.iloc[after] ** 2)))
        return cls(returns.iloc[around], paths.iloc[around], paths.iloc[after].mean(), realised)


def print_and_break(gamma: float, progress: Progress = no_progress) -> tuple[Event, Event]:
    """One close recorded too high, which spoils two returns; and a real break, in the series as published."""
    returns = load_sample("sp500").returns.loc["2008":"2011"]
    error = pd.Series(100 * np.log1p(PRINT_ERROR) * (returns.index == PRINT_DAY), returns.index)
    spoilt = returns + error - error.shift(fill_value=0.0)
    return Event.of(spoilt, gamma, PRINT_DAY, 2, progress), Event.of(returns, gamma, BREAK_DAY, 1, progress)
