"""A posterior's draws, from either engine."""

from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.inference.importance import WeightedSample

MOST_R_HAT = 1.01
MOST_DIVERGENT = 0.005
LEAST_ESS = 400


@dataclass(frozen=True)
class Chains:
    """The draws as a sampler made them, with their log posterior density. Every later `update` reweights these."""

    points: Array  # Chains × draws × coordinates. Under a user's own prior they are θ, and the heights leave it out.
    heights: Array


@dataclass(frozen=True)
class Draws:
    thetas: Array  # Chains × draws × parameters.
    diverged: Array
    ess: Array
    r_hat: Array
    balance: Array | float = 1.0  # Weights that make means over `pooled` more exact.
    # With several modes: each pooled draw's counterpart in every mode, and the chances by which one of them was picked.
    counterparts: tuple[Array, Array] | None = None
    source: WeightedSample | None = None  # What they were resampled from, if no chain made them.
    chains: Chains | None = None
    energy: Array | None = None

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
    def weighted(self) -> tuple[Array, Array, Array]:
        """Rows of θ, their weights and their balance. Unlike `pooled`, they cover even a light mode well."""
        if self.source is not None:
            thetas, weights = self.source.thetas, self.source.weights
        else:
            thetas, weights = self.counterparts or (self.pooled, np.ones(len(self.pooled)))
        counts = weights > 0
        balance = np.broadcast_to(self.balance, weights.shape)[counts]
        return thetas[counts], weights[counts] / weights.sum(), balance

    @property
    def converged(self) -> bool:
        if self.source is not None:
            return self.source.is_reliable
        return bool(np.all(self.r_hat <= MOST_R_HAT) and self.diverged.mean() < MOST_DIVERGENT)

    @property
    def is_enough(self) -> bool:
        return self.converged and (self.source is not None or bool(self.ess.min() >= LEAST_ESS))
