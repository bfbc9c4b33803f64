"""Adaptive importance sampling from a Student-t at each mode, on Sobol points.

It gives previews and simulation studies their posteriors, and nutpie its whitened coordinates.
"""

import sys
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy.special import gammaincinv, ndtri

from dpd_core.arrays import Array
from dpd_core.inference.proposal import Proposal
from dpd_core.inference.psis import RELIABLE_PARETO_K, effective_size, smooth_weights
from dpd_core.kernels import store
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress, no_progress

_DEGREES_OF_FREEDOM = 4
_ADAPTATION_POINTS = 512
_LEAST_EFFECTIVE_SIZE = 200
_ATTEMPT_POINTS = (4096, 8192, 32768)
_LEAST_ALLOWANCE = 0.2  # Of the points, for a mode however light.


@dataclass(frozen=True)
class WeightedSample:
    us: Array
    thetas: Array
    weights: Array
    pareto_k: float

    @property
    def ess(self) -> float:
        return float(effective_size(self.weights))

    @property
    def is_reliable(self) -> bool:
        return self.pareto_k < RELIABLE_PARETO_K and self.ess >= _LEAST_EFFECTIVE_SIZE

    @property
    def mean(self) -> Array:
        return np.einsum("i,ik->k", self.weights, self.thetas)

    def quantiles(self, probabilities: tuple[float, ...]) -> Array:
        """Probabilities × parameters."""
        columns = []
        for values in self.thetas.T:
            order = values.argsort()
            below = self.weights[order].cumsum() - self.weights[order] / 2
            columns.append(np.interp(probabilities, below, values[order]))
        return np.array(columns).T

    def resample(self, count: int) -> Array:
        """Equally weighted θ, by systematic resampling."""
        return self.thetas[np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)]

    def refine(self, proposal: Proposal) -> Proposal:
        return proposal.matching(self.us, self.weights)


def _sobol_points(size: int, count: int) -> Array:
    """The usual ones are kept on disk, because importing scipy.stats takes several times as long as a fit."""
    key = f"Sobol points {size} {count} {scipy.__version__} {np.__version__} {sys.byteorder}"
    if stored := store.load(key):
        return np.frombuffer(stored).reshape(count, size)
    from scipy.stats import qmc

    points = qmc.Sobol(size, rng=0).random(count)
    if count <= _ATTEMPT_POINTS[0]:
        store.save(key, points.tobytes())
    return np.asarray(points)


@lru_cache(maxsize=32)
def _student_points(size: int, count: int) -> Array:
    """Fixed quasi-random points, so that a result needs no seed."""
    cube = _sobol_points(size + 1, count).clip(1e-12, 1 - 1e-12)
    half = _DEGREES_OF_FREEDOM / 2
    return ndtri(cube[:, 1:]) / np.sqrt(gammaincinv(half, cube[:, :1]) / half)


def _scatter(proposal: Proposal, count: int) -> tuple[Array, Array]:
    """Points around every mode, and the log density of them all as one mixture, up to a constant."""
    size, allowances = proposal.centres.shape[1], np.maximum(proposal.shares, _LEAST_ALLOWANCE)
    counts, z = (count * (allowances / allowances.max())).astype(int), _student_points(size, count)
    us = np.concatenate([proposal.place(z[:own], mode) for mode, own in enumerate(counts)])
    tails = -(_DEGREES_OF_FREEDOM + size) / 2 * np.log1p(proposal.distances(us) / _DEGREES_OF_FREEDOM)
    return us, np.logaddexp.reduce((np.log(counts) - proposal.log_volumes)[:, None] + tails)


def draw(objective: Objective, proposal: Proposal, count: int, progress: Progress = no_progress) -> WeightedSample:
    """`count` points around the heaviest mode, and fewer around each of the others."""
    us, log_proposal = _scatter(proposal, count)
    # Long series go in pieces, so that they can be cancelled.
    pieces = np.array_split(us, min(count, 1 + len(us) * len(objective.returns) // 10_000_000))
    results = []
    for done, piece in enumerate(pieces):
        progress(done / len(pieces))
        results.append(objective.evaluate(piece))
    thetas, log_target = (np.concatenate(part) for part in zip(*results, strict=True))
    weights, pareto_k = smooth_weights((log_target - log_proposal)[None])
    return WeightedSample(us, np.nan_to_num(thetas, posinf=0, neginf=0), weights[0], float(pareto_k[0]))


def draw_enough(objective: Objective, proposal: Proposal, progress: Progress = no_progress) -> WeightedSample:
    """A sample that passes its checks, or else the largest tried."""
    for points in _ATTEMPT_POINTS:
        sample = draw(objective, proposal, points, progress)
        if sample.is_reliable:
            break
        proposal = sample.refine(proposal)
    return sample


def adapt(objective: Objective, progress: Progress = no_progress) -> Proposal:
    """Start from the Laplace approximation, and move to the posterior's own moments in each mode."""
    proposal = Proposal.laplace(objective)
    for _ in range(2 if objective.size <= 4 and len(proposal) == 1 else 4):
        proposal = draw(objective, proposal, _ADAPTATION_POINTS, lambda _: progress(0.0)).refine(proposal)
    return proposal
