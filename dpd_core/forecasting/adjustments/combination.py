"""Forecast combination (Bates and Granger, 1969): the geometric mean of a portfolio's variance and its holdings'."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.forecasting.adjustments.base import Adjustment, Evidence


def combination(evidence: Evidence, variances: Array) -> Adjustment | None:
    """Both forecasts are taken without their jumps, which `jumps` counts once."""
    if evidence.holdings is None:
        return None
    theirs = evidence.holdings.variance
    own = (evidence.variances * evidence.objective.observed.expected)[: len(theirs)]
    return Adjustment(evidence.carried_on(np.sqrt(theirs / own)))
