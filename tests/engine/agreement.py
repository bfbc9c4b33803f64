"""How far apart two posteriors are."""

import numpy as np


def errors_apart(one, other):
    """The largest gap between two fits' means, in Monte Carlo errors."""
    variance = sum(fit.summary["sd"] ** 2 / fit.summary["ess_bulk"] for fit in (one, other))
    return float((abs(one.summary["mean"] - other.summary["mean"]) / np.sqrt(variance)).max())
