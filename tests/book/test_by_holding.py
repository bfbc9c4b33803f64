"""The forecast holding by holding, its contributions and its what-if, against known covariances."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.book import dynamic_correlation, volatilities
from tests.book.markets import COVARIANCE, book_of, prices, recommended, returns, var_of

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")

WEIGHTS = pd.Series({"A": 0.6, "B": -0.2, "C": 0.6})


@pytest.fixture(scope="module")
def held():
    return dpd.portfolio(returns(6000), WEIGHTS, capital=1000)


def test_var_contributions_and_correlations_match_the_truth(held):
    """On average over three dates of each weekday, since the fitted volatilities answer the noise a little."""
    fit, weights = recommended(held), WEIGHTS.to_numpy()
    results = [dpd.contributions(held, fit.apply(held.window(None, end)), 0.99) for end in range(6000, 2250, -251)]
    table, correlations = (sum(getattr(one, name) for one in results) / 15 for name in ("table", "correlations"))
    var, es, saved = np.mean([(one.var, one.es, one.diversification_fraction) for one in results], axis=0)
    sigma, sigmas = np.sqrt(weights @ COVARIANCE @ weights), np.sqrt(COVARIANCE.diagonal())
    tail = stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    assert (var, es) == pytest.approx((stats.norm.ppf(0.99) * sigma, tail * sigma), rel=0.06)
    np.testing.assert_allclose(table["fraction"], weights * (COVARIANCE @ weights) / sigma**2, atol=0.03)
    np.testing.assert_allclose(table["marginal_es"], tail * COVARIANCE @ weights / sigma, atol=0.15)
    np.testing.assert_allclose(correlations, COVARIANCE / np.outer(sigmas, sigmas), atol=0.05)
    assert saved == pytest.approx(1 - sigma / (np.abs(weights) @ sigmas), abs=0.02)


def test_the_what_if_is_the_regression_on_the_moved_holdings(held):
    one, two = dpd.stress(held, {"A": -20}), dpd.stress(held, {"a": -20, "B": 5})
    np.testing.assert_allclose(one.moves["move"], -20 * COVARIANCE[0], atol=1)
    third = COVARIANCE[2, :2] @ np.linalg.solve(COVARIANCE[:2, :2], [-20, 5])
    np.testing.assert_allclose(two.moves["move"], [-20, 5, third], atol=1)
    assert one.move == pytest.approx(WEIGHTS @ one.moves["move"]) and one.money == pytest.approx(10 * one.move)
    for shocks, message in (({"Z": -1}, "does not hold"), ({"A": -120}, "from -100"), ([-20], "must map")):
        with pytest.raises(dpd.SettingsError, match=message):
            dpd.stress(held, shocks)


def test_the_worst_spans_are_those_of_the_repriced_history(held):
    worst = dpd.stress(held).worst
    for span, length in (("day", 1), ("week", 5), ("month", 21)):
        moves, rows = 100 * np.expm1(held.returns.rolling(length).sum() / 100), worst[worst["span"] == span]
        assert rows["last"].iloc[0] == moves.idxmin()
        np.testing.assert_allclose(rows["move"], moves[rows["last"]])
        ordered = rows.sort_values("first")
        assert len(rows) == 5 and (ordered["first"].to_numpy()[1:] > ordered["last"].to_numpy()[:-1]).all()
    monthly = dpd.portfolio(returns(dates=pd.date_range("2000", periods=150, freq="ME")), WEIGHTS)
    assert list(dpd.stress(monthly).worst["span"].unique()) == ["month", "quarter", "year"]


@pytest.mark.parametrize("side", [1, -1])
def test_a_holding_that_turns_wild_takes_the_blame(side):
    moves = pd.DataFrame(
        {name: dpd.simulate((0.05, 0.1, 0.85), 1000, 0, seed=k)["return"] for k, name in enumerate("AB")}
    )
    moves.iloc[-40:, 1] *= 4
    held = dpd.portfolio(moves, {"A": 0.5, "B": side / 2})
    assert dpd.contributions(held, recommended(held)).table["fraction"]["B"] > 0.75


def test_correlations_follow_a_change():
    apart, together = (returns(1500, [[1, rho], [rho, 1]]) for rho in (0.0, 0.9))
    held = dpd.portfolio(pd.concat([apart[:-150], together[-150:]]), {"A": 0.5, "B": 0.5})
    assert dpd.contributions(held, recommended(held)).correlations.loc["A", "B"] > 0.45


def test_the_blocks_give_what_a_step_a_period_gives():
    z, exposures = np.random.default_rng(0).normal(size=(2, 131, 3))
    variances = dynamic_correlation.book_variances(z[:-1], exposures)[0]
    stepwise = []
    for t in range(100, 131):
        moments = dynamic_correlation.book_variances(z[:t], exposures[: t + 1])[1]
        scaled = exposures[t] / np.sqrt(moments.diagonal())
        stepwise.append(scaled @ moments @ scaled)
    np.testing.assert_allclose(variances[100:], stepwise)


def test_more_holdings_than_periods_offer_no_riskless_hedge():
    rng = np.random.default_rng(0)
    loadings = rng.normal(0.3, 0.2, (3, 200))
    z = rng.normal(size=(150, 3)) @ loadings + rng.normal(0, 0.7, (150, 200))
    moments, truth = (
        dynamic_correlation.book_variances(z, np.ones((151, 200)))[1],
        loadings.T @ loadings + 0.49 * np.eye(200),
    )
    hedge = np.linalg.solve(moments, np.ones(200))
    assert np.linalg.matrix_rank(z) < 200 and 0.3 < (hedge @ moments @ hedge) / (hedge @ truth @ hedge) < 1.5


def test_changing_a_weight_refits_no_holding(monkeypatch):
    book = book_of(prices(300))
    first = dpd.portfolio(book, WEIGHTS)
    dpd.contributions(first, recommended(first))
    monkeypatch.setattr(volatilities, "_estimate", lambda *_: pytest.fail("A holding was fitted again."))
    second = dpd.portfolio(book, {"A": 0.1, "C": -0.9})
    assert dpd.contributions(second, recommended(second)).var == pytest.approx(
        dpd.forecast(recommended(second))["var"].item()
    )


@pytest.mark.parametrize("lost", [slice(0), slice(0, 400), slice(0, 450), slice(440, 470), slice(460, None)])
def test_no_forecast_looks_ahead_through_correlations_or_filled_gaps(lost):
    moves, changed = returns(520), returns(520)
    changed.iloc[490:] *= [3, -2, 4]

    def forecasts(table):
        table = 100 * np.exp(table.cumsum() / 100)
        table.iloc[lost, 1] = np.nan
        held = dpd.portfolio(book_of(table), WEIGHTS)
        return dpd.backtest(held, [0.2], 100, preset="recommended", engine="importance").var[0.2]

    before, after = forecasts(moves), forecasts(changed)
    np.testing.assert_allclose(before[: moves.index[490]], after[: moves.index[490]], rtol=1e-9)
    assert after.iloc[-1] > 1.2 * before.iloc[-1]


@pytest.mark.parametrize("days", [400, 1500])
def test_markets_that_close_hours_apart_keep_their_ten_day_var(days):
    """Both follow one value, which the first sees half a day earlier. A day's variance is 0.795, and ten days' 10.2."""
    rng, dates = np.random.default_rng(0), pd.bdate_range("2015-01-01", periods=days)
    value = rng.normal(0, np.sqrt(0.5), 2 * days).cumsum()
    table = pd.DataFrame({"A": value[::2], "B": value[1::2]}, dates) + rng.normal(0, 0.3, (days, 2)).cumsum(axis=0)
    fit = recommended(dpd.portfolio(book_of(100 * np.exp(table / 100)), {"A": 0.5, "B": 0.5}))
    spread, ahead = fit.simulate(10, 20_000).sum().std(), dpd.forecast(fit, 10)
    assert spread / np.sqrt((ahead["volatility"] ** 2).sum()) == pytest.approx(np.sqrt(10.2 / 7.95), rel=0.05)
    assert "follow each other" in " ".join(ahead.attrs["warnings"])


def test_no_echo_looks_ahead_or_comes_from_a_shared_habit():
    z, ones = np.random.default_rng(0).normal(size=(601, 2)), np.ones((601, 2))
    led, shared = np.column_stack([z[1:, 0], z[:-1, 0]]), (z[1:, :1] + 0.5 * z[:-1, :1]) / np.sqrt(1.25) * [1, 1]
    autocorrelations = dynamic_correlation.book_autocorrelations(led, ones, np.full(601, 4.0))
    assert (
        autocorrelations[-1] == pytest.approx(0.25, abs=0.04)
        and not dynamic_correlation.book_autocorrelations(shared, ones, ones[:, 0]).any()
    )
    np.testing.assert_array_equal(
        autocorrelations[:401], dynamic_correlation.book_autocorrelations(led[:400], ones[:401], np.full(401, 4.0))
    )


@pytest.fixture(scope="module")
def crashed():
    moves = returns(600)
    moves.iloc[-1, 0] = -25
    return book_of(100 * np.exp(moves.cumsum() / 100))


def test_the_morning_after_a_crash_has_both_stories(crashed):
    held = dpd.portfolio(crashed, WEIGHTS)
    fit, day = recommended(held), held.returns.index[-1]
    first, parts = dpd.forecast(fit, 1, 0.99).iloc[0], dpd.contributions(held, fit, 0.99)
    assert 0.2 < first["var"] / -held.returns[day] < 1 and first["var_if_print"] < first["var"] < first["var_if_real"]
    assert first["var_if_print"] == pytest.approx(var_of(held.window(None, -1)), rel=0.15)
    assert parts.table["fraction"]["A"] > 0.9 and f"A wild day of 'A' (-25% at {day:%F}" in " ".join(parts.warnings)
    for verdict in ("real", "print"):
        whole = held.settle({day: verdict})
        by_holding = dpd.portfolio(crashed | {"A": crashed["A"].settle({day: verdict})}, WEIGHTS)
        for settled in (whole, by_holding):
            result = dpd.contributions(settled, recommended(settled), 0.99)
            assert result.var == pytest.approx(first[f"var_if_{verdict}"], rel=0.15) and not result.warnings
        assert "'A': The return of -25%" in " ".join(by_holding.notes)


def test_a_verdict_outlasts_the_change_of_currency(crashed):
    book = crashed | {"A": crashed["A"].settle({-1: "print"})}
    held = dpd.portfolio(book, {"A": 1}, currencies="USD", base="EUR")
    assert abs(held.returns.iloc[-1]) < 3
    plain = dpd.portfolio(crashed, {"A": 1}, currencies="USD", base="EUR")
    np.testing.assert_allclose(held.settle({-1: None}).returns, plain.returns)
