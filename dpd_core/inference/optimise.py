"""Modes and curvature of an objective, in its unconstrained coordinates."""

import math
from collections.abc import Callable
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


@dataclass(frozen=True, eq=False)
class Peak:
    u: Array
    height: float
    slope: float  # The steepest that is left there.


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
    return Peak(u, height, float(abs(gradient).max()))


def starting_points(objective: Objective) -> list[Array]:
    """The peak above zero, which suits most data, and that peak moved to other mixes of memory and news."""
    first, names = climb(objective, np.zeros(objective.size)).u, objective.spec.names
    if any(pull.precision for pull in objective.model.pulls):
        # The learned prior leaves one peak, unless there is a wild day to explain.
        with np.errstate(all="ignore"):
            if np.abs(objective.residuals(objective.theta(first))).max() < WILD:
                return [first]
    memory, news = ([at for at, name in enumerate(names) if name.startswith(kind)][:1] for kind in ("beta", "alpha"))
    # Only the level is kept: the other coordinates may have run to an edge, where they would stay.
    starts = np.tile(np.r_[first[0], np.zeros(objective.size - 1)], (len(_MEMORY_AND_NEWS), 1))
    starts[:, memory or [1]], starts[:, news or [1]] = np.hsplit(np.array(_MEMORY_AND_NEWS), 2)
    # A recursion with more parameters than GARCH has more ways to explain a wild day.
    extra = 3 * max(len(objective.spec.recursion.layout(1, 1)) - 4, 0)
    scatter = np.random.default_rng(0).uniform(-4, 4, (extra, objective.size))
    scatter[:, 0] = first[0]
    return [first, *starts, *scatter]


def find_peaks(objective: Objective, starts: list[Array], tolerance: float = 1e-2) -> list[Peak]:
    """One for each start, highest first. Several may be the same."""
    with np.errstate(all="ignore"):
        peaks = sorted((climb(objective, start, tolerance) for start in starts), key=lambda peak: -peak.height)
    if peaks[0].height == -math.inf:
        raise FitError("The objective is not finite for this series. Check that it holds percent returns.")
    return [peak for peak in peaks if peak is peaks[0] or (peak.height > -math.inf and peak.slope < 0.1)]


def find_modes(objective: Objective) -> list[Peak]:
    """The peaks that a valley parts from every higher one, highest first."""

    def is_parted(peak: Peak, higher: Peak) -> bool:
        gap = higher.u - peak.u
        between = (objective.log_posterior(peak.u + share * gap)[0] for share in (0.5, 0.3, 0.7, 0.15))
        return abs(gap).max() > 0.1 and any(height < peak.height - _VALLEY for height in between)

    modes: list[Peak] = []
    for peak in find_peaks(objective, starting_points(objective)):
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
