"""Portfolios and their contributions, against calculations from prices."""

import re

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis.book import portfolio_risk
from dpd_core.analysis.steps import run
from dpd_core.book.rows import Screening

WEIGHTS = {"USD": 0.7, "TRY": -0.2, "CHF": 0.4}


@pytest.fixture(scope="module")
def basket():
    return dpd.load_basket()


def walk(dates, seed):
    return pd.Series(
        100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, len(dates)).cumsum()), dates, name="Close"
    )


def book_of(prices):
    return {name: dpd.read_returns(series) for name, series in prices.items()}


def parts_from(prices, weights):
    return pd.concat(prices, axis=1, sort=True)[list(weights)].dropna().pct_change().iloc[1:] * pd.Series(weights)


def recommended(data):
    return dpd.fit(data, preset="recommended", engine="importance")


@pytest.mark.parametrize("seed", range(6))
def test_prices_are_aligned_before_they_are_differenced(seed):
    rng, days = np.random.default_rng(seed), pd.date_range("2021-01-01", periods=300)
    weekdays = days[days.day_of_week < 5]
    prices = {"coin": walk(days[rng.integers(9) :], 1)} | {
        name: walk(weekdays[rng.random(len(weekdays)) > 0.1][rng.integers(4) :], 2 + k) for k, name in enumerate("AB")
    }
    weights = {"coin": 0.3, "A": 0.9, "B": -0.5}
    result, expected = dpd.portfolio(book_of(prices), weights), 100 * np.log1p(parts_from(prices, weights).sum(axis=1))
    shared = result.returns[expected.index[0] : expected.index[-1]]
    assert list(shared.index) == list(expected.index) and result.returns.index[-1] == days[-1]
    np.testing.assert_allclose(shared, expected, atol=1e-10)
    notes = " ".join(result.notes)
    assert re.search(r"lacks: 1\d\d of 'coin'", notes) and "Currencies are not converted" in notes


def test_a_table_of_returns_loses_no_row(basket):
    table = pd.DataFrame({name: basket[name].returns for name in WEIGHTS})
    expected = dpd.portfolio(basket, WEIGHTS).returns
    for given in (table, table.reset_index(drop=True), dict(table.items())):
        np.testing.assert_allclose(dpd.portfolio(given, WEIGHTS).returns, expected, atol=1e-10)
    assert len(expected) == len(table)


def test_closing_times_and_month_ends_do_not_part_the_same_period():
    days = pd.bdate_range("2021-01-01", periods=150)
    tokyo = walk((days + pd.Timedelta(hours=8)).tz_localize("Asia/Tokyo"), 1).pct_change().dropna() * 100
    assert len(dpd.portfolio({"T": tokyo, **book_of({"N": walk(days, 2)})}, {"T": 0.5, "N": 0.5}).returns) == 149
    months = {end: walk(pd.date_range("2000-01-01", periods=120, freq=end), 1) for end in ("ME", "BME")}
    assert len(dpd.portfolio(book_of(months), {"ME": 0.5, "BME": 0.5}).returns) == 119


def test_amounts_are_shares_of_capital(basket):
    amounts = {name: 1000 * weight for name, weight in WEIGHTS.items()}
    np.testing.assert_allclose(
        dpd.portfolio(basket, amounts=amounts, capital=1000).returns, dpd.portfolio(basket, WEIGHTS).returns
    )
    assert dpd.portfolio(basket, amounts=amounts).weights["USD"] == pytest.approx(700 / 900)


def test_one_asset_is_that_asset():
    asset = dpd.load_sample("sp500")
    book = {"SP": asset, "weekly": dpd.load_sample("wti", resample="1wk")}
    for result in (dpd.portfolio(book, {"SP": 1, "weekly": 0}), dpd.portfolio(book, amounts={"SP": 250})):
        assert dpd.as_history(result).digest == dpd.as_history(asset).digest and result.ranges is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": {"CHF": -7, "USD": 0.1}}, "loses 118% of its capital at 2015-01-15, most of it on 'CHF'"),
        ({"weights": {"USD": 0.5, "weekly": 0.5}}, "mixed frequencies"),
        ({"weights": {"USD": 0.5, "old": 0.5}}, "share 0 dates"),
        ({"weights": {"USD": 0.5, "bad": 0.5}}, "not read. It is torn"),
        ({"weights": {"XXX": 1}}, "no series 'XXX'"),
        ({"weights": {"USD": np.nan}}, "finite number"),
        ({"weights": {"USD": 0}}, "holds nothing"),
        ({"amounts": {"USD": 5, "CHF": -5}}, "Give the capital"),
        ({}, "either weights"),
    ],
)
def test_refusals_name_the_cause(basket, arguments, message):
    others = {"weekly": dpd.load_sample("eurusd", resample="1wk"), "old": dpd.load_sample("wti").window(end="1990")}
    with pytest.raises(dpd.DpdError, match=message):
        dpd.portfolio(dpd.Book(basket | others, {"bad": "It is torn."}), **arguments)


