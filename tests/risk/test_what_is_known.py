"""The calendar, regressors known in advance, realized variance, and what other series teach a short one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.data import History
from dpd_core.models import learned
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec

QUICK = {"preset": "recommended", "engine": "importance"}


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


@pytest.fixture(scope="module")
def intraday():
    """Seven bars a day in New York, stamped in UTC across summer time. The first holds the night."""
    days = pd.bdate_range("2023-01-02", periods=300, tz="America/New_York")
    times = days.repeat(7) + pd.to_timedelta(np.tile(np.arange(10, 17), len(days)), "h")
    return pd.Series(noise(len(times)) * np.tile([1.0, 0.3, 0.2, 0.2, 0.2, 0.2, 0.4], len(days)), times)


def test_each_bar_gets_its_own_volatility(intraday):
    ahead = dpd.forecast(dpd.fit(intraday, **QUICK), 7)
    np.testing.assert_allclose(ahead["volatility"], [1.0, 0.3, 0.2, 0.2, 0.2, 0.2, 0.4], rtol=0.15)
    assert "place in the calendar" in ahead.attrs["notes"][0]


def test_the_opening_bar_is_found_where_summer_time_moves_it(intraday):
    point = dpd.mdpde(intraday.tz_convert("UTC"), preset="recommended")
    assert point.volatility[::7].mean() == pytest.approx(1.0, rel=0.1)


def test_a_quiet_weekend_is_learned_and_chance_is_not():
    days = pd.date_range("2020-01-06", periods=1400)
    quiet = pd.Series(noise(1400) * np.where(days.day_of_week > 4, 0.5, 1), days)
    volatility = dpd.forecast(dpd.mdpde(quiet, preset="recommended"), 7)["volatility"]
    assert volatility[5:].mean() / volatility[:5].mean() == pytest.approx(0.5, rel=0.12)
    factors = [dpd.mdpde(pd.Series(noise(500, seed), days[:500]), calendar=True).objective.seasons for seed in range(8)]
    assert np.log(factors).std() < np.sqrt(2 / (500 / 7)) / 3  # A third of what each weekday's own mean square has.


def test_the_likelihood_counts_the_calendar(intraday):
    point = dpd.mdpde(intraday, 0, calendar=True)
    assert point.log_likelihood == pytest.approx(stats.norm.logpdf(intraday, scale=point.volatility).sum())


def test_the_calendar_never_looks_ahead(intraday):
    later = (np.arange(len(intraday)) >= len(intraday) - 70) & (intraday.index.hour == 13)
    base, other = (dpd.backtest(one, [0.2], 140, **QUICK).var[0.2] for one in (intraday, intraday.mask(later, 1.0)))
    day = 140 - 70 + 3
    assert base[: day + 1].equals(other[: day + 1]) and base.iloc[day + 1] != other.iloc[day + 1]


@pytest.fixture(scope="module")
def earnings():
    """Every 21st day has sixteen times the variance, and the day before it is marked. The marks run on."""
    days = pd.bdate_range("2019-01-01", periods=1300)
    marks = pd.Series((np.arange(1300) % 21 == 2).astype(float), days, name="earnings")
    return (noise(1300) * (1 + 3 * marks.shift(fill_value=0)))[:1260], marks


def test_known_regressors_move_the_period_after_their_own(earnings):
    returns, marks = earnings
    point = dpd.mdpde(returns, 0, regressors=marks[:1260])
    known, blind = (dpd.forecast(point, 6, regressors=given) for given in (marks[1260:], None))
    np.testing.assert_allclose(known["volatility"], [1, 1, 1, 4, 1, 1], rtol=0.2)
    assert blind["volatility"].max() < 1.5 and "known for 6 of the 6" in known.attrs["notes"][0]
    by_position = dpd.forecast(point, 6, regressors=marks.to_numpy()[1260:1266])
    planned = dpd.forecast(dpd.mdpde(dpd.as_history(returns, marks, known_ahead=True), 0), 6)
    assert known["var"].equals(by_position["var"]) and known["var"].equals(planned["var"])


def test_the_recommended_forecaster_takes_them_too(earnings):
    returns, marks = earnings
    volatility = dpd.forecast(dpd.fit(returns, regressors=marks, **QUICK), 6, regressors=marks)["volatility"]
    assert volatility.argmax() == 3 and volatility.iloc[3] == pytest.approx(4, rel=0.25)


def test_an_announcement_is_over_in_a_day_however_long_the_market_remembers():
    days = pd.bdate_range("2010-01-01", periods=2540)
    marks = pd.Series((np.arange(2540) % 42 == 2).astype(float), days, name="earnings")
    jumps, variances, shocks = (1 + 3 * marks.shift(fill_value=0)).to_numpy(), [1.0], noise(2520)
    for shock in shocks:
        variances.append(0.02 + (0.08 * shock**2 + 0.9) * variances[-1])
    returns = pd.Series(np.sqrt(variances[:-1]) * shocks * jumps[:2520], days[:2520])
    truth = np.sqrt(1 + (variances[-1] - 1) * 0.98 ** np.arange(6)) * jumps[2520:2526]
    ahead = dpd.forecast(dpd.fit(returns, regressors=marks, **QUICK), 6, regressors=marks)
    np.testing.assert_allclose(ahead["volatility"], truth, rtol=0.2)


@pytest.mark.parametrize("known_ahead", [False, True])
def test_a_holding_period_counts_a_coming_event_only_if_it_was_known(earnings, known_ahead):
    returns, marks = earnings
    tests = [
        dpd.backtest(dpd.as_history(returns, given, known_ahead=known_ahead), [0.2], 40, horizon=10, **QUICK)
        for given in (marks, marks.mask(marks.index == marks.index[1255], 1.0))
    ]
    base, other = (test.variance[0.2].iloc[-1] for test in tests)
    assert other > 1.3 * base if known_ahead else other == base


def test_future_values_that_cannot_be_used_are_refused(earnings):
    returns, marks = earnings
    point = dpd.mdpde(returns, 0, regressors=marks)
    for fit, given, words in (
        (dpd.mdpde(returns), marks, "has no regressors"),
        (point, marks.rename("news"), "no regressor 'news'"),
        (point, marks[:1000], "have no value from"),
        (point, -marks, "negative"),
    ):
        with pytest.raises(dpd.DpdError, match=words):
            dpd.forecast(fit, 6, regressors=given)


@pytest.fixture(scope="module")
def measured():
    """A volatility with shocks of its own, which only the realized variance shows closely."""
    rng, logs = np.random.default_rng(0), [0.0]
    for shock in rng.normal(0, 0.15, 999):
        logs.append(0.95 * logs[-1] + shock)
    truth = pd.Series(np.exp(logs))
    return History(truth * rng.normal(size=1000), realized=truth**2 * rng.chisquare(78, 1000) / 78), truth


def test_realized_variance_takes_the_ranges_place(measured):
    history, truth = measured
    fits = [
        dpd.mdpde(one, preset="recommended")
        for one in (history, replace(history, ranges=history.returns**2), history.returns)
    ]
    assert fits[0].volatility.equals(fits[1].volatility)
    errors = [np.log(fit.volatility / truth).std() for fit in fits]
    assert errors[0] < 0.75 * errors[2] and "realized variance" in fits[0].settings.spec.label


def test_realized_variance_never_looks_ahead(measured):
    history = measured[0]
    louder = replace(history, realized=history.realized.mask(history.realized.index >= 980, 30 * history.realized))
    base, other = (dpd.backtest(one, [0.2], 40, **QUICK).var[0.2] for one in (history, louder))
    assert base[:21].equals(other[:21]) and other.iloc[21] > base.iloc[21]


def test_the_learned_prior_is_a_normal_on_each_coordinate(returns):
    ours, plain = (Objective.of(returns, Spec("twospeed"), 0.2, prior) for prior in ("learned", "auto"))
    points = noise((5, ours.size))
    centres, scales = np.array([learned.COORDINATES[False][name] for name in ours.spec.names]).T
    gaps = [ours.log_posterior(u)[0] - plain.log_posterior(u)[0] for u in points]
    expected = stats.norm(centres, scales * np.sqrt(learned.KEPT_VARIANCE)).logpdf(points).sum(axis=1)
    np.testing.assert_allclose(np.diff(gaps), np.diff(expected), rtol=1e-7)


def test_it_helps_a_year_of_returns():
    history = dpd.as_history(dpd.load_sample("sp500"))
    gaps = []
    for stop in range(500, 4501, 1000):
        year = history[stop - 500 : stop]
        ours, plain = (dpd.fit(year[:250], prior=prior, **QUICK).apply(year) for prior in ("learned", "auto"))
        losses = [(np.log(one.volatility**2) + one.residuals**2)[250:].mean() for one in (ours, plain)]
        gaps.append(losses[0] - losses[1])
    assert np.mean(gaps) < 0


def test_a_short_history_borrows_its_far_tail():
    """A hundred normal returns have never seen a 1-in-500 day of a market."""
    ours, own = (dpd.forecast(dpd.fit(noise(100), prior=prior, **QUICK), 1, 0.995) for prior in ("learned", "auto"))
    assert ours["es"].item() / ours["volatility"].item() > 3.3 > own["es"].item() / own["volatility"].item()
