"""Normal:  f(z) = exp(-z²/2) / √(2π),  ∫f^(1+γ) = (2π)^(-γ/2) / √(1+γ)."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.base import Density, Shape

_LOG_PEAK = -0.5 * math.log(2 * math.pi)


class Normal(Density):
    label = "normal"
    is_symmetric = True

    def log_density(self, z: Value, shape: Shape) -> Value:
        return _LOG_PEAK - z**2 / 2

    def power_integral(self, gamma: Value, shape: Shape) -> Value:
        return (2 * math.pi) ** (-gamma / 2) / np.sqrt(1 + gamma)

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        return ndtri(probability)

    def probability_below(self, z: Array, shape: Shape) -> Array:
        return ndtr(z)

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        return -np.exp(self.log_density(z, shape))

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        return rng.standard_normal(size)
