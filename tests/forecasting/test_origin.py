"""One origin serves every forecast, so they all agree."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis.bands import volatility_band
from dpd_core.forecasting.adjustments import ADJUSTMENTS, Adjustment
from dpd_core.risk.forecasting import news_impact
from tests.forecasting.recording import CASES

RECOMMENDED = {"preset": "recommended"}
DAYS = 120  # They reach back over the break of the franc's peg.


def at(point, theta):
    return replace(point, summary=point.summary.assign(estimate=theta))


@pytest.mark.parametrize(
    ("case", "options", "days"),
    [
        ("a real wild day", RECOMMENDED, (0, 26, 27, 30, 119)),
        ("a real wild day", {"bounded": True, "mean": "ar(1)", "innovations": "t"}, (27, 119)),
        ("shares", RECOMMENDED | {"mean": "in-mean"}, (0, 60)),
        ("shares", {}, (0, 119)),
        ("shares", {"model": "switching"}, (60,)),
        # Later the holdings' estimates differ too, since a backtest seldom refits them.
        ("a hedged portfolio", RECOMMENDED, (0,)),
    ],
)
def test_a_backtests_day_is_the_forecast_at_the_same_theta(case, options, days):
    history = dpd.as_history(CASES[case]())[-700:]
    test = dpd.backtest(history, [0.2], DAYS, 0.99, engine="importance", **options)
    point = dpd.mdpde(history[:-DAYS], **options)
    for quantiles, side in (("empirical", "long"), ("model", "short")):
        daily = test.at(quantiles=quantiles, side=side).daily[0.2]
        for day in days:
            known = at(point, test.tracks[0.2].thetas[day]).apply(history[: day - DAYS])
            ahead = dpd.forecast(known, 1, 0.99, quantiles, side=side).iloc[0]
            assert ahead.name == daily.index[day]
            names = list(daily.filter(["var", "es", "es_unclipped"]))
            assert list(ahead[names]) == pytest.approx(list(daily.iloc[day][names]), rel=1e-9)
            assert ahead["volatility"] ** 2 == pytest.approx(daily["variance"].iloc[day], rel=1e-9)


def test_a_posteriors_first_period_is_that_of_its_mean():
    data = CASES["shares"]()
    fit = dpd.fit(data, engine="importance", **RECOMMENDED)
    by_draws, by_mean = (dpd.forecast(one, 2, 0.99) for one in (fit, at(dpd.mdpde(data, **RECOMMENDED), fit.mean)))
    assert by_draws["var"].iloc[0] == pytest.approx(by_mean["var"].iloc[0], rel=1e-9)
    assert by_draws["q05"].iloc[0] < by_mean["q05"].iloc[0]


@pytest.mark.parametrize("options", [{}, {"preset": "paper"}])
def test_the_es_in_money_is_of_the_same_tail(returns, options):
    """Evenly spaced residuals tie, and a tie at the VaR once let more days into this tail than into the ES's."""
    point = dpd.mdpde(returns, **options)
    first = dpd.forecast(point, 1, 0.99, "empirical").iloc[0]
    residuals = point.residuals - point.residuals.mean() * point.settings.centred
    worst = first["volatility"] * np.sort(residuals)[:7]
    assert first["es_share"] == pytest.approx(-np.expm1(worst / 100).mean(), rel=2e-3)


@pytest.mark.parametrize("case", ["shares", "a hedged portfolio"])
def test_news_impact_is_the_what_if_forecast(case):
    point = dpd.mdpde(CASES[case](), **RECOMMENDED)
    moves = np.array([-30.0, -2.0, 4.0])
    supposed = [dpd.forecast(point, next_return=move)["volatility"].item() for move in moves]
    np.testing.assert_allclose(news_impact(point, moves), supposed, rtol=1e-9)


def fourfold_next_period(evidence, variances):
    """The toy: it doubles the next σ, and half of what it adds to the variance lasts a period."""
    multiplier = np.ones(len(variances))
    multiplier[-1] = 4.0
    return Adjustment(multiplier, decay=0.5)


def test_an_adjustment_in_one_file_reaches_everything(monkeypatch, returns):
    def figures():
        fit = dpd.fit(returns, engine="importance", **RECOMMENDED)
        ahead = dpd.forecast(fit, 3)
        test = dpd.backtest(returns, [0.2], 20, engine="importance", **RECOMMENDED)
        row = dpd.screen({"A": returns}).loc["A"]
        doubled = {
            "forecast": ahead[["volatility", "var", "es"]].iloc[0].to_numpy(),
            "backtest": test.var[0.2].to_numpy(),
            "paths": fit.simulate(1, 100).to_numpy(),
            "news": news_impact(fit, np.array([-3.0, 1.0])),
            "screen": row[["volatility", "var", "ordinary_volatility"]].to_numpy(float),
            "band": np.array(volatility_band(fit, np.array([len(returns)]))),
        }
        return doubled, ahead["volatility"].to_numpy() ** 2, test.at(horizon=5).var[0.2]

    before, variances, held = figures()
    monkeypatch.setitem(ADJUSTMENTS, "toy", fourfold_next_period)
    after, adjusted, held_after = figures()
    for name, values in before.items():
        np.testing.assert_allclose(after[name], 2 * values, rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(adjusted - variances, 3 * variances[0] * 0.5 ** np.arange(3), rtol=1e-9)
    assert (held_after > 1.1 * held).all()


def term_structure(variances, following, steps):
    """From the manual's words. `variances` end with the next period's."""
    logs = np.log(variances) - np.log(variances).mean()
    pace = min(0.975, (logs[10:] @ logs[:-10] / (logs @ logs)) ** 0.1)
    recent = pd.Series(variances[-299:]).ewm(span=30).mean().iloc[-1]
    return pace**steps * following + (0.99**steps - pace**steps) * recent + (1 - 0.99**steps) * variances.mean()


def test_the_term_structure_follows_its_formula(returns):
    point = dpd.mdpde(returns, rescale=True)
    ahead = dpd.forecast(point, 200)["volatility"].to_numpy() ** 2
    fitted = np.r_[point.volatility**2, ahead[0]]
    np.testing.assert_allclose(ahead, term_structure(fitted, ahead[0], np.arange(200)), rtol=1e-12)


def test_a_jump_and_the_calendar_act_on_top_of_it():
    dates = pd.bdate_range("2019-01-01", periods=901)
    calm = dpd.simulate((0.02, 0.08, 0.9), 900, 0.0)["return"].to_numpy()
    returns = pd.Series(np.r_[calm, -25.0], dates) * np.where(dates.day_of_week == 0, 1.5, 1)
    point = dpd.mdpde(dpd.as_history(returns).settle({-1: "real"}), bounded=True, calendar=True)
    ahead = dpd.forecast(point, 30)["volatility"] ** 2

    objective = point.objective
    seasons = objective.calendar.over(dates[-1:].append(ahead.index))[1:]
    recursion = objective.variance(point.mean) / objective.seasons
    square = returns.iloc[-1] ** 2 / objective.seasons[-2]
    excess = 0.08 * (square - square / (1 + 0.1 * square / recursion[-2]))
    steps = np.arange(30)
    assert np.ptp(seasons) > 0.5 and excess > recursion[-1]
    np.testing.assert_allclose(
        ahead, (term_structure(recursion, recursion[-1], steps) + excess * 0.78**steps) * seasons, rtol=1e-12
    )
