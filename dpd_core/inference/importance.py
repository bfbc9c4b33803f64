"""Adaptive importance sampling from a Student-t at each mode, on Sobol points.

It gives previews and simulation studies their posteriors, and nutpie its whitened coordinates.
"""

import sys
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import expit, gammaincinv, ndtri

from dpd_core.arrays import Array
from dpd_core.inference.optimise import Peak, explore, modes_among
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
# A point is overlooked if it would weigh so many times as much as any should, and is at most so far below the mode.
_GREATEST_WEIGHT = 5.0
_DEEPEST = 10.0
_MOST_ADDED_PARTS = 2
_WIDER = 1.1  # What a part must do to some parameter's sd, to be worth its points.


def weighted_quantiles(points: Array, weights: Array, probabilities: Array | tuple[float, ...]) -> Array:
    """Probabilities × the points' columns."""
    columns = []
    for values in points.T:
        order = values.argsort()
        below = weights[order].cumsum() - weights[order] / 2
        columns.append(np.interp(probabilities, below, values[order]))
    return np.array(columns).T


def evenly_picked(weights: Array, count: int) -> NDArray[np.intp]:
    """Rows in their own order, each about as often as its weight says: systematic resampling."""
    return np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)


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
        return weighted_quantiles(self.thetas, self.weights, probabilities)

    def resample(self, count: int) -> Array:
        """Equally weighted θ."""
        return self.thetas[evenly_picked(self.weights, count)]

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


def _counts(proposal: Proposal, count: int) -> NDArray[np.int64]:
    allowances = np.maximum(proposal.shares, _LEAST_ALLOWANCE)
    return (count * (allowances / allowances.max())).astype(int)


def _log_density(proposal: Proposal, count: int, us: Array) -> Array:
    """Of the points of `_scatter`, as one mixture, up to a constant."""
    tails = -(_DEGREES_OF_FREEDOM + us.shape[1]) / 2 * np.log1p(proposal.distances(us) / _DEGREES_OF_FREEDOM)
    return np.logaddexp.reduce((np.log(_counts(proposal, count)) - proposal.log_volumes)[:, None] + tails)


def _scatter(proposal: Proposal, count: int) -> Array:
    """Points around every part."""
    z = _student_points(proposal.centres.shape[1], count)
    return np.concatenate([proposal.place(z[:own], part) for part, own in enumerate(_counts(proposal, count))])


def draw(objective: Objective, proposal: Proposal, count: int, progress: Progress = no_progress) -> WeightedSample:
    """`count` points around the heaviest mode, and fewer around each of the others."""
    us = _scatter(proposal, count)
    # Long series go in pieces, so that they can be cancelled.
    pieces = np.array_split(us, min(count, 1 + len(us) * len(objective.returns) // 10_000_000))
    results = []
    for done, piece in enumerate(pieces):
        progress(done / len(pieces))
        results.append(objective.evaluate(piece))
    thetas, log_target = (np.concatenate(part) for part in zip(*results, strict=True))
    weights, pareto_k = smooth_weights((log_target - _log_density(proposal, count, us))[None])
    return WeightedSample(us, np.nan_to_num(thetas, posinf=0, neginf=0), weights[0], float(pareto_k[0]))


def draw_enough(
    objective: Objective,
    proposal: Proposal,
    progress: Progress = no_progress,
    attempts: tuple[int, ...] = _ATTEMPT_POINTS,
) -> WeightedSample:
    """A sample that passes its checks, or else the largest tried. `attempts` are numbers of points."""
    for points in attempts:
        sample = draw(objective, proposal, points, progress)
        if sample.is_reliable:
            break
        proposal = sample.refine(proposal)
    return sample


def _matched(objective: Objective, proposal: Proposal, progress: Progress) -> Proposal:
    for _ in range(2 if objective.size <= 4 and len(proposal) == 1 else 4):
        proposal = draw(objective, proposal, _ADAPTATION_POINTS, lambda _: progress(0.0)).refine(proposal)
    return proposal


def _overlooked(proposal: Proposal, peaks: list[Peak]) -> tuple[Array, float] | None:
    """The highest point that a climb passed and the sample would hardly reach, with its log odds against the mode.

    No weight can tell of a region that has no point in it, but the climbs came in along the posterior's ridges.
    """
    main = proposal.peaks[0]
    visited = [(main.u, main.height), *(point for peak in peaks for point in peak.trail)]
    us = np.array([u for u, _ in visited])
    log_odds = np.array([height for _, height in visited]) - main.height
    log_weights = log_odds - _log_density(proposal, _ADAPTATION_POINTS, us)
    # Even a normal posterior gives some points more weight than its mode, the more so the more coordinates it has.
    size = len(main.u)
    heaviest = log_weights[0] + (_DEGREES_OF_FREEDOM + size) / 2 * np.log1p(size / _DEGREES_OF_FREEDOM) - size / 2
    is_overlooked = (log_weights - heaviest > np.log(_GREATEST_WEIGHT)) & (log_odds > -_DEEPEST)
    if not is_overlooked.any():
        return None
    highest = np.where(is_overlooked, log_odds, -np.inf).argmax()
    return us[highest], log_odds[highest]


def _sds(objective: Objective, proposal: Proposal, progress: Progress) -> Array:
    sample = draw(objective, proposal, _ATTEMPT_POINTS[0], lambda _: progress(0.0))
    mean = np.average(sample.thetas, axis=0, weights=sample.weights)
    return np.sqrt(np.average((sample.thetas - mean) ** 2, axis=0, weights=sample.weights))


def adapt(objective: Objective, progress: Progress = no_progress) -> Proposal:
    """Start from the Laplace approximation, move to the posterior's own moments, and add parts where it has more."""
    peaks = explore(objective)
    proposal = _matched(objective, Proposal.laplace(objective, modes_among(objective, peaks)), progress)
    for _ in range(_MOST_ADDED_PARTS):
        overlooked = _overlooked(proposal, peaks)
        if overlooked is None:
            break
        centre, log_odds = overlooked
        wider = _matched(objective, proposal.with_part(objective, centre, float(expit(log_odds))), progress)
        if not (_sds(objective, wider, progress) > _WIDER * _sds(objective, proposal, progress)).any():
            break
        proposal = wider
    return proposal
