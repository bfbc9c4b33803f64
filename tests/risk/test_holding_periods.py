"""Beyond tomorrow: no drift, a level that holds, returns that follow each other, and jumps at their own size."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.tsa.arima_process import ArmaProcess

import dpd_core as dpd

QUICK = {"preset": "recommended", "engine": "importance"}


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


@pytest.mark.parametrize("options", [{"preset": "recommended"}, {}, {"rescale": True, "model": "egarch"}])
def test_a_zero_mean_has_no_drift_however_the_history_went(options):
    z = noise(1500)
    for drift in (-0.1, 0.1):
        point = dpd.mdpde(z - z.mean() + drift, **options)
        totals = point.simulate(100, 10_000, quantiles="empirical").sum()
        assert abs(totals.mean()) < 4 * stats.sem(totals)  # The history's drift would be 100 standard errors.
    assert dpd.forecast(point, 2).attrs["notes"] == []


def test_a_chosen_mean_brings_its_drift_and_says_so():
    point = dpd.mdpde(noise(1500) + 0.2, preset="recommended", mean="constant")
    mu, ahead = point.summary.loc["mu", "estimate"], dpd.forecast(point, 50)
    assert point.simulate(50, 10_000).sum().mean() == pytest.approx(50 * mu, abs=0.3)
    assert f"drift of {mu:+.2g}% a period" in ahead.attrs["notes"][0]


def test_the_papers_preset_keeps_its_residuals_as_they_are():
    point = dpd.mdpde(noise(620) + 0.3, preset="paper")
    first = dpd.forecast(point, 1, 0.975, "empirical").iloc[0]
    cut = np.quantile(point.residuals, 0.025, method="inverted_cdf")
    assert first["var"] == pytest.approx(-first["volatility"] * cut)


@pytest.mark.parametrize(
    ("sample", "end", "options"),
    [
        ("sp500", "2018-02-08", {"preset": "recommended"}),
        ("nasdaq", "2017-10-31", {"preset": "recommended"}),
        ("wti", "2008-12-31", {"gamma": 0.8, "rescale": True, "bounded": True}),
    ],
)
def test_volatility_settles_at_the_historys_level(sample, end, options):
    data = dpd.as_history(dpd.load_sample(sample).window(None, end))[-1500:]
    ahead = dpd.forecast(dpd.mdpde(data, **options), 520, 0.95, "empirical")
    level, volatility = np.sqrt(np.mean(data.returns**2)), ahead["volatility"].rolling(5).mean().dropna()
    assert volatility.iloc[-1] == pytest.approx(level, rel=0.15)
    assert volatility.max() < 1.15 * max(level, volatility.iloc[0])
    assert ahead["var"].iloc[[0, 9, 59, 249, 519]].is_monotonic_increasing and not ahead.attrs["warnings"]


@pytest.mark.parametrize(("ar", "ma"), [([1, -0.35], [1]), ([1], [1, -0.5]), ([1], [0.5, 0.3, 0.2])])
def test_returns_that_follow_each_other_get_the_var_of_their_sum(ar, ma):
    lags = np.arange(20)
    true = stats.norm.ppf(0.975) * np.sqrt(ArmaProcess(ar, ma).acovf(20)[abs(lags[:, None] - lags)].sum())
    ahead = dpd.forecast(dpd.fit(signal.lfilter(ma, ar, noise(4000)), **QUICK), 20, 0.975)
    assert ahead["var"].iloc[-1] == pytest.approx(true, rel=0.12)
    assert "The VaR and ES allow for that" in ahead.attrs["warnings"][0]


def test_independent_returns_get_no_such_allowance(returns):
    assert all(dpd.mdpde(noise(500, seed), preset="recommended").origin.autocorrelation is None for seed in range(10))
    printed = returns.copy()
    printed[[300, 301]] = 30, -30
    assert dpd.mdpde(printed, preset="recommended").origin.autocorrelation is None


def test_a_plain_model_says_that_it_ignores_them():
    ahead = dpd.forecast(dpd.mdpde(signal.lfilter([1], [1, -0.35], noise(1000))), 10)
    assert "This forecast ignores that" in ahead.attrs["warnings"][0]


def test_a_backtest_over_holding_periods_allows_for_them():
    test = dpd.backtest(signal.lfilter([1], [1, -0.35], noise(2000)), [0.2], 200, **QUICK).at(horizon=10)
    lags = np.arange(10)
    true = ArmaProcess([1, -0.35]).acovf(10)[abs(lags[:, None] - lags)].sum()
    assert test.variance[0.2].mean() == pytest.approx(true, rel=0.15)


def test_a_clipped_day_comes_back_at_its_own_size():
    """A peg breaks at 200σ, and the rate floats at twenty times its old volatility."""
    returns = pd.Series(np.r_[0.05 * noise(400), -10, noise(599, 1)])
    first = dpd.forecast(dpd.mdpde(returns, preset="recommended", bounded=False), 1, 0.99).iloc[0]
    # Of the ten worst days in a thousand, the clipped one moves from 10σ to 10%, which is about the same.
    assert first["es"] <= first["es_unclipped"] < first["es"] + 10 / 10
    calm = pd.Series(np.r_[0.05 * noise(400), -10, 0.05 * noise(599, 1)])
    first = dpd.forecast(dpd.mdpde(calm, bounded=True, rescale=True), 1, 0.99, "empirical").iloc[0]
    assert first["es_unclipped"] - first["es"] == pytest.approx((10 - 10 * first["volatility"]) / 10, rel=0.03)
