"""Modes and curvature of an objective, in its unconstrained coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from dpd_core.arrays import Array
from dpd_core.errors import FitError
from dpd_core.models.objective import Objective

_SCOUTS = 64
_ABYSS = 1e100


@dataclass(frozen=True, eq=False)
class Peak:
    u: Array
    height: float
    slope: float  # The steepest that is left there.


def climb(objective: Objective, start: Array, tolerance: float = 1e-2) -> Peak:
    """The nearest maximum."""

    def downhill(u: Array) -> tuple[float, Array]:
        value, gradient = objective.log_posterior(u)
        return min(-value, _ABYSS), -gradient

    result = minimize(downhill, start, jac=True, method="BFGS", options={"gtol": tolerance, "maxiter": 500})
    return Peak(result.x, -result.fun, float(np.abs(result.jac).max()))


def starting_points(objective: Objective) -> list[Array]:
    """Zero, which suits most data, and the best of a fixed scatter at both short and long memory."""
    scouts = np.random.default_rng(0).uniform(-3, 3, (_SCOUTS, objective.size))
    memory = [at for at, name in enumerate(objective.spec.names) if name.startswith("beta")][:1] or [1]
    scouts[:, memory] = np.resize([[-3.0], [2.5]], (_SCOUTS, 1))
    heights = objective.evaluate(scouts)[1]
    return [np.zeros(objective.size), *(scouts[half::2][heights[half::2].argmax()] for half in range(2))]


def find_peaks(objective: Objective, starts: list[Array], tolerance: float = 1e-2) -> list[Peak]:
    """One for each start, highest first. Several may be the same."""
    peaks = sorted((climb(objective, start, tolerance) for start in starts), key=lambda peak: -peak.height)
    if peaks[0].height <= -_ABYSS:
        raise FitError("The objective is not finite for this series. Check that it holds percent returns.")
    return [peak for peak in peaks if peak is peaks[0] or (peak.height > -_ABYSS and peak.slope < 0.1)]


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
