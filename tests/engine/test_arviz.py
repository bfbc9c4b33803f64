"""To ArviZ and back, on either of its major versions."""

import json

import arviz as az
import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import dpd_core as dpd

IS_FIRST = az.__version__.startswith("0.")


@pytest.fixture(scope="module")
def dated(returns):
    return returns[:250].set_axis(pd.bdate_range("2020-01-01", periods=250, tz="Asia/Tokyo"))


@pytest.fixture(scope="module")
def ordinary(dated):
    return dpd.fit(dated, 0, draws=250)


@pytest.fixture(scope="module")
def whole(ordinary):
    return ordinary.to_arviz(log_likelihood=True, predictive=True)


def test_it_has_dates_derived_quantities_and_its_settings(ordinary, dated):
    data = ordinary.to_arviz()
    assert data.observed_data["returns"].to_series().equals(dated.tz_localize(None))
    np.testing.assert_allclose(data.posterior["persistence"], data.posterior["alpha"] + data.posterior["beta"])
    for name, median in ordinary.derived["median"].items():
        assert float(data.posterior[name].median()) == pytest.approx(median)
    assert data.attrs["gamma"] == 0 and data.attrs["inference_library_version"] == dpd.__version__
    assert json.loads(data.attrs["settings"])["draws"] == 250
    assert not hasattr(data, "log_likelihood") and not hasattr(data, "posterior_predictive")


def test_arvizs_usual_functions_take_it(whole, ordinary):
    matplotlib.use("agg")
    assert az.ess(whole)["beta"].item() == pytest.approx(ordinary.summary.at["beta", "ess_bulk"], rel=0.01)
    assert {"omega", "half_life"} < set(az.summary(whole).index)
    assert np.min(az.bfmi(whole) if IS_FIRST else az.bfmi(whole)["energy"]) > 0.5
    loo = az.loo(whole)
    # Three parameters cost about three units of the log likelihood.
    best = dpd.mdpde(ordinary.returns, 0).log_likelihood
    assert best - 12 < (loo.elpd_loo if IS_FIRST else loo.elpd) < best - 1
    az.plot_trace(whole, var_names="beta")
    az.plot_ppc(whole, num_pp_samples=5) if IS_FIRST else az.plot_ppc_dist(whole, num_samples=5)
    assert len(matplotlib.pyplot.get_fignums()) >= 2
    matplotlib.pyplot.close("all")


def test_the_log_likelihood_is_each_returns_density(dated):
    fit = dpd.fit(dated, 0.3, innovations="t(5)", mean="constant", calendar=True, draws=20, engine="importance")
    with pytest.warns(dpd.DpdWarning, match="LOO and WAIC are not valid under γ = 0.3"):
        given = fit.to_arviz(log_likelihood=True).log_likelihood["returns"][0, 7]
    theta = fit.thetas[7]
    mean = theta[-1] * np.sqrt(fit.objective.seasons[:-1])
    scale = np.sqrt(fit.objective.variance(theta)[:-1] * 3 / 5)
    np.testing.assert_allclose(given, stats.t.logpdf(dated, 5, mean, scale), rtol=1e-9)


def test_predictive_draws_have_each_days_variance(whole, ordinary):
    drawn = whole.posterior_predictive["returns"].to_numpy().reshape(len(ordinary.thetas), -1)
    residuals = drawn / np.sqrt(ordinary.objective.variance(ordinary.thetas)[:, :-1])
    assert stats.kstest(residuals.ravel(), "norm").pvalue > 0.001


def test_a_robust_fits_predictive_tails_are_thinner_than_the_datas(returns):
    drawn = dpd.fit(returns, 0.5, draws=50, engine="importance").to_arviz(predictive=True).posterior_predictive
    assert (stats.kurtosis(drawn["returns"], axis=-1) < stats.kurtosis(returns)).mean() > 0.9


def test_a_repeated_price_is_in_no_group_that_loo_reads(dated):
    stale = dated.mask(np.isin(np.arange(250), [30, 31]), 0.0)
    fit = dpd.fit(stale, 0, trading_time=True, model="switching", draws=10, engine="importance")
    data = fit.to_arviz(log_likelihood=True, predictive=True)
    assert {group.sizes["date"] for group in (data.observed_data, data.log_likelihood, data.posterior_predictive)} == {
        248
    }
    assert fit.to_arviz().observed_data.sizes["date"] == 250


def test_too_many_numbers_are_refused(returns):
    with pytest.raises(dpd.SettingsError, match="fewer draws"):
        dpd.fit(returns, draws=20_000, engine="importance").to_arviz(predictive=True)


def test_arviz_opens_a_saved_fit(ordinary, tmp_path):
    ordinary.save(tmp_path / "fit.nc")
    opened = az.from_netcdf(tmp_path / "fit.nc")
    np.testing.assert_array_equal(opened.posterior["beta"].values.ravel(), ordinary.posterior["beta"])
    assert opened.attrs["gamma"] == 0


def test_a_fit_comes_back_with_the_same_forecast(ordinary, dated):
    back = dpd.from_arviz(ordinary.to_arviz(), dated, 0)
    pd.testing.assert_frame_equal(back.summary, ordinary.summary)
    pd.testing.assert_frame_equal(dpd.forecast(back, 3), dpd.forecast(ordinary, 3))
    assert back.plot("trace").data and back.plot("posterior", against=ordinary).data
    with pytest.raises(dpd.SettingsError, match="your own PyMC model"):
        back.to_pymc()


def test_the_change_in_the_var_keeps_the_users_prior(dated):
    """A refit under our prior would put the gap between the priors down to the last day."""
    tight = dpd.fit(dated, prior=(3, 0.05))
    own = dpd.forecast(dpd.from_arviz(tight.to_arviz(), dated), change=True).attrs["change"]
    assert own["var_before"] == pytest.approx(dpd.forecast(tight, change=True).attrs["change"]["var_before"], rel=0.01)


def test_a_fixed_parameter_and_a_vector_of_lags(dated):
    posterior = xr.Dataset(dict(dpd.fit(dated, order=(2, 1)).to_arviz().posterior.data_vars))
    lags = xr.concat([posterior["alpha1"], posterior["alpha2"]], "lag")
    own = posterior.drop_vars(["alpha1", "alpha2"]).assign(alpha=lags, nu=0 * posterior["beta"] + 8)
    fit = dpd.from_arviz(own, dated, order=(2, 1), innovations="t")
    assert fit.converged and fit.summary.at["nu", "mean"] == 8
    assert fit.summary.at["alpha2", "mean"] == pytest.approx(float(posterior["alpha2"].mean()))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda draws: draws.drop_vars("beta"), "beta is missing. .*pm.Deterministic"),
        (lambda draws: draws.expand_dims(series=["a", "b"]), "select those of this series"),
        (lambda draws: draws.assign(beta=draws["beta"] + 1), "1,000 of the 1,000 draws are outside the region"),
        (lambda draws: draws.assign(omega=draws["omega"].where(draws["draw"] > 0)), "4 of the 1,000 draws"),
        (lambda draws: draws.isel(draw=slice(0)), "has no draws by chain"),
        (lambda draws: draws.to_dataframe(), "DataFrame has no draws by chain"),
    ],
)
def test_draws_that_are_not_the_models_are_refused(ordinary, dated, change, words):
    draws = xr.Dataset(dict(ordinary.to_arviz().posterior.data_vars))
    with pytest.raises(dpd.SettingsError, match=words):
        dpd.from_arviz(change(draws), dated, 0)
