"""The compiler on its own: arithmetic, memory and failure."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import gammaln

from dpd_core.kernels import batch, gradient
from dpd_core.kernels.batch import BatchKernel
from dpd_core.kernels.expressions import ONE, ZERO
from dpd_core.kernels.gradient import GradientKernel
from dpd_core.kernels.scan import State, coordinate, remembered, series, value_and_gradient
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec


def apply(function, values):
    return BatchKernel([function(coordinate(0))], [], 1)(np.array(values)[:, None], {}, 0, 1)[0, :, 0]


def test_elementary_functions_match_libm():
    rng = np.random.default_rng(0)
    powers = np.r_[rng.uniform(-590, 690, 2000), rng.normal(size=2000), 1e-20, 0]
    np.testing.assert_allclose(apply(np.exp, powers), np.exp(powers), rtol=1e-13)
    np.testing.assert_allclose(apply(np.expm1, powers), np.expm1(powers), rtol=1e-13)
    np.testing.assert_allclose(apply(np.log, np.exp(powers)), powers, rtol=1e-13, atol=1e-14)
    sizes = np.exp(rng.uniform(-8, 7, 2000))
    np.testing.assert_allclose(apply(gammaln, sizes), gammaln(sizes), rtol=1e-12, atol=1e-12)


def test_what_is_not_a_number_never_becomes_one(returns):
    np.testing.assert_equal(apply(np.exp, [np.nan, np.inf, 720.0, -800.0]), [np.nan, np.inf, np.inf, 0])
    np.testing.assert_equal(apply(np.log, [np.nan, -1.0, 0.0, np.inf]), [np.nan, np.nan, -np.inf, np.inf])
    for model in ("garch", "egarch", "aparch"):
        objective = Objective.of(returns.to_numpy(), Spec(model), 0.2)
        theta = objective.theta(np.zeros(objective.size))
        assert np.isnan(objective.total(np.r_[np.nan, theta[1:]]))
        assert objective.log_posterior(np.r_[np.nan, np.zeros(objective.size - 1)])[0] == -np.inf


def test_a_formula_that_cannot_be_compiled_says_why():
    with pytest.raises(TypeError, match=r"np\.where"):
        max(coordinate(0), 1.0)
    with pytest.raises(TypeError, match="cannot use sin"):
        np.sin(coordinate(0))


def smoother():
    """Σ (x - level)², where the level follows x at the rate of the one coordinate."""
    level, x = remembered("level"), series("x")
    return (x - level) ** 2, [State(level, ONE, level + coordinate(0) * (x - level))]


@pytest.mark.parametrize("width", [4, 8, 16])
def test_every_vector_width_and_length_gives_the_same(monkeypatch, width):
    for module in (gradient, batch):
        monkeypatch.setattr(module, "vector_width", lambda: width)
    term, states = smoother()
    kernel, sums = GradientKernel(value_and_gradient(term, ONE, ZERO, states, 1)), BatchKernel([term], states, 1, True)
    x = np.random.default_rng(0).normal(size=40)
    level, slope, expected = 1.0, 0.0, np.zeros(2)
    for stop, value in enumerate(x, 1):
        expected += (value - level) ** 2, -2 * (value - level) * slope
        level, slope = level + 0.3 * (value - level), 0.7 * slope + value - level
        np.testing.assert_allclose(np.hstack(kernel.bind({"x": x}, 0, stop)(np.array([0.3]))), expected, rtol=1e-12)
        np.testing.assert_allclose(sums(np.full((5, 1), 0.3), {"x": x}, 0, stop), expected[0], rtol=1e-12)


def test_sizes_are_checked_and_so_are_bounds_when_asked(monkeypatch):
    monkeypatch.setenv("DPD_CHECK_BOUNDS", "1")
    term, states = smoother()
    bound = GradientKernel(value_and_gradient(term, ONE, ZERO, states, 1)).bind({"x": np.ones(50)}, 0, 50)
    assert bound(np.array([0.3]))[0] == pytest.approx(0)
    with pytest.raises(ValueError, match="Expected 1 coordinates"):
        bound(np.zeros(2))
    for damaged in (replace(bound, scratch_size=60), replace(bound, data=bound.data[:-1])):
        with pytest.raises(IndexError):
            damaged(np.array([0.3]))
    with pytest.raises(MemoryError):
        replace(bound, scratch_size=2**55)(np.array([0.3]))


@pytest.mark.skipif("DPD_CHECK_BOUNDS" in os.environ, reason="bounds are being checked already")
def test_every_model_stays_within_its_buffers():
    chosen = [str(Path(__file__).with_name("test_models.py")), "-k", "twin or delay"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen]
    run = subprocess.run(command, env=os.environ | {"DPD_CHECK_BOUNDS": "1"}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