def test_the_papers_contributions_are_the_slopes_of_the_es(basket):
    """Euler's rule by finite differences, on scenarios made from the prices."""
    weights = {"USD": 0.7, "TRY": -0.2, "GBP": 0.4}
    held = dpd.portfolio(basket, weights).window(-1500)
    fit = dpd.fit(held, preset="paper", engine="importance")
    result = dpd.contributions(held, fit, 0.99)
    parts = parts_from({name: basket[name].prices for name in weights}, weights).iloc[-1500:]
    scenarios = parts.mul(fit.returns / parts.sum(axis=1) / fit.volatility, axis=0).to_numpy()

    def es(scales):
        return -np.sort(scenarios @ scales)[:15].mean()

    total, ones = dpd.forecast(fit, 1, 0.99).iloc[0], np.ones(3)
    slopes = np.array([(es(ones + 1e-7 * unit) - es(ones)) / 1e-7 for unit in np.eye(3)])
    alone = np.array([es(unit) for unit in np.eye(3)])
    assert result.table["es"].sum() == pytest.approx(total["es"], rel=1e-12)
    assert result.table["es_share"].sum() == pytest.approx(total["es_share"], rel=1e-12)
    np.testing.assert_allclose(result.table["fraction"], slopes / es(ones), atol=1e-6)
    assert result.diversification_fraction == pytest.approx(1 - es(ones) / alone.sum(), abs=1e-6)


def test_contributions_match_the_normal_formula():
    covariance, weights = np.array([[1, 0.6, -0.2], [0.6, 2, 0], [-0.2, 0, 0.5]]), np.array([0.6, -0.2, 0.6])
    table = pd.DataFrame(np.random.default_rng(0).multivariate_normal([0] * 3, covariance, 20_000), columns=list("ABC"))
    held = dpd.portfolio(table, dict(zip("ABC", weights, strict=True)))
    result, variance = dpd.contributions(held, dpd.mdpde(held)), weights @ covariance @ weights
    np.testing.assert_allclose(result.table["fraction"], weights * (covariance @ weights) / variance, atol=0.03)
    alone = np.abs(weights) @ np.sqrt(np.diag(covariance))
    assert result.diversification_fraction == pytest.approx(1 - np.sqrt(variance) / alone, abs=0.02)


def test_the_steps_give_the_librarys_answer_and_one_asset_gains_nothing(basket):
    screening = Screening()
    for weights in (WEIGHTS, {"CHF": 1}):
        held = dpd.portfolio(basket, weights)
        result = run(portfolio_risk(held, screening)).parts
        pd.testing.assert_frame_equal(result.table, dpd.contributions(held, recommended(held)).table)
    assert result.diversification == pytest.approx(0, abs=1e-12)
    with pytest.raises(dpd.DataError, match="not of this portfolio"):
        dpd.contributions(held, dpd.mdpde(basket["USD"]))


def test_units_are_doubted_by_holding_and_not_by_the_size_of_the_weights(basket):
    mixed = {"USD": basket["USD"].returns / 100, "GBP": basket["GBP"]}
    (warning,) = dpd.portfolio(mixed, {"USD": 0.5, "GBP": 0.5}).warnings
    assert warning.startswith("'USD': The series looks like decimal returns")
    assert "decimal" in dpd.mdpde(dpd.portfolio(mixed, {"USD": 1})).warnings[0]
    assert dpd.mdpde(dpd.portfolio(basket, {"USD": 0.02, "GBP": 0.02})).warnings == []
