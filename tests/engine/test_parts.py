"""Means, regressors and long memory against `arch`'s fits or simulated truth, and what a fit can do afterwards."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import signal, stats

import dpd_core as dpd
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.garch import Garch

QUICK = {"engine": "importance"}


@pytest.fixture(scope="module")
def sp500():
    return dpd.load_sample("sp500").returns.iloc[-3000:]


@pytest.fixture(scope="module")
def shocks():
    return dpd.simulate((0.05, 0.1, 0.85), 10_000, contamination=0)["return"].to_numpy()


def assert_recovers(point, truth):
    summary = point.summary.loc[list(truth)]
    np.testing.assert_array_less(np.abs(summary["estimate"] - pd.Series(truth)), 3.5 * summary["se"])
    np.testing.assert_array_less(summary["se"], 0.35 * np.abs(pd.Series(truth)))
    assert point.converged


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [({}, {}), ({"innovations": "ged"}, {"dist": "ged"}), ({"model": "figarch"}, {"vol": "FIGARCH"})],
    ids=["garch", "ged", "figarch"],
)
def test_estimates_and_criteria_match_archs_fit(sp500, ours, theirs):
    point = dpd.mdpde(sp500, 0, start="variance", **ours)
    fitted = arch_model(sp500, mean="Zero", **theirs).fit(disp="off", backcast=np.mean(sp500**2), tol=1e-10)
    np.testing.assert_allclose(point.summary["estimate"], fitted.params, rtol=0.01, atol=0.002)
    np.testing.assert_allclose(
        [point.log_likelihood, point.aic, point.bic], [fitted.loglikelihood, fitted.aic, fitted.bic], atol=0.1
    )


def test_a_robust_estimate_has_no_likelihood(returns):
    point = dpd.mdpde(returns, 0.2)
    assert (point.log_likelihood, point.aic, point.bic) == (None, None, None)


@pytest.mark.parametrize("lags", [1, 2])
def test_autoregression_matches_archs_fit(sp500, lags):
    """`arch` drops the first lags where we start them at the mean, so the two differ by a little."""
    point = dpd.mdpde(sp500, 0, mean=f"ar({lags})")
    summary, start = point.summary, point.objective.model.start.spread
    theirs = arch_model(sp500, mean="AR", lags=lags).fit(disp="off", backcast=start).params.to_numpy()
    ar = theirs[1 : 1 + lags]
    expected = [*theirs[1 + lags :], theirs[0] / (1 - ar.sum()), *ar]
    assert list(summary.index[3:]) == ["mu", *(["ar"] if lags == 1 else ["ar1", "ar2"])]
    np.testing.assert_array_less(np.abs(summary["estimate"] - expected), 0.1 * summary["se"])


@pytest.mark.parametrize(
    ("mean", "truth"),
    [
        ("ma(1)", {"ma": 0.4}),
        ("arma(1,1)", {"ar": 0.7, "ma": -0.3}),
        ("arma(2,2)", {"ar1": 0.9, "ar2": -0.5, "ma1": 0.3, "ma2": 0.4}),
    ],
)
def test_arma_recovers_its_truth(shocks, mean, truth):
    ar, ma = ([value for name, value in truth.items() if name.startswith(kind)] for kind in ("ar", "ma"))
    values = 0.5 + signal.lfilter([1, *ma], [1, *np.negative(ar)], shocks)
    assert_recovers(dpd.mdpde(values, 0.2, mean=mean), truth | {"mu": 0.5, "alpha": 0.1, "beta": 0.85})


def test_arma_is_stationary_and_invertible_at_any_coordinates(returns):
    objective = dpd.mdpde(returns, mean="ARMA(2, 2)").objective
    for *_, ar1, ar2, ma1, ma2 in objective.theta(np.random.default_rng(0).normal(0, 3, (200, objective.size))):
        assert np.abs([*np.roots([1, -ar1, -ar2]), *np.roots([1, ma1, ma2])]).max() < 1


def test_component_garch_recovers_its_truth():
    level = variance = 1.0
    values = []
    for z in np.random.default_rng(0).normal(size=30_000):
        values.append(np.sqrt(variance) * z)
        square, before = values[-1] ** 2, level
        level = 0.01 + 0.99 * level + 0.04 * (square - variance)
        variance = level + 0.12 * (square - before) + 0.55 * (variance - before)
    truth = {"omega": 0.01, "alpha": 0.12, "beta": 0.55, "rho": 0.99, "phi": 0.04}
    assert_recovers(dpd.mdpde(values, 0.1, "cgarch"), truth)


def driven(model, n):
    """Returns whose variance also follows the day before's value of `news`."""
    rng, state, values = np.random.default_rng(0), 1.0, []
    news = rng.exponential(size=n) if model == "garch" else rng.normal(-3, 1, n)
    for z, x in zip(rng.normal(size=n), news, strict=True):
        values.append(z * (np.sqrt(state) if model == "garch" else np.exp(state / 2)))
        own = values[-1] ** 2 if model == "garch" else abs(z) - np.sqrt(2 / np.pi)
        state = 0.2 + 0.15 * own + 0.6 * state + (0.4 if model == "garch" else -0.3) * x
    index = pd.bdate_range("1990-01-01", periods=n)
    return pd.Series(values, index), pd.DataFrame({"news": news}, index)


@pytest.mark.parametrize(("model", "effect"), [("garch", 0.4), ("egarch", -0.3)])
def test_regressors_recover_their_truth(model, effect):
    values, table = driven(model, 8000)
    assert_recovers(dpd.mdpde(values, 0.2, model, regressors=table), {"alpha": 0.15, "beta": 0.6, "x[news]": effect})


