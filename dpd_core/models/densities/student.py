"""Student-t with unit variance:  f(z) = c (1 + z²/(ν-2))^(-(ν+1)/2).

∫f^(1+γ) = c^(1+γ) √(π(ν-2)) Γ(a-½)/Γ(a),  a = (1+γ)(ν+1)/2.  Prior: 1/ν uniform, 2.1 < ν < 200.
"""

import math
from typing import ClassVar

import numpy as np
from scipy.special import gammaln, stdtrit

from dpd_core.arrays import Array
from dpd_core.models.densities.base import Density, Shape, dpd_term
from dpd_core.models.native import Kernel, Pointer, inline
from dpd_core.models.recursions.links import logistic
from dpd_core.models.vector_math import log

_LEAST_NU, _GREATEST_NU = 2.1, 200.0
_DOUBTFUL_NU = 2.5


@inline
def nu_link(u: Pointer, shape: Pointer) -> float:
    light, heavy = logistic(u[0] + 1.0)
    shape[0] = 1.0 / (light / _GREATEST_NU + heavy / _LEAST_NU)
    return math.log(light * heavy)


@inline
def student_constants(nu: float, gamma: float, out: Pointer) -> None:
    """mass, ln c, the exponent (ν+1)/2, and 1/(ν-2)."""
    exponent, log_width = 0.5 * (nu + 1.0), 0.5 * math.log(math.pi * (nu - 2.0))
    log_peak = math.lgamma(exponent) - math.lgamma(0.5 * nu) - log_width
    a = (1.0 + gamma) * exponent
    out[0] = math.exp((1.0 + gamma) * log_peak + log_width + math.lgamma(a - 0.5) - math.lgamma(a)) / (1.0 + gamma)
    out[1], out[2], out[3] = log_peak, exponent, 1.0 / (nu - 2.0)


@Kernel
def _link(u: Pointer, shape: Pointer) -> float:
    return nu_link(u, shape)


@Kernel
def _constants(shape: Pointer, gamma: float, out: Pointer) -> float:
    student_constants(shape[0], gamma, out)
    return 0.0


@Kernel
def _terms(
    constants: Pointer, gamma: float, shocks: Pointer, variance: Pointer, n: int, terms: Pointer,
    d_variance: Pointer, d_shocks: Pointer, d_constants: Pointer,
) -> float:  # fmt: skip
    mass, log_peak, exponent, squeeze = constants[0], constants[1], constants[2], constants[3]
    total = d_mass = d_peak = d_exponent = d_squeeze = 0.0
    # A pass of its own keeps the chain of dependent operations short.
    for t in range(n):
        d_variance[t] = log(1.0 + squeeze * shocks[t] * shocks[t] / variance[t])
    for t in range(n):
        log_base = d_variance[t]
        slope = 2.0 * exponent * squeeze * shocks[t] / (variance[t] + squeeze * shocks[t] * shocks[t])
        z_score = -slope * shocks[t]
        term, weight, d_log_variance, by_mass = dpd_term(log_peak - exponent * log_base, z_score, terms[t], gamma, mass)
        terms[t], d_variance[t], d_shocks[t] = term, d_log_variance / variance[t], -weight * slope
        total += term
        d_mass += by_mass
        d_peak += weight
        d_exponent -= weight * log_base
        d_squeeze += weight * z_score
    d_constants[0], d_constants[1], d_constants[2] = d_mass, d_peak, d_exponent
    d_constants[3] = 0.5 * d_squeeze / squeeze
    return total


def log_peak(nu: Array | float) -> Array:
    return gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * (nu - 2)) / 2


class StudentT(Density):
    label = "Student-t"
    shapes: ClassVar = {"nu": (2.0, 1000.0)}
    constant_count = 4
    link, constants, terms = _link, _constants, _terms

    def log_density(self, z: Array, shape: Shape) -> Array:
        nu = shape[0]
        return log_peak(nu) - (nu + 1) / 2 * np.log1p(z**2 / (nu - 2))

    def power_integral(self, gamma: float, shape: Shape) -> Array:
        nu = shape[0]
        a = (1 + gamma) * (nu + 1) / 2
        return np.exp((1 + gamma) * log_peak(nu) + gammaln(a - 0.5) - gammaln(a)) * np.sqrt(np.pi * (nu - 2))

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        nu = shape[0]
        return stdtrit(nu, probability) * np.sqrt((nu - 2) / nu)

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        nu = shape[0]
        return -np.exp(self.log_density(z, shape)) * (nu - 2 + z**2) / (nu - 1)

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        nu = shape[0]
        return rng.standard_t(nu, size) * np.sqrt((nu - 2) / nu)

    def doubts(self, shape: Shape) -> list[str]:
        if shape[0] >= _DOUBTFUL_NU:
            return []
        return [
            f"ν is {shape[0]:.2f}, so near 2 that the innovations barely have a variance: volatility is inflated and "
            "poorly determined. Rely on the VaR rather than on σ, or fix ν with t(5)."
        ]
