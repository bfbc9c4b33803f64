"""Forecast combination (Bates and Granger, 1969): a geometric mean of a portfolio's variance and its holdings'.

They count alike, but the more the portfolio is one holding, the less its own history adds to that holding's forecast.
"""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.forecasting.adjustments.base import Adjustment, Evidence


def combination(evidence: Evidence, variances: Array) -> Adjustment | None:
    """Both forecasts are taken without their jumps, which `jumps` counts once."""
    if evidence.holdings is None:
        return None
    theirs = evidence.holdings.variance
    own = (evidence.variances * evidence.objective.observed.expected)[: len(theirs)]
    ratios = theirs / own
    # The level is left to the rescaling, which the holdings' own forecasts have had already.
    ratios /= np.exp(np.log(ratios[evidence.observations]).mean())
    # The holdings know nothing of the portfolio's regressors.
    share = 0.5 if evidence.objective.spec.regressors else (1 + evidence.holdings.concentration) / 2
    return Adjustment(evidence.carried_on(ratios**share))
