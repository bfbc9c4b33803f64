"""Cases that once gave a wrong number in silence: each gives the right one, or a warning that names its cause."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

import dpd_core as dpd
from dpd_core.inference.health import path_warnings
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec

# Only this preset feeds a robust fit's residuals back as they are, so that paths can explode.
UNANCHORED = {"preset": "paper", "start": "robust"}


def quick(returns, gamma=0.2, **options):
    return dpd.fit(returns, gamma, engine="importance", **options)


def changes(result):
    return [warning.change for warning in result.warnings if warning.change]


@pytest.fixture(scope="module")
def sp500():
    return dpd.load_sample("sp500").returns


def test_a_quiet_first_day_makes_no_false_outlier():
    returns = dpd.load_sample("nasdaq").returns["2008-09-26":][:1000]
    fit = quick(returns)
    assert abs(fit.residuals.iloc[1]) < 4
    assert 8 < dpd.forecast(fit, 10, 0.99, "empirical")["es"].iloc[-1] < 12
    assert fit.warnings == []
    assert changes(quick(returns, start="first")) == [{"start": "robust"}]


def test_the_default_start_finds_archs_beta():
    returns = dpd.load_sample("wti").returns["2011-02-18":][:1000]
    theirs = arch_model(returns, mean="Zero").fit(disp="off").params["beta[1]"]
    assert dpd.mdpde(returns, 0).summary.loc["beta", "estimate"] == pytest.approx(theirs, abs=0.01)
    assert changes(dpd.mdpde(returns, 0, start="first")) == [{"start": "robust"}]


@pytest.mark.parametrize("first", [0.0, 1e-3, -40.0])
def test_no_first_day_moves_the_start(returns, first):
    usual, moved = (Objective.of(x, Spec(), 0.2).model.start.spread for x in (returns, np.r_[first, returns[1:]]))
    assert moved == pytest.approx(usual, rel=0.1)


def test_the_papers_prior_keeps_the_papers_start(returns):
    starts = [
        quick(returns, **options).settings.spec.start for options in ({}, {"prior": "paper"}, {"preset": "paper"})
    ]
    assert starts == ["robust", "first", "first"]


@pytest.mark.parametrize(
    ("model", "asked", "column", "words"),
    [
        ({"model": "egarch", "innovations": "t"}, {"horizon": 10}, "volatility", "no expected variance"),
        ({"innovations": "t"}, {"horizon": 10, "side": "short"}, "es_share", "short position"),
        ({"model": "gjr", **UNANCHORED}, {"horizon": 60, "quantiles": "empirical"}, "volatility", "explosive paths"),
        ({}, {"horizon": 60}, "es", None),
    ],
)
def test_forecasts_are_steady_and_say_which_means_to_doubt(sp500, model, asked, column, words):
    tables = [dpd.forecast(quick(sp500[-1500:], seed=seed, **model), **asked) for seed in range(3)]
    figures = pd.Series([table[column].iloc[-1] for table in tables]).dropna()
    assert figures.max() < 1.1 * figures.min()
    for table in tables:
        assert words in " ".join(table.attrs["warnings"]) if words else table.attrs["warnings"] == []


def test_a_figure_that_a_few_paths_rule_is_left_blank():
    returns = np.random.default_rng(0).standard_t(2.2, 1500) * np.repeat([1, 6, 1, 4, 1], 300)
    with pytest.warns(dpd.DpdWarning, match="left blank"):
        ahead = dpd.forecast(quick(returns, 0, innovations="t"), 250, 0.99, side="short")
    assert np.isnan(ahead["es_share"].iloc[-1])
    assert np.isfinite(ahead[["q50", "var"]]).all(axis=None)


@pytest.mark.parametrize("day", [300, 800])
def test_an_exploding_egarch_warns_and_bounded_news_cures_it(sp500, day):
    returns = sp500["2014":"2017"].mask(lambda x: np.arange(len(x)) == day, -10.0)
    assert changes(quick(returns, model="egarch")) == [{"bounded": True}]
    cured = quick(returns, model="egarch", bounded=True)
    assert (cured.warnings, cured.volatility.max() < 4) == ([], True)
    if day == 800:
        assert {"bounded": True} in changes(dpd.backtest(returns, [0.2], 250, model="egarch", engine="importance"))


def test_a_bad_print_at_the_very_end_is_no_collapse(returns):
    assert [one.code for one in quick(np.r_[returns, -90, 90], bounded=True).warnings] == ["undone_jump"]


def test_a_ceiling_and_a_collapse_are_named(returns):
    objective = Objective.of(returns.to_numpy(), Spec("egarch"), 0.2)
    ceiling, low = np.full((2, len(returns)), objective.prior.scale)
    ceiling[50], low[100:120] = 1e8 * objective.prior.scale, 1e-3
    assert "ceiling" in path_warnings(objective, returns, ceiling)[0]
    assert "too low" in path_warnings(objective, returns, low)[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_prior_that_rules_is_named_and_calibration_offered(seed):
    returns = dpd.simulate((0.5, 0.08, 0.9), 2000, contamination=0, seed=seed)["return"]
    assert changes(quick(returns, 0.75)) == [{"calibrate": True}]
    calibrated = quick(returns, 0.75, calibrate=True)
    assert (calibrated.warnings, calibrated.summary.loc["beta", "mean"] > 0.8) == ([], True)
    assert "γ = 0.75" in dpd.backtest(returns, [0, 0.75], 50, engine="importance").warnings[0]


def test_a_prior_on_omega_that_rules_is_named(returns):
    assert {"prior": "auto"} in changes(quick(returns, 0, prior=(1.0, 0.02)))


def test_returns_with_no_clustering_leave_beta_to_the_prior():
    assert "prior rules beta" in quick(stats.norm.rvs(size=1000, random_state=0), 0).warnings[0]


def test_a_distant_second_mode_is_named():
    """Quick bursts suit a low β, and a slow drift a high one."""
    found = []
    for drift in np.linspace(0.2, 0.6, 9):
        bursts = dpd.simulate((1, 0.25, 0.05), 1500, contamination=0, seed=0)["return"]
        fit = quick(bursts * np.exp(drift * np.sin(np.arange(1500) / 120)), 0)
        found.append((fit.summary.loc["beta", "mean"], any("second mode" in text for text in fit.warnings)))
    (low, first), *between, (high, last) = found
    assert low < 0.5 < high
    assert (first, any(flagged for _, flagged in between), last) == (False, True, False)


def test_a_peg_read_from_prices_is_not_taken_for_decimal_returns(returns):
    prices = pd.DataFrame({"Close": 7.46 * np.exp(returns.cumsum() / 1e4)})
    data = dpd.read_returns(prices.to_csv(index=False).encode(), kind="prices")
    assert quick(data).warnings == []
    assert "decimal returns" in quick(data.returns).warnings[0]


def test_a_point_estimate_forecasts_as_arch_does(returns):
    ours = dpd.mdpde(returns, 0, start="variance")
    theirs = arch_model(returns, mean="Zero").fix(ours.summary["estimate"]).forecast(horizon=5).variance.iloc[-1]
    np.testing.assert_allclose(dpd.forecast(ours, 5)["volatility"] ** 2, theirs)
    with pytest.raises(dpd.SettingsError, match="result of fit or mdpde"):
        dpd.forecast(returns)


def test_the_prior_is_not_blamed_where_calibration_would_strengthen_it(shared):
    bitcoin = dpd.read_returns(shared / "btc_usd_paper.csv")
    plain, calibrated = (dpd.fit(bitcoin, 0.1, engine="importance", calibrate=on) for on in (False, True))
    assert calibrated.calibration_weight < 1
    assert plain.summary.loc["beta", "mean"] - calibrated.summary.loc["beta", "mean"] > 0.1
    assert not plain.warnings


@pytest.mark.parametrize("key", ["sp500", "nasdaq"])
def test_a_run_of_ordinary_falls_is_no_explosion(key):
    assert quick(dpd.load_sample(key).returns[-1500:], model="egarch").warnings == []


def test_a_crash_that_only_the_range_shows_explains_the_volatility():
    flash = dpd.load_sample("nasdaq").window(4079, 4229)
    estimate = dpd.mdpde(flash, 0, preset="recommended")
    variance = np.full(150, (1.4 * flash.returns.abs().max()) ** 2)
    assert path_warnings(estimate.objective, flash.returns, variance[:100]) == []
    assert "explodes" in path_warnings(dpd.mdpde(flash, 0).objective, flash.returns, variance[:100])[0]


def test_calibration_is_not_offered_for_a_beta_that_it_leaves_vague():
    noise = stats.norm.rvs(size=1000, random_state=0)
    plain, calibrated = quick(noise), quick(noise, calibrate=True)
    assert all("prior rules beta" in one.warnings[-1] for one in (plain, calibrated))
    assert changes(plain) == []


def test_apply_warns_of_other_units():
    data = dpd.load_sample("sp500").window("2015", "2018")
    billions = data.other_columns[["Volume"]] / 1e9
    estimate = dpd.mdpde(data, regressors=billions)
    assert estimate.apply(data, billions).warnings == estimate.warnings
    assert any("'Volume' has a mean size" in one for one in estimate.apply(data).warnings)
    assert any("decimal returns" in one for one in estimate.apply(data.returns / 100, billions).warnings)


def test_simulated_paths_that_explode_are_counted(sp500, recwarn):
    dpd.mdpde(sp500, 0).simulate(250, 500)
    assert not recwarn.list
    estimate = dpd.mdpde(sp500, 0.5, model="gjr", **UNANCHORED)
    with pytest.warns(dpd.DpdWarning, match="paths explode") as caught:
        paths = estimate.simulate(2000, 500, quantiles="empirical")
    assert str(caught[0].message).startswith(f"{(paths.abs().max() > 10 * sp500.abs().max()).sum()} of 500")


def test_the_papers_preset_keeps_its_start_under_another_prior(returns):
    assert quick(returns, preset="paper", prior="auto").settings.spec.start == "first"


@pytest.mark.parametrize(
    ("length", "window", "words"),
    [
        (900, 300, "300 returns are in each window"),
        (400, "expanding", "350 returns precede the first forecast"),
        (900, 5000, "has 850 returns, not 5,000"),
    ],
)
def test_a_backtest_says_what_its_estimates_rest_on(sp500, length, window, words):
    test = dpd.backtest(sp500[:length], [0], 50, window=window, engine="importance")
    assert [words in one for one in test.warnings] == [True]


def test_empirical_quantiles_are_advised_only_where_they_help():
    calm = stats.uniform.rvs(-1.7, 3.4, size=800, random_state=0)
    test = dpd.backtest(np.r_[calm, -(1.5 ** np.arange(4, 12)), calm[:12]], [0.2], 20, engine="importance")
    assert test.at(quantiles="empirical").table["violations"][0.2] >= test.table["violations"][0.2]
    assert "Empirical quantiles do no better" in test.warnings[-1]
    assert {"quantiles": "empirical"} not in changes(test)


def test_basis_points_are_not_taken_for_percent(sp500):
    assert "too large for percent" in dpd.mdpde(100 * sp500).warnings[0]


@pytest.mark.parametrize("damage", [[-69.0], [30.0, -30.0, 0.5]])
def test_a_forecast_that_rests_on_a_discounted_day_says_so(sp500, damage):
    returns = np.r_[sp500[:"2017"], damage]
    (warning,) = dpd.forecast(dpd.mdpde(returns)).attrs["warnings"]
    assert f"return of {damage[0]:g}%" in warning
    assert dpd.forecast(dpd.mdpde(returns, **warning.change)).attrs["warnings"] == []
    assert dpd.forecast(dpd.mdpde(np.r_[returns, sp500[:200]])).attrs["warnings"] == []


@pytest.mark.parametrize("options", [{"model": "gjr"}, {"preset": "recommended"}])
def test_a_boundary_is_named_for_the_parameter_that_is_at_zero(options):
    point = dpd.mdpde(dpd.load_sample("sp500"), **options)
    estimate = point.summary["estimate"]
    assert estimate["alpha"] < 1e-4 and estimate["leverage"] > 0.1
    assert any("boundary of the parameter region for alpha." in warning for warning in point.warnings)
