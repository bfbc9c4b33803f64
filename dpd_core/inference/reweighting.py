"""The draws of one posterior, made to stand for a neighbouring one, such as that of a few more returns."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from dpd_core.arrays import Array
from dpd_core.inference.convergence import convergence_of_free
from dpd_core.inference.draws import Draws
from dpd_core.inference.importance import evenly_picked
from dpd_core.inference.proposal import Proposal, normalised
from dpd_core.inference.psis import effective_size, smooth_weights
from dpd_core.models.objective import Objective

_MOST_PARETO_K = 0.5  # Beyond it the weights have no variance, and the Monte Carlo error would be understated.
_LEAST_EFFECTIVE_SHARE = 0.5
_NOTABLE_SHARE = 0.005
_FAR_TAIL = 0.001  # Of a part's normal.
_LEAST_COVERED = 0.5  # Of a part's share.


def _covers(proposal: Proposal, us: Array, weights: Array) -> bool:
    """No weight can tell of a mode that has no draw in it."""
    is_near = proposal.distances(us) < chdtri(us.shape[1], _FAR_TAIL)
    owned = (weights * is_near * normalised(proposal.log_normals(us))).sum(axis=1)
    return bool(np.all((owned >= _LEAST_COVERED * proposal.shares) | (proposal.shares < _NOTABLE_SHARE)))


def reweighted(draws: Draws, objective: Objective, proposal: Proposal | None = None) -> Draws | None:
    """Draws from `objective`, or None if that would be unsound. Its `proposal` says where its modes are.

    The prior, the calendar and the calibration are the new objective's own, so the result is a fresh fit's. With no
    prior in the objective, the draws' own stays as it was.
    """
    shape = draws.thetas.shape
    if draws.chains is None or shape[-1] != objective.size:
        return None
    points = draws.chains.points.reshape(-1, objective.size)
    if objective.use_prior:
        thetas, heights = objective.evaluate(points)
    else:
        thetas = points
        heights = objective.weight * objective.total(points)
    if not np.isfinite(heights).all():
        return None
    (weights,), (pareto_k,) = smooth_weights((heights - draws.chains.heights.ravel())[None])
    is_even = weights.max() < 1.5 * weights.mean()  # Bounded weights have a variance, whatever shape their tail has.
    if effective_size(weights) < _LEAST_EFFECTIVE_SHARE * len(weights) or not (is_even or pareto_k < _MOST_PARETO_K):
        return None
    if proposal is not None and not _covers(proposal, points, weights):
        return None
    # Kept in their order, repeated draws count against the effective size as a chain's own repeats do.
    picked = thetas[evenly_picked(weights, len(weights))].reshape(shape)
    ess, r_hat = convergence_of_free(picked)
    return replace(draws, thetas=picked, ess=ess, r_hat=r_hat, counterparts=None, balance=1.0)
