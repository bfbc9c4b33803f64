"""A posterior's draws, from either engine."""

from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.inference.importance import WeightedSample

MOST_R_HAT = 1.01
MOST_DIVERGENT = 0.005
LEAST_ESS = 400


@dataclass(frozen=True)
class Draws:
    thetas: Array  # Chains × draws × parameters.
    diverged: Array
    ess: Array
    r_hat: Array
    balance: Array | float = 1.0  # Weights that make means over `pooled` more exact.
    source: WeightedSample | None = None  # What they were resampled from, if no chain made them.

    @classmethod
    def resampled(cls, sample: WeightedSample, count: int) -> "Draws":
        # Shuffled, so that every nth draw is a fair sample too.
        thetas = np.random.default_rng(0).permutation(sample.resample(count))[None]
        ess, r_hat = (np.full(thetas.shape[-1], value) for value in (min(sample.ess, count), np.nan))
        return cls(thetas, np.zeros(thetas.shape[:2], bool), ess, r_hat, source=sample)

    @property
    def pooled(self) -> Array:
        """One row a draw, over all chains."""
        return self.thetas.reshape(-1, self.thetas.shape[-1])

    @property
    def converged(self) -> bool:
        if self.source is not None:
            return self.source.is_reliable
        return bool(np.all(self.r_hat <= MOST_R_HAT) and self.diverged.mean() < MOST_DIVERGENT)
