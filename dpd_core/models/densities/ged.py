"""Generalised error:  f(z) = c exp(-|z/s|^ν),  s² = Γ(1/ν) / Γ(3/ν),  c = ν / (2s Γ(1/ν)).  ν = 2 is the normal.

∫f^(1+γ) = c^γ (1+γ)^(-1/ν).  Prior: ν uniform on (0.5, 4).
"""

from typing import ClassVar

import numpy as np
from scipy.special import gammaincc, gammainccinv, gammaln

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.base import Density, Shape, ShapeParameter
from dpd_core.models.parameters import uniform

_TINY = 1e-100  # Keeps the logarithm of a zero shock finite.


def _log_scale(nu: Value) -> Value:
    return (gammaln(1 / nu) - gammaln(3 / nu)) / 2


def _log_peak(nu: Value) -> Value:
    return np.log(nu / 2) - _log_scale(nu) - gammaln(1 / nu)


def _depth(z: Value, nu: Value) -> Value:
    """|z/s|^ν, which has a gamma distribution of shape 1/ν."""
    return np.exp(nu * (np.log(z**2 + _TINY) / 2 - _log_scale(nu)))


class Ged(Density):
    label = "GED"
    shapes: ClassVar = {"nu": ShapeParameter(0.3, 50.0, lambda u: uniform(u - 1, 0.5, 4.0))}
    is_symmetric = True

    def log_density(self, z: Value, shape: Shape) -> Value:
        return _log_peak(shape[0]) - _depth(z, shape[0])

    def power_integral(self, gamma: Value, shape: Shape) -> Value:
        return np.exp(gamma * _log_peak(shape[0]) - np.log(1 + gamma) / shape[0])

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        nu, both_tails = shape[0], 2 * np.minimum(probability, 1 - probability)
        return np.sign(probability - 0.5) * np.exp(_log_scale(nu)) * gammainccinv(1 / nu, both_tails) ** (1 / nu)

    def probability_below(self, z: Array, shape: Shape) -> Array:
        tail = gammaincc(1 / shape[0], _depth(z, shape[0])) / 2
        return np.where(z < 0, tail, 1 - tail)

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        nu = shape[0]
        return -np.exp(_log_scale(nu) + gammaln(2 / nu) - gammaln(1 / nu)) * gammaincc(2 / nu, _depth(z, nu)) / 2

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        nu = shape[0]
        return rng.choice([-1, 1], size) * np.exp(_log_scale(nu)) * rng.gamma(1 / nu, size=size) ** (1 / nu)

    def doubts(self, shape: Shape) -> list[Finding]:
        if shape[0] > 0.6:
            return []
        cause = (
            f"The GED's ν is {shape[0]:.2f}, near the least that its prior allows, as happens when many returns are "
            "zero or a few are huge."
        )
        return [Finding("extreme_shape", cause, "Use t innovations, or drop stale prices.")]
