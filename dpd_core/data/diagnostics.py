"""Does GARCH suit the series? It expects uncorrelated returns whose squares are correlated."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.checks import as_returns
from dpd_core.errors import DataError

LJUNG_BOX_LAGS = 25  # as in Lee and Song
ARCH_LAGS = 10
MEAN_LAGS = 2  # As many as an AR mean can have.
SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Suitability:
    """`table` has one test a row, and the columns `Lags`, `Statistic` and `p-value`."""

    table: pd.DataFrame
    sentence: str
    mean: str | None = None  # The AR mean that the returns call for, if any.


def suitability(returns: Any) -> Suitability:
    """Ljung-Box on returns, their squares and their sizes' ranks, ARCH-LM, and what they say together."""
    values = as_returns(returns).to_numpy()
    ranks = pd.Series(np.abs(values)).rank()  # One wild day swamps the squares, but is only one more rank.
    lags = min(LJUNG_BOX_LAGS, len(values) // 5)
    tests = {
        "Ljung-Box, returns": (lags, *ljung_box(values, lags)),
        "Ljung-Box, squared returns": (lags, *ljung_box(values**2, lags)),
        "ARCH-LM": (ARCH_LAGS, *_arch_lm(values - values.mean(), ARCH_LAGS)),
        "Ljung-Box, ranks of the sizes": (lags, *ljung_box(ranks, lags)),
        "Autocorrelation, allowing for clustering": (MEAN_LAGS, *_portmanteau(values, range(1, MEAN_LAGS + 1))),
    }
    table = pd.DataFrame.from_dict(tests, orient="index", columns=["Lags", "Statistic", "p-value"])
    _, squares, arch_effect, ranked, correlated = table["p-value"] < SIGNIFICANCE
    mean = _ar_mean(values) if correlated else None
    return Suitability(table.rename_axis("Test"), _verdict(correlated, squares, arch_effect, ranked), mean)


def _portmanteau(values: np.ndarray, lags: Iterable[int]) -> tuple[float, float]:
    """Each autocovariance over its own standard error. Ljung-Box assumes a constant variance, and so cries wolf."""
    centred = values - values.mean()
    products = [centred[lag:] * centred[:-lag] for lag in lags]
    return _with_p_value(sum(one.sum() ** 2 / (one @ one) for one in products if one.any()), len(products))


def _ar_mean(values: np.ndarray) -> str:
    """The second lag only if the first leaves it unexplained."""
    centred = values - values.mean()
    left = centred[1:] - (centred[1:] @ centred[:-1]) / (centred @ centred) * centred[:-1]
    return "ar(2)" if _portmanteau(left, [2])[1] < SIGNIFICANCE else "ar(1)"


# Both tests are a few lines, and importing statsmodels for them would add seconds to a page's first
# view. The test suite compares them with statsmodels.
def ljung_box(values: Any, lags: int) -> tuple[float, float]:
    """The Ljung-Box statistic of the first `lags` autocorrelations, and its p-value."""
    series = np.asarray(values, dtype=np.float64)
    n = len(series)
    if not 1 <= lags < n:
        raise DataError(f"Ljung-Box on {n} values needs from 1 to {n - 1} lags, not {lags}.")
    if np.ptp(series) == 0:
        return 0.0, 1.0
    centred = series - series.mean()
    shifts = np.arange(1, lags + 1)
    correlations = np.array([centred[k:] @ centred[:-k] for k in shifts]) / (centred @ centred)
    return _with_p_value(n * (n + 2) * np.sum(correlations**2 / (n - shifts)), lags)


def _arch_lm(residuals: np.ndarray, lags: int) -> tuple[float, float]:
    """Engle's test: n R² of the squared residuals regressed on their own lags."""
    windows = np.lib.stride_tricks.sliding_window_view(residuals**2, lags + 1)
    centred = windows - windows.mean(axis=0)
    moments = centred.T @ centred
    if moments[-1, -1] == 0:
        return 0.0, 1.0
    slopes = np.linalg.lstsq(moments[:-1, :-1], moments[:-1, -1])[0]
    return _with_p_value(len(windows) * (slopes @ moments[:-1, -1]) / moments[-1, -1], lags)


def _with_p_value(statistic: float, degrees: int) -> tuple[float, float]:
    from scipy.special import chdtrc

    return float(statistic), float(chdtrc(degrees, statistic))


def _verdict(returns_correlated: bool, squares_correlated: bool, arch_effect: bool, ranks_correlated: bool) -> str:
    if squares_correlated and arch_effect:
        finding = "GARCH suits this series: its volatility clusters"
    elif ranks_correlated and not (squares_correlated or arch_effect):
        finding = "A robust GARCH may suit this series: its volatility clusters, though wild days hide that"
    elif squares_correlated or arch_effect:
        finding = "GARCH may suit this series: one of the two tests of its squares finds volatility clustering"
    else:
        finding = "GARCH may add little here: no test finds volatility clustering"
    if returns_correlated:
        return f"{finding}; the returns also show autocorrelation, which an AR mean can model."
    return f"{finding}, and the returns show no significant autocorrelation at the first {MEAN_LAGS} lags."
