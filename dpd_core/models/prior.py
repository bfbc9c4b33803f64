"""The prior on ω, and the scale and floor that tie it to the data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.validation import refusal

PriorChoice = str | tuple[float, float]
LEARNED = "learned"  # The automatic prior, times what `learned.py` holds.
PRIORS = {"auto": "Scaled to the data", LEARNED: "Learned from other series", "paper": "Paper: N⁺(1, 1)"}

# Zero returns reward σ → 0 without bound, so ω may not fall below this share of the robust variance.
FLOOR_SHARE = 1e-4
_NORMAL_MEDIAN_SIZE = 0.6744897501960817


@dataclass(frozen=True)
class Prior:
    """ω ~ N(mean, sd²), truncated below at `floor`. `scale` is the data's robust variance."""

    mean: Value
    sd: Value
    scale: Value
    # E|z| over its normal value. It changes no prior: a link may use it to straighten its coordinates.
    mean_size: Value = 1.0

    @property
    def floor(self) -> Value:
        return FLOOR_SHARE * self.scale


def robust_variance(returns: Array) -> float:
    """The normal variance that matches the median size of the non-zero returns."""
    sizes = np.abs(returns[returns != 0])
    return float((np.median(sizes) / _NORMAL_MEDIAN_SIZE) ** 2)


def check_prior(choice: Any) -> PriorChoice:
    if isinstance(choice, str):
        if choice in PRIORS:
            return choice
    else:
        try:
            mean, sd = (choice["mean"], choice["sd"]) if isinstance(choice, dict) else choice
            if math.isfinite(mean) and 0 < sd < math.inf:
                return float(mean), float(sd)
        except (KeyError, TypeError, ValueError):
            pass
    raise refusal("prior", choice, 'Use "auto", "learned", "paper", or (mean, sd) for ω with sd above 0.')


def make_prior(choice: PriorChoice, training: Array) -> Prior:
    scale = robust_variance(training)
    mean, sd = {"paper": (1.0, 1.0)}.get(choice, (0.0, scale)) if isinstance(choice, str) else choice
    return Prior(mean, sd, scale)
