"""Coordinates z in which one mode of a posterior is nearly a standard normal, so that few steps cross it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from dpd_core.arrays import Array
from dpd_core.inference import importance
from dpd_core.inference.proposal import Proposal, moments
from dpd_core.models.objective import Objective
from dpd_core.models.warp import Warp
from dpd_core.progress import Progress, no_progress

_POINTS = 1024
_SCORES = np.linspace(-2.2, 2.2, 19)  # Of the quantiles that a warp follows. Further ones are too noisy.
_LEAST_SLOPE = 0.15  # Of that between the quantiles at ±0.9.
_GRID = np.linspace(-12, 12, 481)
_NORMAL_EFFICIENCY = 0.7  # A normal posterior in three dimensions gives 0.8.
_WARPED_EFFICIENCY = 0.5  # Before its warps. Less is the sign of a curved ridge, which they cannot straighten.


@dataclass(frozen=True)
class Frame:
    """Each coordinate u is its own warp of centre + root z."""

    centre: Array
    root: Array
    warps: tuple[Warp, ...]
    is_nearly_normal: bool

    @classmethod
    def around(cls, proposal: Proposal, part: int) -> "Frame":
        centre = proposal.centres[part]
        return cls(centre, proposal.roots[part], (Warp(),) * len(centre), proposal.efficiency >= _NORMAL_EFFICIENCY)

    def place(self, z: Array) -> tuple[Array, Array]:
        """u, and what the warps add to its log density."""
        y = self.centre + np.einsum("...j,kj->...k", z, self.root)
        us, log_slopes = zip(*(warp.at(y[..., number]) for number, warp in enumerate(self.warps)), strict=True)
        return np.stack(us, axis=-1), np.sum(log_slopes, axis=0)


def _warp_through(quantiles: Array) -> Warp:
    """The one that takes the normal's quantiles nearest to these."""
    from scipy.optimize import nnls

    least = _LEAST_SLOPE * np.diff(np.interp([-0.9, 0.9], _SCORES, quantiles))[0] / 1.8
    rest = quantiles - least * _SCORES
    tails = Warp(upper=1.0).at(_SCORES)[0] - _SCORES, Warp(lower=1.0).at(_SCORES)[0] - _SCORES
    shapes = np.column_stack([_SCORES, *tails])
    sizes = nnls(shapes - shapes.mean(axis=0), rest - rest.mean())[0]
    slope, upper, lower = sizes
    return Warp(rest.mean() - shapes.mean(axis=0) @ sizes, least + slope, upper, lower)


def frame_of(objective: Objective, proposal: Proposal, progress: Progress = no_progress) -> Frame:
    """Warps make each coordinate normal, and the root then takes out their correlation.

    With several modes, or too poor a sample to shape the warps by, it is the heaviest part of the proposal.
    """
    plain = Frame.around(proposal, int(proposal.shares.argmax()))
    if len(proposal) > 1:
        return plain
    sample = importance.draw(objective, proposal, _POINTS, lambda _: progress(0.0))
    if not sample.is_reliable:
        return plain
    warps = tuple(map(_warp_through, importance.weighted_quantiles(sample.us, sample.weights, ndtr(_SCORES)).T))
    ys = np.column_stack([np.interp(us, warp.at(_GRID)[0], _GRID) for us, warp in zip(sample.us.T, warps, strict=True)])
    centre, root = moments(ys, sample.weights)
    return Frame(centre, root, warps, sample.ess >= _WARPED_EFFICIENCY * _POINTS)
