"""Student-t with unit variance:  f(z) = c (1 + z²/(ν-2))^(-(ν+1)/2).

∫f^(1+γ) = c^(1+γ) √(π(ν-2)) Γ(a-½)/Γ(a),  a = (1+γ)(ν+1)/2.  Prior: 1/ν uniform, 2.1 < ν < 200.
"""

from typing import ClassVar

import numpy as np
from scipy.special import gammaln, stdtr, stdtrit

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.base import Density, Shape, ShapeParameter
from dpd_core.models.parameters import uniform

_LEAST_NU, _GREATEST_NU = 2.1, 200.0
_DOUBTFUL_NU = 2.5


def _nu_link(u: Value) -> tuple[Value, Value]:
    inverse, log_density = uniform(u + 1, 1 / _LEAST_NU, 1 / _GREATEST_NU)
    return 1 / inverse, log_density


def log_peak(nu: Value) -> Value:
    return gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * (nu - 2)) / 2


class StudentT(Density):
    label = "Student-t"
    shapes: ClassVar = {"nu": ShapeParameter(2.0, 1000.0, _nu_link)}
    has_power_tails = is_symmetric = True

    def log_density(self, z: Value, shape: Shape) -> Value:
        nu = shape[0]
        return log_peak(nu) - (nu + 1) / 2 * np.log(1 + z**2 / (nu - 2))

    def power_integral(self, gamma: Value, shape: Shape) -> Value:
        nu = shape[0]
        a = (1 + gamma) * (nu + 1) / 2
        return np.exp((1 + gamma) * log_peak(nu) + gammaln(a - 0.5) - gammaln(a)) * np.sqrt(np.pi * (nu - 2))

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        nu = shape[0]
        return stdtrit(nu, probability) * np.sqrt((nu - 2) / nu)

    def probability_below(self, z: Array, shape: Shape) -> Array:
        nu = shape[0]
        return stdtr(nu, z * np.sqrt(nu / (nu - 2)))

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        nu = shape[0]
        return -np.exp(self.log_density(z, shape)) * (nu - 2 + z**2) / (nu - 1)

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        nu = shape[0]
        return rng.standard_t(nu, size) * np.sqrt((nu - 2) / nu)

    def mean_size(self, shape: Shape) -> Value:
        nu = shape[0]
        return np.sqrt(2 * np.pi) * np.exp(log_peak(nu)) * (nu - 2) / (nu - 1)

    def doubts(self, shape: Shape) -> list[Finding]:
        if shape[0] >= _DOUBTFUL_NU:
            return []
        cause = (
            f"ν is {shape[0]:.2f}, so near 2 that the innovations barely have a variance: volatility is inflated and "
            "poorly determined."
        )
        return [Finding("extreme_shape", cause, "Rely on the VaR rather than on σ, or fix ν with t(5).")]
