"""Modes and curvature of an objective, in its unconstrained coordinates."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from dpd_core.arrays import Array
from dpd_core.errors import FitError
from dpd_core.models.objective import Objective

_SCOUTS = 64


def climb(objective: Objective, start: Array, tolerance: float = 1e-2) -> tuple[Array, float]:
    """The nearest maximum and its height."""

    def downhill(u: Array) -> tuple[float, Array]:
        value, gradient = objective.log_posterior(u)
        return (-value, -gradient) if np.isfinite(value + gradient.sum()) else (1e100, np.zeros_like(u))

    result = minimize(downhill, start, jac=True, method="BFGS", options={"gtol": tolerance, "maxiter": 500})
    return result.x, -result.fun


def starting_points(objective: Objective) -> list[Array]:
    """Zero, which suits most data, and the best of a fixed scatter in case there is a second mode."""
    scouts = np.random.default_rng(0).uniform(-3, 3, (_SCOUTS, objective.size))
    return [np.zeros(objective.size), scouts[objective.evaluate(scouts)[1].argmax()]]


def find_mode(objective: Objective, starts: list[Array], tolerance: float = 1e-2) -> Array:
    mode, height = max((climb(objective, start, tolerance) for start in starts), key=lambda peak: peak[1])
    if height <= -1e100:
        raise FitError("The objective is not finite for this series. Check that it holds percent returns.")
    return mode


def derivative(function: Callable[[Array], Array], point: Array, steps: Array | float) -> Array:
    """Central differences: row k is the derivative of `function` along coordinate k."""
    moves = np.diag(np.broadcast_to(steps, point.shape))
    return np.array([(function(point + move) - function(point - move)) / (2 * move.sum()) for move in moves])


def laplace_root(objective: Objective, mode: Array) -> Array:
    """A square root of the covariance of the normal that matches the curvature at the mode."""
    hessian = np.nan_to_num(derivative(lambda u: objective.log_posterior(u)[1], mode, 1e-4))
    curvatures, axes = np.linalg.eigh(-(hessian + hessian.T) / 2)
    # No coordinate is much wider than its prior, whatever the curvature says.
    return axes / np.sqrt(np.maximum(curvatures, 0.2))
