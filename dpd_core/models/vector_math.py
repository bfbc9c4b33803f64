"""exp and log as inline polynomials, good to about 1e-14: calls into libm stop LLVM from vectorising."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from dpd_core.arrays import Array
from dpd_core.models.native import from_bits, inline_in_order, to_bits

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in the low bits.
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _economise(series: list[float], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Shorten a power series on [low, high] by dropping its last Chebyshev terms."""
    short = Polynomial(series).convert(kind=Chebyshev, domain=[low, high]).cutdeg(degree)
    coefficients: Array = np.asarray(short.convert(kind=Polynomial).coef, dtype=float)
    return tuple(coefficients.tolist())


# (e^r - 1 - r) / r² for |r| ≤ ln(2)/2, and (2 artanh(s) - 2s) / s³ as a function of s² ≤ 0.0295.
_E = _economise([1 / math.factorial(k + 2) for k in range(18)], -_LN2 / 2, _LN2 / 2, 8)
_L = _economise([2 / (2 * k + 3) for k in range(14)], 0.0, 0.0295, 5)


@inline_in_order
def exp_parts(x: float) -> tuple[float, float]:
    """(a, b) with exp(x) = a (1 + b), and a = 1 near zero so that expm1 stays exact. Needs |x| ≤ 700."""
    rounded = x * (1 / _LN2) + (_ROUNDER + 1023)
    r = x - (rounded - (_ROUNDER + 1023)) * _LN2
    r2 = r * r
    low = (_E[0] + _E[1] * r) + (_E[2] + _E[3] * r) * r2
    high = (_E[4] + _E[5] * r) + ((_E[6] + _E[7] * r) + _E[8] * r2) * r2
    return from_bits(to_bits(rounded) << 52), r + r2 * (low + high * (r2 * r2))


@inline_in_order
def exp_in_range(x: float) -> float:
    power, rest = exp_parts(x)
    return power + power * rest


@inline_in_order
def exp(x: float) -> float:
    x = x if x > -700.0 else -700.0
    return exp_in_range(x if x < 700.0 else 700.0)


@inline_in_order
def exp_and_expm1(x: float) -> tuple[float, float]:
    """For x ≤ 700."""
    power, rest = exp_parts(x if x > -600.0 else -600.0)
    return power + power * rest, (power - 1.0) + power * rest


@inline_in_order
def log(x: float) -> float:
    """For positive, normal x."""
    bits = to_bits(x)
    # Biased, so that the shift is a logical one: AVX2 has no arithmetic shift of 64-bit lanes.
    biased = ((bits - _ROOT_HALF_BITS + (1023 << 52)) >> 52) & 0x7FF
    mantissa = from_bits(bits - ((biased - 1023) << 52))
    exponent = from_bits(biased + _ROUNDER_BITS) - (_ROUNDER + 1023)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    series = (_L[0] + _L[1] * s2) + ((_L[2] + _L[3] * s2) + (_L[4] + _L[5] * s2) * s4) * s4
    return exponent * _LN2 + s * (2.0 + s2 * series)
