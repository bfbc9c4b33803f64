"""Hansen's skewed t:  f(z) = b g((bz + a) / (1 ± η)),  with g the unit-variance t and + right of the mode.

a = 4ηc(ν-2)/(ν-1) and b² = 1 + 3η² - a² give mean zero and unit variance. ∫f^(1+γ) = b^γ ∫g^(1+γ).
Prior: ν as for the t; η (`skew`) uniform on (-1, 1).
"""

from typing import ClassVar

import numpy as np
from scipy.special import stdtr

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.base import Density, Shape, ShapeParameter
from dpd_core.models.densities.student import StudentT, log_peak
from dpd_core.models.parameters import uniform

_STUDENT = StudentT()


def _offset_and_slope(shape: Shape) -> tuple[Value, Value]:
    nu, skew = shape
    a = 4 * skew * np.exp(log_peak(nu)) * (nu - 2) / (nu - 1)
    return a, np.sqrt(1 + 3 * skew**2 - a**2)


class SkewT(Density):
    label = "skewed t"
    shapes: ClassVar = {**StudentT.shapes, "skew": ShapeParameter(-1.0, 1.0, lambda u: uniform(u, -1.0, 1.0))}
    has_power_tails = True

    def log_density(self, z: Value, shape: Shape) -> Value:
        a, b = _offset_and_slope(shape)
        y = b * z + a
        return np.log(b) + _STUDENT.log_density(y * np.where(y < 0, 1 / (1 - shape[1]), 1 / (1 + shape[1])), shape)

    def power_integral(self, gamma: Value, shape: Shape) -> Value:
        return _offset_and_slope(shape)[1] ** gamma * _STUDENT.power_integral(gamma, shape)

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        a, b = _offset_and_slope(shape)
        beyond_mode = probability - (1 - shape[1]) / 2
        stretch = 1 + np.sign(beyond_mode) * shape[1]
        return (stretch * _STUDENT.quantile(0.5 + beyond_mode / stretch, shape) - a) / b

    def probability_below(self, z: Array, shape: Shape) -> Array:
        a, b = _offset_and_slope(shape)
        y = b * z + a
        stretch = 1 + np.sign(y) * shape[1]
        return (1 - shape[1]) / 2 + stretch * (_STUDENT.probability_below(y / stretch, shape) - 0.5)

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

    def downside_variance(self, shape: Shape) -> Array:
        # Under a negative skew all falls lie left of the mode. A positive one is its mirror image.
        nu, skew = shape[0], -np.abs(shape[1])
        a, b = _offset_and_slope((nu, skew))
        stretch = 1 - skew
        cut = a / stretch
        below, first = stdtr(nu, cut * np.sqrt(nu / (nu - 2))), _STUDENT.partial_mean(cut, shape)
        second = below + cut * first * (nu - 1) / (nu - 2)
        own = stretch * (stretch**2 * second - 2 * a * stretch * first + a**2 * below) / b**2
        return np.where(shape[1] > 0, 1 - own, own)

    def mean_size(self, shape: Shape) -> Value:
        return _STUDENT.mean_size(shape)

    def doubts(self, shape: Shape) -> list[Finding]:
        return _STUDENT.doubts(shape)
