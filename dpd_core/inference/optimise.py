"""Modes and curvature of an objective, in its unconstrained coordinates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.data.verdicts import WILD
from dpd_core.errors import FitError
from dpd_core.models.objective import Objective

_MOST_STEPS, _MOST_TRIES = 500, 40
_LONGEST_MOVE = 2.0  # At first try, so that a climb stays on its own hill.
_ROUNDING = 1e-14
# Modes differ in how long the memory is, and in how much of it is news. These are coordinates for each.
_MEMORY_AND_NEWS = ((-3.0, -3.0), (-3.0, 2.0), (0.0, -3.0), (2.0, 2.0), (2.5, -4.0), (5.0, -2.0))
_VALLEY = 0.5  # Of the log density, between two peaks that count as separate modes.
# The first coordinate, which sets ω, from far below the robust variance to a hundred times it.
_LEVELS = (-2.0, 0.0, 2.0, 4.0, 7.0, 11.0, 17.0, 25.0, 35.0)
_OTHER_LEVEL = 1.5
_WITHIN_REACH = 20.0  # A start that is further below the highest peak is not worth a second climb.
_SAME_HEIGHT = 0.05
_EDGE_SCATTER = 5  # Starts, for each coordinate beyond those of GARCH(1,1).
_END = 5.0  # A share with this coordinate is within 1% of the end of its range.


@dataclass(frozen=True, eq=False)
class Peak:
    u: Array
    height: float
    slope: float  # The steepest that is left there.
    trail: Sequence[tuple[Array, float]] = ()  # Each point of the climb, with its height.


def _step(objective: Objective, u: Array, height: float, way: Array, rise: float) -> tuple[Array, float, Array] | None:
    """A move along `way` that gains height and flattens the slope `rise` (Wolfe's conditions), or the best tried."""
    short, long, length, found = 0.0, math.inf, min(1.0, _LONGEST_MOVE / math.sqrt(way.dot(way))), None
    for _ in range(_MOST_TRIES):
        move = length * way
        value, gradient = objective.log_posterior(u + move)
        if value < height + 1e-4 * length * rise - _ROUNDING * abs(height):
            long = length
        else:
            short, found = length, (move, value, gradient)
            if gradient.dot(way) <= 0.9 * rise:
                break
        length = 2 * length if long == math.inf else short + 0.3 * (long - short)
    return found


def climb(objective: Objective, start: Array, tolerance: float = 1e-2) -> Peak:
    """The nearest maximum, by BFGS. SciPy's spends several times as long on its bookkeeping as the kernel takes."""
    u, (height, gradient) = start, objective.log_posterior(start)
    spread, stalls = np.eye(len(u)), 0  # The inverse of the curvature, as learned so far.
    trail = [(u, height)]
    for _ in range(_MOST_STEPS):
        way = spread.dot(gradient)
        if stalls == 5 or abs(gradient).max() <= tolerance or not (rise := float(way.dot(gradient))) > 0:
            break
        if not (step := _step(objective, u, height, way, rise)):
            break
        move, higher, later = step
        change = gradient - later
        if (bend := move.dot(change)) > 0:
            echo = spread.dot(change)
            cross = move[:, None] * ((move * (1 + change.dot(echo) / bend) / 2 - echo) / bend)
            spread = spread + cross + cross.T
        stalls = stalls + 1 if higher - height <= _ROUNDING * abs(height) else 0
        u, height, gradient = u + move, higher, later
        trail.append((u, height))
    return Peak(u, height, float(abs(gradient).max()), trail)


def _memory_and_news(objective: Objective) -> list[int]:
    """Which coordinate sets each, or else the first after the level."""
    names = objective.spec.names
    return [next((at for at, name in enumerate(names) if name.startswith(kind)), 1) for kind in ("beta", "alpha")]


def starting_points(objective: Objective) -> list[Array]:
    """The peak above zero, which suits most data, and that peak moved to other mixes of memory and news."""
    first = climb(objective, np.zeros(objective.size)).u
    if has_learned_prior(objective):
        # It leaves one peak, unless there is a wild day to explain.
        with np.errstate(all="ignore"):
            if np.abs(objective.residuals(objective.theta(first))).max() < WILD:
                return [first]
    # Only the level is kept: the other coordinates may have run to an edge, where they would stay.
    starts = np.tile(np.r_[first[0], np.zeros(objective.size - 1)], (len(_MEMORY_AND_NEWS), 1))
    starts[:, _memory_and_news(objective)] = _MEMORY_AND_NEWS
    # A recursion with more parameters than GARCH has more ways to explain a wild day.
    extra = 3 * max(len(objective.spec.recursion.layout(1, 1)) - 4, 0)
    scatter = np.random.default_rng(0).uniform(-4, 4, (extra, objective.size))
    scatter[:, 0] = first[0]
    return [first, *starts, *scatter]


def has_learned_prior(objective: Objective) -> bool:
    return any(pull.precision for pull in objective.model.pulls)


def edge_points(objective: Objective, mode: Array) -> list[Array]:
    """Starts near the ends of the coordinates that `starting_points` leaves in the middle. GARCH(1,1) has none."""
    others = sorted({*range(1, objective.size)} - {*_memory_and_news(objective)})
    inside = mode.clip(-2, 2)
    ends = [np.where(np.arange(objective.size) == at, end, inside) for at in others for end in (-_END, _END)]
    scatter = np.random.default_rng(1).uniform(-_END, _END, (_EDGE_SCATTER * len(others), objective.size))
    return [*ends, *scatter]


def at_best_levels(objective: Objective, starts: list[Array]) -> tuple[Array, Array]:
    """Each start with the level that suits the rest of it, and its height there."""
    tried = np.repeat(np.array(starts)[:, None], len(_LEVELS), axis=1)
    tried[..., 0] = _LEVELS
    heights = objective.evaluate(tried.reshape(-1, objective.size))[1].reshape(len(starts), -1)
    return tried[np.arange(len(starts)), heights.argmax(axis=1)], heights.max(axis=1)


def find_peaks(objective: Objective, starts: list[Array], tolerance: float = 1e-2) -> list[Peak]:
    """One for each start, highest first. Several may be the same."""
    with np.errstate(all="ignore"):
        peaks = sorted((climb(objective, start, tolerance) for start in starts), key=lambda peak: -peak.height)
    if peaks[0].height == -math.inf:
        raise FitError("The objective is not finite for this series. Check that it holds percent returns.")
    return [peak for peak in peaks if peak is peaks[0] or (peak.height > -math.inf and peak.slope < 0.1)]


def explore(objective: Objective) -> list[Peak]:
    """The peaks above `starting_points`, and any others that those lead to from a level of their own.

    One wild day can put the levels of a long and a short memory so far apart that neither is reached from the other's.
    """
    starts = starting_points(objective)
    peaks = find_peaks(objective, starts)
    if len(starts) == 1:
        return peaks
    for start, moved, height in zip(starts[1:], *at_best_levels(objective, starts[1:]), strict=True):
        if height > peaks[0].height - _WITHIN_REACH and abs(moved[0] - start[0]) > _OTHER_LEVEL:
            found = find_peaks(objective, [moved])[0]
            if all(abs(found.height - peak.height) > _SAME_HEIGHT for peak in peaks):
                peaks.append(found)
    return sorted(peaks, key=lambda peak: -peak.height)


def find_modes(objective: Objective) -> list[Peak]:
    return modes_among(objective, explore(objective))


def modes_among(objective: Objective, peaks: list[Peak]) -> list[Peak]:
    """The peaks that a valley parts from every higher one, highest first."""

    def is_parted(peak: Peak, higher: Peak) -> bool:
        gap = higher.u - peak.u
        between = (objective.log_posterior(peak.u + share * gap)[0] for share in (0.5, 0.3, 0.7, 0.15))
        return abs(gap).max() > 0.1 and any(height < peak.height - _VALLEY for height in between)

    modes: list[Peak] = []
    for peak in peaks:
        if all(is_parted(peak, higher) for higher in modes):
            modes.append(peak)
    return modes


def derivative(function: Callable[[Array], Array], point: Array, steps: Array | float) -> Array:
    """Central differences: row k is the derivative of `function` along coordinate k."""
    moves = np.diag(np.broadcast_to(steps, point.shape))
    return np.array([(function(point + move) - function(point - move)) / (2 * move.sum()) for move in moves])


def laplace_root(objective: Objective, mode: Array) -> Array:
    """A square root of the covariance of the normal that matches the curvature at the mode."""
    hessian = derivative(lambda u: objective.log_posterior(u)[1], mode, 1e-4)
    curvatures, axes = np.linalg.eigh(-(hessian + hessian.T) / 2)
    # No coordinate is much wider than its prior, whatever the curvature says.
    return axes / np.sqrt(np.maximum(curvatures, 0.2))
