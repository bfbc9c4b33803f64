"""A mixture with a part for each mode of a posterior: the map from which both engines start."""

from dataclasses import dataclass, field, replace

import numpy as np

from dpd_core.arrays import Array
from dpd_core.inference.optimise import Peak, laplace_root
from dpd_core.models.objective import Objective

# A mode with less of the probability is not sampled. Daily updating still watches it.
NEGLIGIBLE_SHARE = 1e-4
_MOST_MODES = 4


def normalised(log_weights: Array) -> Array:
    """Weights that sum to 1 along the first axis."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)


def moments(points: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted points' mean, and a square root of their covariance."""
    centre = np.average(points, axis=0, weights=weights)
    spread = points - centre
    variances, axes = np.linalg.eigh(np.einsum("i,ij,ik->jk", weights, spread, spread))
    return centre, axes * np.sqrt(np.abs(variances))


@dataclass(frozen=True)
class Proposal:
    """In mode k, u = centres[k] + roots[k] z, with z roughly standard under the posterior."""

    centres: Array
    roots: Array
    shares: Array  # Of the probability.
    peaks: list[Peak] = field(default_factory=list)  # The modes that are sampled, the heaviest first.
    dormant: list[tuple[Peak, float]] = field(default_factory=list)  # The others, with their log odds against that.
    efficiency: float = 0.0  # Effective draws for each point of the sample that it was last matched to.

    @classmethod
    def laplace(cls, objective: Objective, peaks: list[Peak]) -> "Proposal":
        """The normal that matches the curvature at each of these modes."""
        roots = np.array([laplace_root(objective, peak.u) for peak in peaks])
        log_odds = np.array([peak.height for peak in peaks]) + np.linalg.slogdet(roots)[1]
        log_odds -= log_odds.max()
        order = np.argsort(-log_odds)
        kept, left = np.split(order, [min(_MOST_MODES, int((log_odds > np.log(NEGLIGIBLE_SHARE)).sum()))])
        centres, dormant = np.array([peaks[k].u for k in kept]), [(peaks[k], log_odds[k]) for k in left]
        return cls(centres, roots[kept], normalised(log_odds[kept]), [peaks[k] for k in kept], dormant)

    def with_part(self, objective: Objective, centre: Array, share: float) -> "Proposal":
        """With one more part, on a slope or a shoulder of some mode. It comes after those that have a peak."""
        centres = np.vstack([self.centres, centre])
        roots = np.concatenate([self.roots, laplace_root(objective, centre)[None]])
        return replace(self, centres=centres, roots=roots, shares=np.append((1 - share) * self.shares, share))

    def __len__(self) -> int:
        return len(self.shares)

    def place(self, z: Array, mode: int) -> Array:
        # einsum, here and elsewhere: BLAS would start threads that fight the sampler's.
        return self.centres[mode] + np.einsum("...j,kj->...k", z, self.roots[mode])

    def distances(self, us: Array) -> Array:
        """|z|², for each mode and each row of coordinates."""
        z = np.einsum("mij,mkj->mik", us - self.centres[:, None], np.linalg.inv(self.roots))
        return np.einsum("mik,mik->mi", z, z)

    @property
    def log_volumes(self) -> Array:
        return np.linalg.slogdet(self.roots)[1]

    def log_normals(self, us: Array) -> Array:
        """Each mode's share times its normal density, up to a constant, for each row of coordinates."""
        return (np.log(self.shares) - self.log_volumes)[:, None] - self.distances(us) / 2

    def matching(self, us: Array, weights: Array) -> "Proposal":
        """Move each part to the moments of the weighted points that it owns, as far as their number can be trusted."""
        owned = weights * (normalised(self.log_normals(us)) if len(self) > 1 else np.ones((1, 1))) + 1e-300
        centres, roots = self.centres.copy(), self.roots.copy()
        for mode, own in enumerate(owned / owned.sum(axis=1, keepdims=True)):
            trust = 1 / (1 + 2 * us.shape[1] * (own**2).sum())
            centre = np.einsum("i,ik->k", own, us)
            spread = us - centre
            covariance = np.einsum("ij,ik->jk", own[:, None] * spread, spread)
            variances, axes = np.linalg.eigh(trust * covariance + (1 - trust) * roots[mode] @ roots[mode].T)
            centres[mode], roots[mode] = trust * centre + (1 - trust) * centres[mode], axes * np.sqrt(np.abs(variances))
        shares, efficiency = np.maximum(owned.sum(axis=1), NEGLIGIBLE_SHARE**2), 1 / (len(us) * (weights**2).sum())
        return replace(self, centres=centres, roots=roots, shares=shares, efficiency=efficiency)
