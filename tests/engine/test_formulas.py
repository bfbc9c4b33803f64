"""A formula gives what NumPy gives, or is refused by name."""

import itertools
import math
import operator
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest
from scipy.special import gammaln

import dpd_core as dpd
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.paths import Simulation, walk
from dpd_core.kernels import native
from dpd_core.kernels.batch import BatchKernel
from dpd_core.kernels.expressions import ONE, ZERO, lift
from dpd_core.kernels.gradient import GradientKernel
from dpd_core.kernels.scan import State, coordinate, remembered, series, value_and_gradient
from dpd_core.models.recursions import RECURSIONS
from tests.engine.own_parts import garch_with

# Unrelated to each other, so that no comparison hangs on rounding.
VALUES = [0.0, 1.0, -1.0, 2.0, -3.0, 0.37, -0.61, 2.83, -9.43, np.inf, -np.inf, np.nan]
PAIRS = np.array(list(itertools.product(VALUES, repeat=2)))
UNARY = [
    *(operator.neg, abs, np.sqrt, np.exp, np.expm1, np.log, np.square, gammaln),
    *(lambda x, power=power: x**power for power in (0, 2, 3, 4, -1, -2, 1.7, -0.3)),
    *(lambda x, base=base: base**x for base in (0.0, 1.0, 2.0, -2.0)),
    lambda x: 0 * x,
    lambda x: np.sqrt(x) ** 2,
]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]
BINARY = [
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.pow, np.maximum, np.minimum),
    *(lambda a, b, compare=compare: compare(a, b) * 1.0 for compare in COMPARISONS),
    lambda a, b: (a < 0) * b,
    lambda a, b: ((a < 0) + (b < 0)) / 2,
    lambda a, b: np.where((a > 0) & ~(b >= 1) | (a == b), a, b),
    lambda a, b: np.where(a, b, 2.0),
    lambda a, b: np.where(a > 0, np.sqrt(a) * np.log(a), b),
]


def random_formula(rng, depth):
    if not depth:
        return lambda x, y, pick=rng.integers(2): (x, y)[pick]  # noqa: B008
    choices = UNARY if rng.random() < 0.4 else BINARY
    outer = choices[rng.integers(len(choices))]
    inner = [random_formula(rng, rng.integers(depth)) for _ in range(1 + (choices is BINARY))]
    return lambda x, y: outer(*(part(x, y) for part in inner))


def in_numpy(formula, points):
    with np.errstate(all="ignore"):
        return formula(*points.T)


def compiled(formulas, points):
    outputs = [lift(formula(coordinate(0), coordinate(1))) for formula in formulas]
    return BatchKernel(outputs, [], 2)(points, {}, 0, 1)[..., 0]


def test_each_operation_agrees_with_numpy():
    formulas = [*(lambda x, _, one=one: one(x) for one in UNARY), *BINARY]
    for number, (formula, values) in enumerate(zip(formulas, compiled(formulas, PAIRS), strict=True)):
        np.testing.assert_allclose(values, in_numpy(formula, PAIRS), 1e-12, 1e-13, err_msg=f"operation {number}")


def test_random_formulas_agree_with_numpy():
    rng, checked = np.random.default_rng(0), 0
    formulas = [random_formula(rng, 3) for _ in range(150)]
    for number, (formula, values) in enumerate(zip(formulas, compiled(formulas, PAIRS), strict=True)):
        expected = in_numpy(formula, PAIRS)
        # Where NumPy's own answer turns on the last digit of a step, or on the sign of a zero, there is none to match.
        firm = ~np.any([~np.isclose(nudged, expected, 1e-9, 1e-9, True) for nudged in nudges(formula)], axis=0)
        np.testing.assert_allclose(values[firm], expected[firm], 1e-8, 1e-8, err_msg=f"formula {number}")
        checked += firm.mean() / len(formulas)
    assert checked > 0.9


