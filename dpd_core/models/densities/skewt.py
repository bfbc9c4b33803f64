"""Hansen's skewed t:  f(z) = b g((bz + a) / (1 ± η)),  with g the unit-variance t and + right of the mode.

a = 4ηc(ν-2)/(ν-1) and b² = 1 + 3η² - a² give mean zero and unit variance. ∫f^(1+γ) = b^γ ∫g^(1+γ).
Prior: ν as for the t; η (`skew`) uniform on (-1, 1).
"""

import math
from typing import ClassVar

import numpy as np
from scipy.special import stdtr

from dpd_core.arrays import Array
from dpd_core.models.densities.base import Density, Shape, dpd_term
from dpd_core.models.densities.student import StudentT, log_peak, nu_link, student_constants
from dpd_core.models.native import Kernel, Pointer
from dpd_core.models.recursions.links import logistic
from dpd_core.models.vector_math import log

_STUDENT = StudentT()


@Kernel
def _link(u: Pointer, shape: Pointer) -> float:
    right, left = logistic(u[1])
    shape[1] = right - left
    return nu_link(u, shape) + math.log(right * left)


@Kernel
def _constants(shape: Pointer, gamma: float, out: Pointer) -> float:
    nu, skew = shape[0], shape[1]
    student_constants(nu, gamma, out)
    a = 4.0 * skew * math.exp(out[1]) * (nu - 2.0) / (nu - 1.0)
    b = math.sqrt(1.0 + 3.0 * skew * skew - a * a)
    out[0] *= b**gamma
    out[1] += math.log(b)
    squeeze = out[3] * b * b
    out[3], out[4], out[5] = squeeze / (1.0 - skew) ** 2, squeeze / (1.0 + skew) ** 2, -a / b
    return 0.0


@Kernel
def _terms(
    constants: Pointer, gamma: float, shocks: Pointer, variance: Pointer, n: int, terms: Pointer,
    d_variance: Pointer, d_shocks: Pointer, d_constants: Pointer,
) -> float:  # fmt: skip
    mass, peak, exponent = constants[0], constants[1], constants[2]
    left_squeeze, right_squeeze, mode = constants[3], constants[4], constants[5]
    total = d_mass = d_peak = d_exponent = d_left = d_right = d_mode = 0.0
    for t in range(n):
        d_shocks[t] = 1.0 / math.sqrt(variance[t])
        gap = shocks[t] * d_shocks[t] - mode
        d_variance[t] = log(1.0 + (left_squeeze if gap < 0 else right_squeeze) * gap * gap)
    for t in range(n):
        inverse_sd, log_base = d_shocks[t], d_variance[t]
        z = shocks[t] * inverse_sd
        gap = z - mode
        squeeze = left_squeeze if gap < 0 else right_squeeze
        pull = -exponent * gap / (1.0 + squeeze * gap * gap)
        score = 2.0 * squeeze * pull
        term, weight, d_log_variance, by_mass = dpd_term(peak - exponent * log_base, z * score, terms[t], gamma, mass)
        terms[t], d_variance[t] = term, d_log_variance * inverse_sd * inverse_sd
        d_shocks[t] = weight * score * inverse_sd
        total += term
        d_mass += by_mass
        d_peak += weight
        d_exponent -= weight * log_base
        d_left += weight * pull * (gap if gap < 0 else 0.0)
        d_right += weight * pull * (0.0 if gap < 0 else gap)
        d_mode -= weight * score
    d_constants[0], d_constants[1], d_constants[2] = d_mass, d_peak, d_exponent
    d_constants[3], d_constants[4], d_constants[5] = d_left, d_right, d_mode
    return total


def _offset_and_slope(shape: Shape) -> tuple[Array, Array]:
    nu, skew = shape
    a = 4 * skew * np.exp(log_peak(nu)) * (nu - 2) / (nu - 1)
    return a, np.sqrt(1 + 3 * skew**2 - a**2)


class SkewT(Density):
    label = "skewed t"
    shapes: ClassVar = {**StudentT.shapes, "skew": (-1.0, 1.0)}
    constant_count = 6
    link, constants, terms = _link, _constants, _terms

    def log_density(self, z: Array, shape: Shape) -> Array:
        a, b = _offset_and_slope(shape)
        y = b * z + a
        return np.log(b) + _STUDENT.log_density(y / (1 + np.sign(y) * shape[1]), shape)

    def power_integral(self, gamma: float, shape: Shape) -> Array:
        return _offset_and_slope(shape)[1] ** gamma * _STUDENT.power_integral(gamma, shape)

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        a, b = _offset_and_slope(shape)
        beyond_mode = probability - (1 - shape[1]) / 2
        stretch = 1 + np.sign(beyond_mode) * shape[1]
        return (stretch * _STUDENT.quantile(0.5 + beyond_mode / stretch, shape) - a) / b

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        nu, skew = shape
        a, b = _offset_and_slope(shape)
        y = b * z + a
        stretch = 1 + np.sign(y) * skew
        # The mean is zero, so E[Z; Z < z] = -E[Z; Z > z]: use whichever tail avoids the mode.
        tail = -np.abs(y) / stretch
        probability = stretch * stdtr(nu, tail * np.sqrt(nu / (nu - 2)))
        return (stretch**2 * _STUDENT.partial_mean(tail, shape) + np.where(y < 0, -a, a) * probability) / b

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        a, b = _offset_and_slope(shape)
        stretch = np.where(rng.random(size) < (1 - shape[1]) / 2, shape[1] - 1, shape[1] + 1)
        return (stretch * np.abs(_STUDENT.sample(rng, size, shape)) - a) / b

    def mode(self, shape: Shape) -> Array:
        a, b = _offset_and_slope(shape)
        return -a / b

    def doubts(self, shape: Shape) -> list[str]:
        return _STUDENT.doubts(shape)
