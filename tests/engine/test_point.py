from dataclasses import replace

import numpy as np
import pytest
from arch import arch_model

import dpd_core as dpd
from dpd_core.inference.sandwich import calibrate
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec


@pytest.fixture(scope="module")
def clean():
    return dpd.simulate((1, 0.15, 0.8), 20_000, contamination=0, seed=2)["return"]


def test_maximum_likelihood_matches_arch(clean):
    returns = clean[:3000]
    theirs = arch_model(returns, mean="Zero").fit(disp="off", backcast=np.mean(returns**2), tol=1e-12)
    ours = dpd.mdpde(returns, 0, start="variance")
    np.testing.assert_allclose(ours.summary["estimate"], theirs.params, rtol=1e-3)
    np.testing.assert_allclose(ours.summary["se"], theirs.std_err, rtol=0.01)
    assert not ours.on_boundary


@pytest.mark.parametrize("gamma", [0.0, 0.2, 0.5])
def test_calibration_weight_matches_its_limit(gamma):
    # With little ARCH, σ is nearly constant and J/I has a closed form.
    returns = dpd.simulate((0.5, 0.05, 0.45), 100_000, contamination=0, seed=0)["return"].to_numpy()
    curvature = (2 + gamma**2) / (1 + gamma) ** 2.5
    score_variance = (2 + 4 * gamma**2) / (1 + 2 * gamma) ** 2.5 - gamma**2 / (1 + gamma) ** 3
    weight = calibrate(Objective.of(returns, Spec(start="first"), gamma))[0].weight
    assert weight == pytest.approx((2 * np.pi) ** (gamma / 2) * curvature / score_variance, rel=0.08)


def test_calibrated_posterior_has_the_sandwich_spread(clean):
    point = dpd.mdpde(clean, 0.5)
    plain, calibrated = (dpd.fit(clean, 0.5, calibrate=switch, draws=500).summary["sd"] for switch in (False, True))
    np.testing.assert_allclose(calibrated, point.summary["se"], rtol=0.15)
    np.testing.assert_allclose(plain, point.curvature_sd, rtol=0.2)
    assert (plain > 1.5 * calibrated).all()


def test_calibration_cancels_the_units(returns):
    percent, decimal = (calibrate(Objective.of(returns.to_numpy() * unit, Spec(), 0.5))[0] for unit in (1, 0.01))
    u = np.array([0.2, -0.1, 0.3])
    np.testing.assert_allclose(percent.log_posterior(u)[1], decimal.log_posterior(u)[1], rtol=1e-4)
    assert not np.allclose(
        percent.log_posterior(u)[1], replace(decimal, weight=percent.weight).log_posterior(u)[1], rtol=0.1
    )


def test_a_boundary_is_flagged_and_calibration_says_so():
    # Large and small returns alternate, so the best α is zero.
    returns = np.random.default_rng(0).normal(size=1000) * np.tile([0.5, 2.0], 500)
    point = dpd.mdpde(returns, 0.2)
    assert point.on_boundary
    assert point.summary.loc["alpha", "estimate"] < 1e-4
    assert any("boundary" in warning and "alpha" in warning for warning in point.warnings)
    fit = dpd.fit(returns, 0.2, calibrate=True)
    assert any(warning.startswith("Calibration") for warning in fit.warnings)
    assert 0.1 < fit.calibration_weight < 10