class Nudged(np.ndarray):
    """An array on which every result is off by a few units in the last place, and every zero has one sign."""

    def __array_ufunc__(self, ufunc, method, *inputs):
        result = ufunc(*map(np.asarray, inputs))
        if result.dtype == float and ufunc not in (np.maximum, np.minimum, np.negative, np.absolute):
            result = np.where(result == 0, 0.0 * self.sign, result * (1 + 1e-14 * self.sign * self.rng.random()))
        return result.view(type(self))

    def __array_function__(self, function, types, arguments, options):
        return function(*map(np.asarray, arguments)).view(type(self))


def nudges(formula):
    for sign in (1, -1):
        kind = type("Nudged", (Nudged,), {"sign": sign, "rng": np.random.default_rng(0)})
        yield np.asarray(in_numpy(formula, PAIRS.view(kind)))


def test_random_formulas_have_numpys_slopes():
    rng, checked, step = np.random.default_rng(1), 0, 1e-6
    for number in range(40):
        formula = random_formula(rng, 3)
        # Once on steady values, and once with one of them inside the loop over time.
        y = coordinate(1) * series("one") if number % 2 else coordinate(1)
        term = lift(formula(coordinate(0), y))
        kernel = GradientKernel(value_and_gradient(term, ONE, ZERO, [], 2)).bind({"one": np.ones(1)}, 0, 1)
        for point in np.array(list(itertools.product([0.37, -0.61, 2.83], [-2.29, 0.53, 1.71]))):
            values = in_numpy(formula, point + step * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]))
            value, gradient = kernel(point)
            np.testing.assert_allclose(value, values[0], 1e-9, 1e-9, err_msg=f"formula {number}")
            if np.abs(values).max() < 1e4 and np.ptp(values) > 0:
                slopes = (values[1:3] - values[3:]) / (2 * step)
                np.testing.assert_allclose(gradient, slopes, 1e-5, 1e-5, err_msg=f"formula {number} at {point}")
                checked += 1
    assert checked > 120


def halved_in_place(a, b):
    a *= 0.5
    b -= a
    return b


# On single numbers these are as plain as the rest. On arrays they would change an argument, or mix the paths.
TRAPS = [
    halved_in_place,
    *(lambda a, b, join=join: join([a, b]) for join in (np.mean, np.sum, np.prod, np.average, np.linalg.norm)),
    lambda a, b: np.dot([0.3, 0.7], [a, b]),
    lambda a, b: np.exp(np.array([-a, -b])).sum(),
]


def random_news(rng):
    """A random formula among traps, brought within 0 and the variance."""
    inner = random_formula(rng, 2)
    first, second = (TRAPS[pick] for pick in rng.integers(len(TRAPS), size=2))

    def news(shock, variance):
        value = second(inner(shock, first(variance, shock)), variance)
        return variance * np.where(abs(value) < 1e3, value**2 / (1 + value**2), 0.5)

    return news


def test_random_formulas_forecast_as_they_read_on_single_numbers(returns, monkeypatch):
    rng = np.random.default_rng(2)
    for number in range(12):
        news = random_news(rng)
        monkeypatch.setitem(RECURSIONS, "own", garch_with(news))
        point = dpd.mdpde(returns[:200], 0, "own")
        omega, alpha, beta = point.mean
        paths = Simulation(8, False, np.random.default_rng(0))
        # Two draws, so that θ is an array too.
        periods = list(walk(point.origin, np.tile(point.mean, (2, 1)), Future(np.ones(4), np.empty((4, 0))), paths))
        shocks = np.array([period.values for period in periods]).T
        for path, variances in zip(shocks, np.array([period.variances for period in periods]).T, strict=True):
            expected = [omega + (alpha + beta) * point.objective.model.start.spread]
            with np.errstate(all="ignore"):
                for shock in point.returns:
                    expected.append(omega + alpha * news(shock, expected[-1]) + beta * expected[-1])
                # Each step ahead starts from the variance given, since a steep formula multiplies rounding errors.
                for shock, variance in zip(path[:-1], variances, strict=False):
                    expected.append(omega + alpha * news(shock, variance) + beta * variance)
            np.testing.assert_allclose(variances, expected[-4:], 1e-8, err_msg=f"formula {number}")


