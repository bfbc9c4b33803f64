"""The objective's maximiser, and the matrices J and I behind its standard errors and the calibration."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.inference.optimise import (
    Peak,
    at_best_levels,
    derivative,
    edge_points,
    find_peaks,
    has_learned_prior,
    starting_points,
)
from dpd_core.models.objective import ZERO_GAMMA, Objective

# A coordinate whose pull on θ has shrunk to this share of its usual one is within about 0.1% of an edge.
_EDGE = 4e-3
_VANISHED = 0.02  # Of what a parameter would be with that coordinate in the middle of its range.
# A direction counts as flat when its curvature, per unit of score variance, is this far below the typical one.
_FLAT = 0.02
_STILL_CLIMBING = 0.1
_EXACT = 1e-7  # The slope that a last climb may leave.
_HIGHER = 0.01
_COLLAPSED = 10  # Times the floor.


def _has_collapsed(objective: Objective, peak: Peak) -> bool:
    """Whether a variance has fallen to the floor, where zero returns would reward it without bound."""
    regimes = objective.regimes(objective.theta(peak.u), objective.first, objective.length)
    return min(np.min(variance) for _, variance in regimes) < _COLLAPSED * objective.prior.floor


def maximise(objective: Objective) -> Peak:
    """The MDPDE, in coordinates."""
    bare = replace(objective, use_prior=False)
    starts = starting_points(objective)
    # The prior keeps its modes off the edges, where these coordinates go flat and would trap the search.
    modes = find_peaks(objective, starts)
    distinct = {round(peak.height, 1): peak.u for peak in modes}
    best = find_peaks(bare, [*distinct.values(), starts[0]], _EXACT)[0]
    if has_learned_prior(objective):  # Its posterior never visits the edges, so it is not calibrated there.
        return best
    # But a peak at an edge may have no mode beside it, and is then found only without the prior.
    further = at_best_levels(bare, [*starts[1:], *edge_points(objective, modes[0].u)])[0]
    for peak in find_peaks(bare, [best.u, *further]):
        if peak.height > best.height + _HIGHER and not _has_collapsed(bare, peak):
            return find_peaks(bare, [peak.u], _EXACT)[0]
    return best


@dataclass(frozen=True)
class Sandwich:
    """J and I at the MDPDE, along the directions in which it is free to move and well determined."""

    objective: Objective  # Without its prior.
    peak: Peak
    theta: Array
    on_edge: list[str]
    flat_count: int
    axes: Array  # Parameters × directions. Along these, I is the identity and J is diagonal.
    curvatures: Array  # J's diagonal.

    @property
    def converged(self) -> bool:
        return self.peak.slope < _STILL_CLIMBING

    @property
    def covariance(self) -> Array:
        """J⁻¹ I J⁻¹."""
        scaled = self.axes / self.curvatures
        return scaled @ scaled.T

    @property
    def curvature_sd(self) -> Array:
        """From J⁻¹ alone: the plain posterior's in large samples."""
        return np.sqrt((self.axes**2 / self.curvatures).sum(axis=1))

    @property
    def weight(self) -> float | None:
        """w = d / tr(J⁻¹I), or None when no direction is left to measure it on."""
        return float(1 / np.mean(1 / self.curvatures)) if len(self.curvatures) else None


def _steps(objective: Objective, us: Array, moves: Array) -> Array:
    """θ a move either side of each row of coordinates."""
    return objective.theta(np.array([us + moves, us - moves]))


def _on_edge(objective: Objective, u: Array, is_free: NDArray[np.bool_]) -> list[str]:
    """The parameters that the stuck coordinates have brought to zero. One that has brought none there is named itself.

    A coordinate may share out several parameters: GJR's leverage runs to its end when α, and not λ, is zero.
    """
    names = np.array(objective.spec.names)
    sizes = np.abs(objective.theta(u))
    found = set()
    for stuck in np.flatnonzero(~is_free):
        inside = np.abs(objective.theta(u * (np.arange(len(u)) != stuck)))
        found |= set(names[sizes < _VANISHED * inside]) or {names[stuck]}
    return [name for name in objective.spec.names if name in found]


