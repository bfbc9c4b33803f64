"""Credible bands around a volatility path."""

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.inference.fitted import Fitted

LEVEL = 0.95
# The 10th and 390th of 399 sorted draws cut off 2.5% each.
_DRAWS = 399
_VALUES_AT_ONCE = 2_000_000


def volatility_band(fit: Fitted, rows: NDArray[np.intp]) -> tuple[Array, Array]:
    """The equal-tailed posterior interval of σ_t at each of these positions, from evenly spaced draws.

    It holds the doubt about θ alone: the adjustments stay at the estimate's, as in forecasts.
    """
    count = min(_DRAWS, len(fit.thetas))
    thetas = fit.thetas[np.linspace(0, len(fit.thetas) - 1, count).astype(int)]
    pieces = np.array_split(thetas, min(count, 1 + count * len(fit.returns) // _VALUES_AT_ONCE))
    variances = np.sort(np.hstack([fit.objective.variance(piece).T[rows] for piece in pieces]))
    beyond = max(round((count + 1) * (1 - LEVEL) / 2) - 1, 0)
    factors = fit.origin.multiplier[rows]
    lower, upper = np.sqrt(factors * variances[:, [beyond, -1 - beyond]].T)
    return lower, upper