def test_regressors_never_look_ahead_and_must_keep_a_variance_positive():
    values, table = driven("garch", 600)
    later = table.mask(np.arange(600)[:, None] >= 580, 9.0)
    ours, theirs = (dpd.backtest(values, [0.2], 40, regressors=one, **QUICK).variance[0.2] for one in (table, later))
    assert ours[:21].equals(theirs[:21])
    assert theirs.iloc[21] > ours.iloc[21]
    with pytest.raises(dpd.DataError, match="negative values"):
        dpd.fit(values, regressors=table - 1)
    fit = dpd.fit(values[:500], regressors=table, **QUICK)
    assert fit.apply(values, table).volatility[:500].equals(fit.volatility)
    with pytest.raises(dpd.DataError, match="regressors 'news'"):
        fit.apply(values)


def test_apply_continues_the_recursion_under_the_same_posterior(returns):
    fit = dpd.fit(returns[:600], **QUICK)
    later = fit.apply(returns)
    pd.testing.assert_frame_equal(later.posterior, fit.posterior)
    theirs = arch_model(returns, mean="Zero").fix(fit.summary["mean"])
    np.testing.assert_allclose(later.volatility[500:], theirs.conditional_volatility[500:])
    assert dpd.forecast(later).index[0] == len(returns)
    # Other returns get a start of their own.
    assert fit.apply(10 * returns).volatility.iloc[0] > 5 * fit.volatility.iloc[0]


@pytest.mark.parametrize(
    "options",
    [
        {"mean": "arma(1,1)", "innovations": "ged"},
        {"model": "figarch"},
        {"model": "twospeed", "innovations": "skewt(9)"},
    ],
)
def test_simulated_paths_agree_with_the_forecast(sp500, options):
    fit = dpd.fit(sp500[-1000:], 0, **options, **QUICK)
    paths, ahead = fit.simulate(horizon=10, paths=100_000, seed=1), dpd.forecast(fit, 10)
    assert paths.index.equals(ahead.index)
    np.testing.assert_allclose(paths.std(axis=1), ahead["volatility"], rtol=0.025)
    assert -paths.sum().quantile(0.05) == pytest.approx(ahead["var"].iloc[-1], rel=0.03)
    pd.testing.assert_frame_equal(fit.simulate(3, 5), fit.simulate(3, 5))


def test_figarch_forecasts_as_arch_does(sp500):
    point = dpd.mdpde(sp500, 0, "figarch")
    theirs = arch_model(sp500, mean="Zero", vol="FIGARCH").fix(point.summary["estimate"]).forecast(horizon=60)
    np.testing.assert_allclose(dpd.forecast(point, 60)["volatility"] ** 2, theirs.variance.iloc[-1], rtol=1e-3)


def test_in_sample_var_has_its_rate(shocks):
    point = dpd.mdpde(shocks, 0)
    table = point.value_at_risk(0.99)
    np.testing.assert_allclose(table["var"], stats.norm.ppf(0.99) * point.volatility)
    assert stats.binomtest(int(table["violated"].sum()), len(table), 0.01).pvalue > 0.01
    # Empirical quantiles leave out the history's drift.
    centred = point.returns - point.residuals.mean() * point.volatility
    assert (centred > point.value_at_risk(0.99, "empirical", side="short")["var"]).sum() == 100


def test_a_holding_period_of_independent_returns_scales_with_its_root():
    values = pd.Series(np.random.default_rng(0).normal(0, 2, 4105))
    test = dpd.backtest(values, [0], 105, horizon=10, **QUICK)
    assert list(test.returns.index) == list(range(4014, 4105, 10))
    np.testing.assert_allclose(test.returns, values.rolling(10).sum()[test.returns.index])
    np.testing.assert_allclose(test.var[0], 2 * np.sqrt(10) * stats.norm.ppf(0.95), rtol=0.06)
    assert "cannot test a 10-period 95% VaR" in test.warnings[-1]
    shocked = dpd.backtest(values.mask(values.index >= 4055, 9 * values), [0], 105, horizon=10, **QUICK)
    assert shocked.var[:6].equals(test.var[:6])
    assert shocked.var.iloc[6, 0] > test.var.iloc[6, 0]
    with pytest.raises(dpd.SettingsError, match="test window has only 105"):
        dpd.backtest(values, [0], 105, horizon=200)


def test_a_level_beyond_the_data_warns_and_long_horizons_run(returns):
    point = dpd.mdpde(returns)
    with pytest.warns(dpd.DpdWarning, match="at least 5,000 returns"):
        dpd.forecast(point, 1, 0.999, "empirical")
    assert len(dpd.forecast(point, 520)) == 520


def test_a_part_that_is_redefined_gets_a_new_kernel(returns, monkeypatch):
    def define(factor):
        class Scaled(Garch):
            def news(self, theta, lag, day):
                return factor * self.more * theta["alpha"][lag] * day.square

        Scaled.more = 1.0
        monkeypatch.setitem(RECURSIONS, "scaled", Scaled())
        return Scaled

    def alpha():
        return (point := dpd.mdpde(returns, model="scaled")).summary["estimate"]["alpha"], point

    define(1.0)
    plain, old = alpha()
    kind = define(2.0)
    assert alpha()[0] == pytest.approx(plain / 2, rel=0.02)
    kind.more = 2.0  # An edit in place, as when a notebook reloads a module.
    assert alpha()[0] == pytest.approx(plain / 4, rel=0.02)
    np.testing.assert_allclose(old.volatility, dpd.mdpde(returns).volatility, rtol=1e-6)
    np.testing.assert_allclose(dpd.forecast(old, 3)["volatility"], dpd.forecast(dpd.mdpde(returns), 3)["volatility"])
