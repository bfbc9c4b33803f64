"""A portfolio's past is calmer than its future if its weights were chosen on that past: see `book/factors.py`."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.forecasting.adjustments.base import Adjustment, Evidence


def optimism(evidence: Evidence, variances: Array) -> Adjustment | None:
    """Of the coming periods alone, or the past's residuals would shrink and take it back."""
    holdings = evidence.holdings
    if holdings is None or holdings.optimism == 1:
        return None
    coming = len(holdings.by_factors) - 1
    forecast = variances[coming] * evidence.objective.observed.expected[coming]
    multiplier = np.ones(len(variances))
    # The periods since the weights were chosen may have raised the forecast already.
    multiplier[coming:] = np.clip(holdings.by_factors[coming] / forecast, 1, holdings.optimism)
    return Adjustment(multiplier)