def sandwich(objective: Objective) -> Sandwich:
    peak, bare, step = maximise(objective), replace(objective, use_prior=False), 1e-4
    u, moves = peak.u, step * np.eye(objective.size)
    theta, around = objective.theta(u), _steps(objective, u, moves)
    tangent, centred = (
        np.subtract(*pair) / (2 * step) for pair in (around, _steps(objective, u * (moves == 0), moves))
    )
    is_free = np.linalg.norm(tangent, axis=1) > _EDGE * np.linalg.norm(centred, axis=1)
    on_edge = _on_edge(objective, u, is_free)
    tangent = tangent[is_free]
    if not len(tangent):
        return Sandwich(bare, peak, theta, on_edge, 0, tangent.T, np.empty(0))

    scores = np.subtract(*objective.terms(around[:, is_free], objective.first)) / (2 * step)
    slopes = derivative(lambda point: bare.log_posterior(point)[1], u, step)[is_free][:, is_free] / objective.weight
    variances, axes = np.linalg.eigh(np.nan_to_num(np.einsum("it,jt->ij", scores, scores)))
    informed = variances > 1e-10 * variances.max()
    whiten = axes[:, informed] / np.sqrt(variances[informed])
    curvatures, rotation = np.linalg.eigh(-whiten.T @ np.nan_to_num(slopes + slopes.T) @ whiten / 2)
    kept = curvatures > _FLAT * np.median(np.abs(curvatures)) if len(curvatures) else np.zeros(0, bool)
    directions = tangent.T @ whiten @ rotation[:, kept]
    return Sandwich(bare, peak, theta, on_edge, len(tangent) - int(kept.sum()), directions, curvatures[kept])


def scale_weight(objective: Objective, theta: Array) -> float:
    """The calibration weight as it would be if the scale were the only parameter."""
    objective = objective.compact
    parts, gamma, step = objective.spec.unpack(theta), max(objective.gamma, ZERO_GAMMA), 1e-3
    variance = objective.variance(theta, objective.first)[:-1]
    shocks, regimes = objective.residuals(theta) * np.sqrt(variance), [(1.0, variance)]
    if objective.spec.recursion.regime_names:
        plain = objective.regimes(theta, objective.first, len(objective.returns))
        regimes = [(chance, own * objective.seasons[objective.first : -1]) for chance, own in plain]
    below, at, above = (
        objective.model.term(parts, shocks, [(chance, own * np.exp(move)) for chance, own in regimes], gamma)
        for move in (-step, 0, step)
    )
    return float(-4 * np.sum(below - 2 * at + above) / np.sum((above - below) ** 2))


def calibrate(objective: Objective, pieces: Sandwich | None = None) -> tuple[Objective, list[Finding]]:
    """Weight the objective so that the posterior is as wide as the estimator is variable. `pieces` are its own."""
    pieces = pieces or sandwich(objective)
    if pieces.weight is None:
        cause = "Calibration found no well-determined direction at the MDPDE, so this is the plain posterior."
        return objective, [Finding("calibration_failed", cause, "Use more data or a simpler model.")]
    # The weight is an average over directions, so losing one or two of many hardly moves it.
    is_thin = 3 * len(pieces.curvatures) <= 2 * objective.size and len(pieces.curvatures) < 4
    reasons = []
    if pieces.on_edge:
        reasons.append(f"the MDPDE is on the boundary for {', '.join(pieces.on_edge)}")
    if pieces.flat_count:
        reasons.append("the objective is nearly flat in some direction (J is near singular)")
    cause = (
        f"Calibration is approximate: {' and '.join(reasons)}. The weight uses the other "
        f"{len(pieces.curvatures)} of {objective.size} directions, so intervals may not cover 95%."
    )
    doubt = Finding("calibration_approximate", cause, "Use more data or a simpler model.")
    # When one wild day rules the scores, its direction looks flat, and the others alone would claim far too much.
    weight = min(pieces.weight, max(3 * scale_weight(objective, pieces.theta), 1.0))
    return replace(objective, weight=weight), [doubt] if is_thin else []