@pytest.mark.parametrize(
    ("formula", "point", "slopes"),
    [
        (lambda x, y: x**4 + y**3, (-2, 0), (-32, 0)),
        (lambda x, y: x**y, (0, 1.5), (0, 0)),
        (lambda x, y: x**y, (2, 0), (0, math.log(2))),
        (lambda x, y: np.where(x > 0, np.sqrt(x), y), (-1, 3), (0, 1)),
        (lambda x, y: np.where(series("one") < 0, np.log(x), y), (0, 3), (0, 1)),
        (lambda x, y: np.minimum(np.exp(x), y), (np.inf, 3), (0, 1)),
    ],
)
def test_slopes_at_awkward_points(formula, point, slopes):
    kernel = GradientKernel(value_and_gradient(formula(coordinate(0), coordinate(1)), ONE, ZERO, [], 2))
    np.testing.assert_allclose(kernel.bind({"one": np.ones(1)}, 0, 1)(np.array(point, float))[1], slopes)


def test_a_recursion_that_jumps_with_its_state_is_not_taken_for_linear():
    def step(level, rate, x):
        return rate * level + np.where(level > 1, -1.0, x)

    symbol, x = remembered("level"), np.random.default_rng(0).uniform(size=50)
    states = [State(symbol, ONE, step(symbol, coordinate(0), series("x")))]
    kernel = GradientKernel(value_and_gradient(symbol, ONE, ZERO, states, 1)).bind({"x": x}, 0, 50)
    levels = itertools.accumulate(x[:-1], lambda level, value: step(level, 0.9, value), initial=1.0)
    assert kernel(np.array([0.9]))[0] == pytest.approx(sum(levels))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (np.tanh, "tanh"),
        (lambda x: np.clip(x, 0, 1), "clip"),
        (math.exp, "math module"),
        (lambda x: x.clip(0, 1), "cannot use clip. Use np.minimum"),
        (round, "cannot use round"),
        (lambda x: x // 2, "cannot use //"),
        (lambda x: x % 2, "%"),
        (lambda x: max(x, 0), "`max`.*np.maximum"),
        (lambda x: np.add(x, 1, out=x), "add with `out`"),
        (lambda x: x & x, "bitwise_and on anything but comparisons"),
        (lambda x: (x < 0) - (x > 0), "subtract on comparisons alone"),
        (lambda x: 1 if x == 0 else x, "cannot branch"),
    ],
)
def test_what_is_left_is_refused_by_name(formula, words):
    with pytest.raises(TypeError, match=words) as caught:
        formula(coordinate(0))
    assert isinstance(caught.value, dpd.DpdError)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's object files are read")
def test_a_missing_symbol_is_an_error():
    source = "declare void @nowhere()\ndefine void @kernel() {\n call void @nowhere()\n ret void }"
    with pytest.raises(dpd.FitError, match="needs nowhere"):
        native.Linked(native.object_code(llvm.parse_assembly(source)), "kernel")


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's switch")
def test_a_machine_that_forbids_generated_code_is_an_error():
    script = """
import ctypes, numpy as np, dpd_core as dpd, llvmlite.binding
estimate = dpd.mdpde
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):  # PR_SET_MDWE: this process may no longer make memory executable.
    def forbidden():
        raise PermissionError("cannot allocate executable memory")
    llvmlite.binding.check_jit_execution = forbidden
try:
    estimate(np.random.default_rng(0).normal(size=200))
except dpd.FitError as error:
    print(error)
"""
    assert "forbids programs to generate code" in subprocess.check_output([sys.executable, "-c", script], text=True)
