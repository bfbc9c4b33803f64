import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import EWMAVariance, ZeroMean
from scipy import stats

import dpd_core as dpd
from dpd_core.inference import nuts
from dpd_core.inference.sequential import Schedule
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.start import make_start
from dpd_core.risk.baselines import baselines


@pytest.fixture(scope="module")
def result(returns):
    return dpd.backtest(returns, [0, 0.3], 100)


@pytest.mark.parametrize(
    ("gamma", "options"), [(0.0, {}), (0.3, {"window": 150}), (0.3, {"calibrate": True, "start": "variance"})], ids=str
)
def test_reweighting_matches_daily_refits(returns, gamma, options):
    series = returns[:260].copy()
    series.iloc[-15] = 7.0
    reweighted, refitted = (dpd.backtest(series, [gamma], 20, refit_every=every, **options) for every in (None, 1))
    assert refitted.table["refits"].item() == 19 > reweighted.table["refits"].item()
    sds = dpd.fit(series[:-20], gamma).summary["sd"].to_numpy()
    np.testing.assert_array_less(np.abs(reweighted.tracks[gamma].thetas - refitted.tracks[gamma].thetas) / sds, 0.2)
    np.testing.assert_allclose(reweighted.variance, refitted.variance, rtol=0.05)


def test_last_forecast_matches_a_fresh_fit(returns):
    forecast = dpd.backtest(returns, [0.2], 300, prior="paper").variance.iloc[-1].item()
    omega, alpha, beta = dpd.fit(returns[:-1], 0.2, "paper").summary["mean"]
    variance = square = returns[0] ** 2
    for value in returns:
        variance, square = omega + alpha * square + beta * variance, value**2
    assert forecast == pytest.approx(variance, rel=0.02)


def test_a_shock_degrades_the_weights_and_brings_a_refit(returns):
    shocked = returns.copy()
    shocked.iloc[-10] = 40.0
    assert dpd.backtest(shocked, [0, 0.5], 20).table["refits"].astype(bool).tolist() == [True, False]


def test_scores_follow_their_formulas(returns, result):
    actual, variance = returns[-100:], result.variance[0.3]
    assert variance.index.equals(actual.index)
    var = stats.norm.ppf(0.95) * np.sqrt(variance)
    expected = {
        "rmse": np.sqrt(np.mean((variance - actual**2) ** 2)),
        "mae": np.mean(np.abs(variance - actual**2)),
        "qlike": np.mean(np.log(variance) + actual**2 / variance),
        "quantile_loss": np.mean((0.05 - (actual < -var)) * (actual + var)),
        "violations": np.sum(actual < -var),
    }
    assert result.table.loc[0.3, list(expected)].to_dict() == pytest.approx(expected)
    np.testing.assert_allclose(
        result.es[0.3], np.sqrt(variance) * stats.norm.expect(lb=stats.norm.ppf(0.95), conditional=True)
    )


def test_another_rule_refits_nothing(returns, result, monkeypatch):
    monkeypatch.setattr(nuts, "sample", None)
    short = result.at(0.99, "short", "empirical")
    training = result.tracks[0.3].objective
    residuals = training.residuals(result.tracks[0.3].thetas[0])[:600]
    residuals -= residuals.mean()
    cut = np.quantile(residuals, 0.99, method="weibull")
    sd = np.sqrt(result.variance[0.3].iloc[0])
    assert short.var[0.3].iloc[0] == pytest.approx(sd * cut)
    assert short.es[0.3].iloc[0] == pytest.approx(sd * residuals[residuals > cut].mean())
    assert short.table.loc[0.3, "violations"] == (returns[-100:] > short.var[0.3]).sum()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"quantiles": "empirical", "window": "rolling", "calibrate": True},
        {"start": "variance", "mean": "constant", "refit_every": 7, "quantiles": "empirical", "model": "egarch"},
    ],
    ids=str,
)
def test_later_returns_change_nothing_earlier(returns, options):
    def run(series):
        return dpd.choose_gamma(series, [0.3], 40, 40, draws=300, tune=200, **options)

    base = run(returns)
    for unchanged in (0, 25):
        altered = returns.copy()
        altered.iloc[unchanged - 40 :] = 9 * np.random.default_rng(0).standard_t(3, 40 - unchanged)
        other = run(altered)
        assert other.gamma == base.gamma
        pd.testing.assert_frame_equal(other.validation.table, base.validation.table, check_exact=True)
        for name in ("variance", "var", "es"):
            ours, theirs = getattr(base.test, name), getattr(other.test, name)
            # The forecast for the first altered day is made before it.
            pd.testing.assert_frame_equal(ours[: unchanged + 1], theirs[: unchanged + 1], check_exact=True)
            assert (ours.iloc[unchanged + 1] != theirs.iloc[unchanged + 1]).all()
        rule, schedule = base.test.rule, base.test.tracks[0].schedule
        for ours, theirs in zip(
            *(baselines(series, schedule, rule).values() for series in (returns, altered)), strict=True
        ):
            columns = ["variance", "var", "es"]
            pd.testing.assert_frame_equal(
                ours[columns][: unchanged + 1], theirs[columns][: unchanged + 1], check_exact=True
            )


