"""Bounded news, the day's range, rescaling, and the preset that joins them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.analysis.quick_choice import recommended_gamma
from dpd_core.analysis.steps import run
from dpd_core.data import History
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.risk.scores import daily_losses

QUICK = {"preset": "recommended", "engine": "importance"}


@pytest.fixture(scope="module")
def bars():
    """Returns and ranges from a random walk within each day, whose variance follows the range."""
    rng, variance, rows = np.random.default_rng(0), 1.0, []
    for _ in range(1200):
        walk = np.r_[0, rng.normal(0, np.sqrt(variance / 200), 200).cumsum()]
        rows.append((walk[-1], np.ptp(walk) ** 2 / (4 * np.log(2))))
        variance = 0.05 + 0.3 * rows[-1][1] + 0.68 * variance
    table = pd.DataFrame(rows)
    return History(table[0], table[1])


def test_the_recursion_follows_its_formula(bars):
    ranges = bars.ranges.mask(bars.ranges.index % 9 == 0)
    objective = Objective.of(replace(bars, ranges=ranges), Spec("twospeed", bounded=True, use_range=True), 0.4)
    omega, alpha, beta, leverage, slow, rho, share = theta = np.array([0.05, 0.1, 0.6, 0.1, 0.2, 0.95, 0.7])

    def psi(u):
        return u / (1 + 0.2 * u)

    usual_shock, usual_range = stats.chi2(1).expect(psi), stats.gamma(2.45, scale=1 / 2.45).expect(psi)
    average = objective.model.start.spread
    path = [omega + (alpha + leverage / 2 + beta + slow) * average]
    for value, day_range in zip(bars.returns, ranges * objective.model.news.measure_scale, strict=True):
        variance = path[-1]
        news = psi(value**2 / variance) / usual_shock
        if np.isnan(day_range):
            day_range = variance + objective.model.news.measure_slope * (value**2 - variance)
        news = (1 - share) * news + share * psi(day_range / variance) / usual_range
        average = rho * average + (1 - rho) * variance
        path.append(omega + ((alpha + leverage * (value < 0)) * news + beta) * variance + slow * average)
    np.testing.assert_allclose(objective.variance(theta), path, rtol=1e-7)
    roots = np.linalg.eigvals([[0.75 + slow * (1 - rho), slow * rho], [1 - rho, rho]])
    assert objective.spec.recursion.persistence(objective.spec.unpack(theta)) == pytest.approx(roots.max())


@pytest.mark.parametrize("model", ["garch", "gjr", "egarch", "aparch", "twospeed"])
def test_bounded_news_is_continuous_at_zero_and_bounded_above_it(returns, model):
    def path(values, gamma, bounded):
        objective = Objective.of(values, Spec(model, bounded=bounded), gamma)
        return objective.variance(objective.theta(np.zeros(objective.size)))

    for gamma in (0, 1e-8):
        np.testing.assert_allclose(path(returns, gamma, True), path(returns, gamma, False), rtol=1e-6)
    large, absurd = (path(np.r_[returns, -size], 0.2, True)[-1] for size in (100, 1e4))
    assert absurd == pytest.approx(large, rel=0.01)


def test_bounded_news_keeps_the_meaning_of_persistence(returns):
    point = dpd.mdpde(returns, 0.5, bounded=True)
    omega, alpha, beta = point.summary["estimate"]
    variance = dpd.forecast(point, 20)["volatility"].to_numpy() ** 2
    level = omega / (1 - alpha - beta)
    np.testing.assert_allclose(variance, level + (variance[0] - level) * (alpha + beta) ** np.arange(20), rtol=0.01)


@pytest.mark.parametrize("quantiles", ["empirical", "model"])
def test_expected_variances_agree_with_simulated_paths(bars, quantiles):
    point = dpd.mdpde(bars, preset="recommended", model="gjr")
    paths = point.simulate(30, 200_000, quantiles=quantiles)
    variance = dpd.forecast(point, 30, quantiles=quantiles)["volatility"].to_numpy() ** 2
    np.testing.assert_allclose(variance, (paths**2).mean(axis=1), rtol=0.025)


def test_the_long_run_volatility_is_the_level_that_the_filter_keeps(bars):
    fit = dpd.fit(bars, model="gjr", **QUICK)
    assert fit.derived.loc["persistence", "median"] < 1
    level = np.sqrt(np.mean(fit.volatility**2))
    assert fit.derived.loc["long_run_volatility", "median"] == pytest.approx(level, rel=0.05)


def test_the_range_is_recovered_and_simulated(bars):
    fit = dpd.fit(bars, 0, use_range=True, engine="importance")
    assert fit.summary.loc["range_share", "mean"] > 0.85
    assert fit.summary.loc["beta", "mean"] == pytest.approx(0.68, abs=3 * fit.summary.loc["beta", "sd"])
    # Ranges vary less than squares, so paths that took squares for them would fan out further.
    ahead = dpd.forecast(fit, 10, quantiles="empirical").iloc[-1]
    blind = dpd.forecast(fit.apply(replace(bars, ranges=bars.returns**2)), 10, quantiles="empirical").iloc[-1]
    assert ahead["q95"] / ahead["q05"] < 0.8 * blind["q95"] / blind["q05"]


def test_missing_ranges_fall_back_and_are_counted(bars):
    assert "range_share" not in dpd.fit(bars.returns, **QUICK).summary.index
    patchy = replace(bars, ranges=bars.ranges.mask(bars.ranges.index < 300))
    assert "300 of 1,200 periods have no usable daily range" in dpd.fit(patchy, **QUICK).warnings[0]


def test_rescaling_and_clipping_follow_their_formulas(returns):
    crashed = returns.mask(returns.index == 400, -60.0)
    bulk, whole = (dpd.mdpde(crashed, rescale=switch) for switch in (False, True))
    z = bulk.residuals.to_numpy()
    kept = z.clip(-10, 10) - z.clip(-10, 10).mean()
    assert whole.clipped.to_dict() == {400: -60.0}
    np.testing.assert_allclose(whole.volatility**2, bulk.volatility**2 * np.mean(z.clip(-10, 10) ** 2))
    plain, ahead = (dpd.forecast(one, 1, 0.99, "empirical").iloc[0] for one in (bulk, whole))
    assert ahead["es"] == pytest.approx(-plain["volatility"] * np.sort(kept)[:7].mean(), rel=0.01)
    assert ahead["es_unclipped"] == pytest.approx((60 - plain["volatility"] * np.sort(kept)[1:7].sum()) / 7, rel=0.01)
    assert "treats 1 past return as bad data" in dpd.forecast(whole, 1, 0.99, "empirical").attrs["warnings"][0]
    daily = dpd.backtest(crashed, [0.2], 320, **QUICK).daily[0.2]
    assert daily["clipped"].tolist() == [0] * 21 + [1] * 299
    # The morning after, ten of that day's σ are more than the crash itself.
    is_larger = (daily["clipped"] == 1) & (10 * np.sqrt(daily["variance"]) < 60)
    assert is_larger.sum() == 298 and ((daily["es_unclipped"] > daily["es"]) == is_larger).all()


def test_an_option_wins_over_its_preset_and_no_preset_changes_nothing(returns):
    fit = dpd.fit(returns, model="garch", bounded=False, **QUICK)
    assert (fit.settings.spec.label, fit.settings.calibrate, fit.settings.rescale) == ("GARCH(1,1), normal", True, True)
    pd.testing.assert_frame_equal(dpd.forecast(fit), dpd.forecast(fit, quantiles="empirical"))
    paper, spelt = (
        dpd.fit(returns, engine="importance", **options) for options in ({"preset": "paper"}, {"prior": "paper"})
    )
    pd.testing.assert_frame_equal(paper.summary, spelt.summary)
    assert Settings.from_options() == Settings(Spec("garch", bounded=False, use_range=False), rescale=False)
    with pytest.raises(dpd.SettingsError, match="preset"):
        dpd.fit(returns, preset="best")


@pytest.mark.parametrize("part", ["returns", "ranges"])
def test_nothing_looks_ahead(bars, part):
    def choose(history):
        return dpd.choose_gamma(history, [0.2], 40, 150, **QUICK)

    values = getattr(bars, part)
    base, other = choose(bars), choose(replace(bars, **{part: values.mask(values.index >= 1180, 30 * values)}))
    pd.testing.assert_frame_equal(other.validation.table, base.validation.table, check_exact=True)
    assert other.gamma == base.gamma
    for name in ("variance", "var", "es"):
        ours, theirs = getattr(base.test, name), getattr(other.test, name)
        pd.testing.assert_frame_equal(ours[:21], theirs[:21], check_exact=True)
        assert (ours.iloc[21] != theirs.iloc[21]).all()


def test_gamma_leaves_its_default_only_on_evidence(returns):
    settings = Settings.from_options(preset="recommended")
    assert run(recommended_gamma(History(returns), settings)) == 0.2
    # One day in twenty is pushed out by an error that feeds no later volatility, which a tighter bound ignores better.
    noisy = dpd.simulate((0.02, 0.15, 0.84), 4000, 0.05, 3, "additive")["return"]
    choice = dpd.choose_gamma(noisy, [0.5], **QUICK)
    assert (choice.gamma, choice.criterion, len(choice.validation.returns)) == (0.5, "qlike", 1875)
    assert run(recommended_gamma(History(noisy[:-250]), settings)) >= 0.5
    assert "γ moves to 0.5" in choice.sentence


def test_gaps_agree_with_the_table(returns):
    choice = dpd.choose_gamma(returns, [0.3], 150, engine="importance")
    for criterion in ("rmse", "qlike", "fz0", "violation_rate"):
        expected = choice.table.loc["γ = 0.3", criterion] - choice.table.loc["EOPE", criterion]
        assert choice.gaps.loc[(criterion, 0.3), "gap"] == pytest.approx(expected)
    band = choice.gaps.loc[("rmse", 0.3)]
    statistic = band["gap"] / (band["upper"] - band["gap"]) * stats.t(149).ppf(0.975)
    assert 2 * stats.t(149).sf(abs(statistic)) == pytest.approx(choice.table.loc["γ = 0.3", "dm_p"])


def test_fz0_is_least_at_the_true_var_and_es():
    loss = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    var, es = stats.norm.ppf(0.975), stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025

    def score(var, es):
        daily = pd.DataFrame({"return": -loss, "loss": loss, "mean": 0, "variance": 1, "var": var, "es": es})
        return daily_losses(daily, 0.975)["fz0"].mean()

    assert score(var, es) == pytest.approx(np.log(es), abs=1e-3)
    assert score(var, es) < min(score(var * a, es * b) for a, b in ((0.9, 1), (1.1, 1), (1, 0.9), (1, 1.1)))


def test_the_moments_that_choose_gamma_are_the_backtests_own(bars):
    test = dpd.backtest(bars, [0.2], 30, window="rolling", **QUICK)
    moments = [origin.moments for origin in test.tracks[0.2].origins()]
    np.testing.assert_array_equal(np.transpose(moments), test.daily[0.2][["mean", "variance"]].T)
