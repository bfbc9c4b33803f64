"""Arithmetic on LLVM vectors of doubles. exp and log are polynomials, good to about 1e-14: libm has no vectors.

They treat NaN, infinities, zeros and negatives as NumPy does. Numbers under 1e-307 count as zero, and over 1e308 as ∞.
"""

import math
import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.polynomial import Chebyshev, Polynomial

DOUBLE, INTEGER, LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in the low bits.
_BIAS = 1023
_FUSED = ("contract",)


def _bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))


def _economise(series: list[float], low: float, high: float, degree: int) -> list[float]:
    """Shorten a power series on [low, high] by dropping its last Chebyshev terms."""
    short = Polynomial(series).convert(kind=Chebyshev, domain=[low, high]).cutdeg(degree)
    return np.asarray(short.convert(kind=Polynomial).coef, dtype=float).tolist()


# (e^r - 1 - r) / r² for |r| ≤ ln(2)/2, and (2 artanh(s) - 2s) / s³ as a function of s² ≤ 0.0295.
_EXP = _economise([1 / math.factorial(k + 2) for k in range(18)], -_LN2 / 2, _LN2 / 2, 8)
_LOG = _economise([2 / (2 * k + 3) for k in range(14)], 0.0, 0.0295, 5)


class Lanes:
    """Writes instructions on `width` doubles at a time. A Python float may stand for any operand."""

    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder, self.width = builder, width
        self.type = ir.VectorType(DOUBLE, width) if width > 1 else DOUBLE
        self._whole = ir.VectorType(INTEGER, width) if width > 1 else INTEGER

    def number(self, value: Any, kind: Any = None) -> Any:
        if isinstance(value, ir.Value):
            return value
        kind = kind or self.type
        if self.width == 1:
            return ir.Constant(kind, value)
        # The lanes share one element, so that it is written out only once.
        return ir.Constant(kind, [ir.Constant(kind.element, value)] * self.width)

    def _integer(self, value: int) -> Any:
        return self.number(value, self._whole)

    def shuffle(self, first: Any, second: Any, lanes: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(LANE, len(lanes)), lanes)
        return self.builder.shuffle_vector(self.number(first), self.number(second), mask)

    def spread(self, scalar: Any) -> Any:
        """The same value in every lane."""
        if self.width == 1:
            return scalar
        empty = ir.Constant(ir.VectorType(scalar.type, self.width), ir.Undefined)
        return self.shuffle(self.builder.insert_element(empty, scalar, LANE(0)), empty, [0] * self.width)

    def total(self, vector: Any) -> Any:
        half = self.width // 2
        while half:
            vector = self.add(vector, self.shuffle(vector, vector, [lane ^ half for lane in range(self.width)]))
            half //= 2
        return self.builder.extract_element(vector, LANE(0))

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(self.number(a), self.number(b), flags=_FUSED)

    def multiply(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(self.number(a), self.number(b), flags=_FUSED)

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        return self.add(self.multiply(a, b), c)

    def reciprocal(self, x: Any) -> Any:
        return self.builder.fdiv(self.number(1.0), x)

    def less(self, a: Any, b: Any) -> Any:
        return self.builder.fcmp_ordered("<", self.number(a), self.number(b))

    def less_equal(self, a: Any, b: Any) -> Any:
        return self.builder.fcmp_ordered("<=", self.number(a), self.number(b))

    def equal(self, a: Any, b: Any) -> Any:
        return self.builder.fcmp_ordered("==", self.number(a), self.number(b))

    def opposite(self, test: Any) -> Any:
        return self.builder.not_(test)

    def both(self, a: Any, b: Any) -> Any:
        return self.builder.and_(a, b)

    def either(self, a: Any, b: Any) -> Any:
        return self.builder.or_(a, b)

    def unless_negative(self, x: Any) -> Any:
        """The square of its square root."""
        return self.where(self.less(x, 0.0), math.nan, x)

    def rint(self, x: Any) -> Any:
        """The nearest whole number. Some processors have no instruction for it."""
        size = self.abs(x)
        rounded = self.builder.fsub(self.builder.fadd(size, self.number(2.0**52)), self.number(2.0**52))
        return self.where(
            self.less(size, 2.0**52), self.where(self.less(x, 0.0), self.multiply(rounded, -1.0), rounded), x
        )

    def where(self, condition: Any, yes: Any, no: Any) -> Any:
        return self.builder.select(condition, self.number(yes), self.number(no))

    def _intrinsic(self, name: str, x: Any) -> Any:
        module, name = self.builder.module, f"llvm.{name}.{f'v{self.width}' * (self.width > 1)}f64"
        function = module.globals.get(name) or ir.Function(module, ir.FunctionType(self.type, [self.type]), name)
        return self.builder.call(function, [x])

    def abs(self, x: Any) -> Any:
        return self._intrinsic("fabs", x)

    def sqrt(self, x: Any) -> Any:
        return self._intrinsic("sqrt", x)

    def _polynomial(self, coefficients: list[Any], x: Any) -> Any:
        """By Estrin's scheme, whose chain of dependent steps is short."""
        while len(coefficients) > 1:
            pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
            odd = coefficients[-1:] * (len(coefficients) % 2)
            coefficients, x = [self.multiply_add(high, x, low) for low, high in pairs] + odd, self.multiply(x, x)
        return coefficients[0]

    def _exp_parts(self, x: Any) -> tuple[Any, Any]:
        """(a, b) with exp(x) = a (1 + b), and a = 1 near zero so that expm1 stays exact."""
        x = self.where(self.less(x, -708.0), -709.0, x)  # There a is exactly zero,
        x = self.where(self.less(709.4, x), 710.0, x)  # and there infinite.
        rounded = self.multiply_add(x, 1 / _LN2, _ROUNDER + _BIAS)
        rest = self.multiply_add(self.add(rounded, -_ROUNDER - _BIAS), -_LN2, x)
        power = self.builder.shl(self.builder.bitcast(rounded, self._whole), self._integer(52))
        series = self.multiply_add(self._polynomial(_EXP, rest), self.multiply(rest, rest), rest)
        return self.builder.bitcast(power, self.type), series

    def exp(self, x: Any) -> Any:
        power, rest = self._exp_parts(x)
        return self.multiply_add(power, rest, power)

    def expm1(self, x: Any) -> Any:
        power, rest = self._exp_parts(x)
        return self.multiply_add(power, rest, self.add(power, -1.0))

    def log(self, x: Any) -> Any:
        builder, integer = self.builder, self._integer
        bits = builder.bitcast(x, self._whole)
        # Biased, so that the shift is a logical one: AVX2 has no arithmetic shift of 64-bit lanes.
        biased = builder.lshr(builder.add(bits, integer((_BIAS << 52) - _bits(math.sqrt(0.5)))), integer(52))
        scale = builder.shl(builder.sub(biased, integer(_BIAS)), integer(52))
        mantissa = builder.bitcast(builder.sub(bits, scale), self.type)
        exponent = builder.bitcast(builder.add(biased, integer(_bits(_ROUNDER))), self.type)
        s = builder.fdiv(self.add(mantissa, -1.0), self.add(mantissa, 1.0))
        s2 = self.multiply(s, s)
        near_one = self.multiply(s, self.multiply_add(s2, self._polynomial(_LOG, s2), 2.0))
        result = self.multiply_add(self.add(exponent, -_ROUNDER - _BIAS), _LN2, near_one)
        result = self.where(
            self.less(x, sys.float_info.min), self.where(self.less(x, 0.0), math.nan, -math.inf), result
        )
        return self.where(self.less(x, math.inf), result, x)
