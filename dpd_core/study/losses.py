"""What one shock of z standard deviations costs a fit, and how hard it pulls on the scale.

A loss is measured from that of a zero return, at σ = 1. A pull is the fall of the loss for a rise in ln σ.
The DPD's are without their constant factor (2π)^(−γ/2), and at γ = 0 they are the normal likelihood's.
"""

import numpy as np
from scipy.special import exprel

from dpd_core.arrays import Array


def weight(z: Array, gamma: float) -> Array:
    return np.exp(-gamma * z**2 / 2)


def dpd_loss(z: Array, gamma: float) -> Array:
    return z**2 / 2 * exprel(-gamma * z**2 / 2)


def dpd_pull(z: Array, gamma: float) -> Array:
    return (z**2 - 1) * weight(z, gamma) + gamma / (1 + gamma) ** 1.5


def student_loss(z: Array, nu: float) -> Array:
    return (nu + 1) / 2 * np.log1p(z**2 / (nu - 2))


def student_pull(z: Array, nu: float) -> Array:
    return (nu + 1) * z**2 / (nu - 2 + z**2) - 1


def efficiency(gamma: Array) -> Array:
    """The ordinary estimator's asymptotic variance over the robust one's, for the scale of clean normal data."""
    curvature = (2 + gamma**2) / (1 + gamma) ** 2.5
    score_variance = (2 + 4 * gamma**2) / (1 + 2 * gamma) ** 2.5 - gamma**2 / (1 + gamma) ** 3
    return curvature**2 / (2 * score_variance)