def test_baselines_match_independent_versions(returns):
    made = baselines(returns, Schedule(100), RiskRule())
    ewma = ZeroMean(returns, volatility=EWMAVariance(0.94)).fit(disp="off").conditional_volatility ** 2
    np.testing.assert_allclose(made["EWMA"]["variance"], ewma[-100:], rtol=1e-9)
    history = returns.rolling(250).apply(lambda window: -np.quantile(window, 0.05, method="weibull")).shift()
    np.testing.assert_allclose(made["Historical simulation"]["var"], history[-100:])
    likelihood = arch_model(returns[:600], mean="Zero").fit(
        disp="off", backcast=make_start("robust", returns.to_numpy()).spread, tol=1e-12
    )
    assert made["Maximum-likelihood GARCH"]["variance"].iloc[0] == pytest.approx(
        likelihood.forecast().variance.iloc[-1, 0], rel=2e-3
    )


def test_choice_comes_from_validation_and_is_judged_on_the_test(returns):
    choice = dpd.choose_gamma(returns, [0.2, 1], 100, 120, "mae", reference="t(5)")
    rehearsed = dpd.backtest(returns[:-100], [0, 0.2, 1], 120).table["mae"]
    assert (choice.gamma, choice.hindsight) == (rehearsed.idxmin(), choice.test.table["mae"].idxmin())
    student = dpd.backtest(returns, [0], 100, innovations="t(5)").table["mae"].item()
    assert choice.table.loc["EOPE", "mae"] == student
    assert list(choice.table.index[:4]) == ["EOPE", "γ = 0", "γ = 0.2", "γ = 1"]
    assert choice.table["mcs_p"].max() == 1


@pytest.mark.parametrize(
    ("gamma", "score", "p_value", "words"),
    [
        (0, 2, np.nan, "does not help"),
        (0.3, 1, 0.3, "γ = 0 is as good"),
        (0.3, 1, 0.01, "a gain"),
        (0.3, 3, 0.01, "γ = 0 is better"),
    ],
)
def test_the_headline_is_honest(result, gamma, score, p_value, words):
    table = pd.DataFrame({"rmse": [2, score], "dm_p": [np.nan, p_value]}, ["EOPE", "γ = 0.3"])
    validation = dpd.Backtest({gamma: result.tracks[gamma]}, result.rule)
    assert words in dpd.Selection(validation, result, "rmse", table, None, {0: "EOPE", 0.3: "γ = 0.3"}).sentence


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"test_size": 650}, "fewer than 100"), ({"test_size": 0}, "test_size"), ({"level": 95}, "level"),
        ({"gammas": []}, "gammas"), ({"gammas": 0.2}, "gammas"), ({"window": "fixed"}, "window"),
        ({"quantiles": "normal"}, "quantiles"), ({"sede": 1}, "Unknown option sede"),
    ],
)  # fmt: skip
def test_bad_settings_are_named(returns, options, words):
    with pytest.raises(dpd.DpdError, match=words):
        dpd.backtest(returns, **options)


def test_an_extreme_gamma_is_not_advised_for_an_edge_that_is_noise():
    franc = dpd.as_history(dpd.load_sample("eurchf"))[-1500:]
    choice = dpd.choose_gamma(franc, gammas=[0.2, 1], test_size=250, engine="importance")
    assert (choice.gamma, choice.advised, choice.is_noise) == (1, 0.2, False)
    assert choice.sentence.endswith("Validation cannot tell it from γ = 0.2.")
