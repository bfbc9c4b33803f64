"""Normal:  f(z) = exp(-z²/2) / √(2π),  ∫f^(1+γ) = (2π)^(-γ/2) / √(1+γ)."""

import math

import numpy as np
from scipy.special import ndtri

from dpd_core.arrays import Array
from dpd_core.models.densities.base import Density, Shape, dpd_term
from dpd_core.models.native import Kernel, Pointer

_LOG_PEAK = -0.5 * math.log(2 * math.pi)


@Kernel
def _link(u: Pointer, shape: Pointer) -> float:
    return 0.0


@Kernel
def _constants(shape: Pointer, gamma: float, out: Pointer) -> float:
    out[0] = math.exp(gamma * _LOG_PEAK) / ((1.0 + gamma) * math.sqrt(1.0 + gamma))
    return 0.0


@Kernel
def _terms(
    constants: Pointer, gamma: float, shocks: Pointer, variance: Pointer, n: int, terms: Pointer,
    d_variance: Pointer, d_shocks: Pointer, d_constants: Pointer,
) -> float:  # fmt: skip
    mass, total = constants[0], 0.0
    for t in range(n):
        precision = 1.0 / variance[t]
        slope = shocks[t] * precision
        z2 = shocks[t] * slope
        term, weight, d_log_variance, _ = dpd_term(_LOG_PEAK - 0.5 * z2, -z2, terms[t], gamma, mass)
        terms[t], d_variance[t], d_shocks[t] = term, d_log_variance * precision, -weight * slope
        total += term
    return total


class Normal(Density):
    label = "normal"
    constant_count = 1
    link, constants, terms = _link, _constants, _terms

    def log_density(self, z: Array, shape: Shape) -> Array:
        return _LOG_PEAK - z**2 / 2

    def power_integral(self, gamma: float, shape: Shape) -> float:
        return (2 * math.pi) ** (-gamma / 2) / math.sqrt(1 + gamma)

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        return ndtri(probability)

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        return -np.exp(self.log_density(z, shape))

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        return rng.standard_normal(size)
