"""From the bulk that a robust fit describes to all returns, by the mean square of the clipped residuals."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.forecasting.adjustments.base import Adjustment, Evidence
from dpd_core.forecasting.innovations import CLIP


def rescaling(evidence: Evidence, variances: Array) -> Adjustment | None:
    if not evidence.method.rescale:
        return None
    squares = evidence.shocks[evidence.observations] ** 2 / variances[evidence.observations]
    return Adjustment(np.full(len(variances), np.minimum(squares, CLIP**2).mean()))
