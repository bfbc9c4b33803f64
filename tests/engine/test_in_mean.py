"""GARCH-in-mean against `arch` and simulated truth."""

import numpy as np
import pytest
from arch.univariate import GARCH, ARCHInMean
from scipy import stats

import dpd_core as dpd

TRUTH = {"omega": 0.1, "alpha": 0.15, "beta": 0.8, "mu": -0.3, "kappa": 0.5}


@pytest.fixture(scope="module")
def values():
    omega, alpha, beta, mu, kappa = TRUTH.values()
    variance, made = 2.0, []
    for z in np.random.default_rng(0).normal(size=6000):
        made.append(mu + (kappa + z) * np.sqrt(variance))
        variance = omega + (alpha * z**2 + beta) * variance
    return np.array(made)


def test_maximum_likelihood_matches_archs_fit(values):
    point = dpd.mdpde(values, 0, mean="in-mean")
    model = ARCHInMean(values, volatility=GARCH(), form="vol")
    theirs = model.fit(disp="off", backcast=point.objective.model.start.spread, tol=1e-10)
    names = ["omega", "alpha[1]", "beta[1]", "Const", "kappa"]
    assert list(point.summary.index) == list(TRUTH)
    np.testing.assert_allclose(point.summary["estimate"], theirs.params[names], rtol=2e-3)
    np.testing.assert_allclose(point.summary["se"], theirs.std_err[names], rtol=0.02)
    np.testing.assert_allclose(point.volatility, theirs.conditional_volatility, rtol=1e-3)
    assert point.log_likelihood == pytest.approx(theirs.loglikelihood, abs=1e-3)


@pytest.mark.parametrize("engine", ["importance", "nutpie"])
def test_the_robust_posterior_recovers_the_truth(values, engine):
    fit = dpd.fit(values[:3000], 0.2, mean="in-mean", calibrate=True, engine=engine, chains=2, draws=600)
    np.testing.assert_array_less(np.abs(fit.mean - list(TRUTH.values())), 3 * fit.summary["sd"])
    assert fit.converged and fit.summary["sd"]["kappa"] < 0.1


@pytest.mark.parametrize("rescale", [False, True])
def test_forecasts_count_on_the_premium(values, rescale):
    point = dpd.mdpde(values, 0, mean="in-mean", rescale=rescale)
    mu, kappa = point.mean[-2:]
    for shock in (0.0, -9.0):
        first = dpd.forecast(point, next_return=shock).iloc[0]
        sd = first["volatility"]
        assert first["var"] == pytest.approx(-mu - (kappa + stats.norm.ppf(0.05)) * sd, rel=0.01)


def test_backtests_count_on_the_premium(values):
    test = dpd.backtest(values[:1000], [0.2], 40, mean="in-mean", engine="importance")
    daily, (mu, kappa) = test.daily[0.2], test.tracks[0.2].thetas.T[-2:]
    np.testing.assert_allclose(daily["var"], -mu - (kappa + stats.norm.ppf(0.05)) * np.sqrt(daily["variance"]))
