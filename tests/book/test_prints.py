"""A wrong close in one holding, against the same book without it."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from tests.book.markets import book_of, prices, recommended, var_of

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")

LONG = {"A": 0.8, "B": 0.2}
HEDGED = {"A": 1.0, "B": -0.45}


def misprinted(table, row, factor):
    spoilt = table.copy()
    spoilt.iloc[row, 1] *= factor
    return spoilt


def backtested(table, weights):
    held = dpd.portfolio(book_of(table), weights)
    return dpd.backtest(held, [0.2], 60, preset="recommended", engine="importance").var[0.2]


@pytest.mark.parametrize(
    ("weights", "factor"), [(LONG, 10), (LONG, 0.01), (LONG, 0.8), (HEDGED, 0.5), ({"B": 0.5}, 10)]
)
@pytest.mark.parametrize("row", [-2, -5])
def test_an_undone_print_leaves_the_var_alone(weights, factor, row):
    table = prices()
    spoilt, clean = (dpd.portfolio(book_of(one), weights) for one in (misprinted(table, row, factor), table))
    assert var_of(spoilt) == pytest.approx(var_of(clean), rel=0.1)


def test_the_returns_keep_a_print_and_the_worst_spans_pass_over_it():
    table = misprinted(prices(), 400, 0.1)
    repeated = table.copy()
    repeated.iloc[400, 1] = table.iloc[399, 1]
    spoilt, sound = (dpd.portfolio(book_of(one), LONG) for one in (table, repeated))
    np.testing.assert_allclose(spoilt.returns, 100 * np.log1p(table.pct_change()[1:][list(LONG)] @ pd.Series(LONG)))
    pd.testing.assert_frame_equal(dpd.stress(spoilt).worst, dpd.stress(sound).worst)


def test_a_print_does_not_reach_a_holding_that_is_filled_from_it():
    table = prices()
    table.iloc[-20:, 0] = np.nan
    spoilt, clean = (dpd.portfolio(book_of(one), LONG) for one in (misprinted(table, -3, 10), table))
    assert var_of(spoilt) == pytest.approx(var_of(clean), rel=0.1)


@pytest.mark.parametrize("weights", [LONG, HEDGED])
@pytest.mark.parametrize("row", [470, 475])
def test_a_backtest_knows_a_print_only_once_it_is_undone(weights, row):
    table = prices(500)
    undone = backtested(misprinted(table, row, 0.6), weights)
    lasting = backtested(misprinted(table, slice(row, None), 0.6), weights)
    clean = backtested(table, weights)
    morning, later = table.index[row + 1 : row + 3]
    np.testing.assert_allclose(undone[:morning], lasting[:morning], rtol=1e-9)
    assert undone[morning] > 1.3 * clean[morning]
    np.testing.assert_allclose(undone[later:], clean[later:], rtol=0.1)


def test_a_print_stands_for_as_long_as_its_market_is_closed():
    table = prices(dates=pd.date_range("2019-01-01", "2020-03-31"))
    table.loc[table.index.day_of_week > 4, "B"] = np.nan
    friday = table.index.get_loc("2020-03-13")
    weights = {"A": 0.92, "B": 0.08}
    undone = backtested(misprinted(table, friday, 10), weights)
    lasting = backtested(misprinted(table, slice(friday, None), 10), weights)
    np.testing.assert_allclose(undone[:"2020-03-16"], lasting[:"2020-03-16"], rtol=1e-9)
    np.testing.assert_allclose(undone["2020-03-17":], backtested(table, weights)["2020-03-17":], rtol=0.1)


def test_the_verdict_real_overrules_on_the_holding_or_the_portfolio():
    table = prices()
    book = book_of(misprinted(table, -2, 0.5))
    real = {table.index[-2]: "real"}
    held = dpd.portfolio(book, LONG)
    by_holding = dpd.portfolio(book | {"B": book["B"].settle(real)}, LONG)
    assert min(var_of(held.settle(real)), var_of(by_holding)) > 2 * var_of(held)
    assert var_of(held.settle({table.index[-2]: "print"})) == pytest.approx(var_of(held), rel=0.05)
    assert not by_holding.warnings


def test_a_fit_that_mends_no_prints_keeps_a_holdings():
    held = dpd.portfolio(book_of(misprinted(prices(), -2, 10)), LONG)
    whole, alone = (dpd.mdpde(data, preset="paper").volatility for data in (held, held.returns))
    pd.testing.assert_series_equal(whole, alone)


def test_contributions_from_past_days_pass_over_a_print():
    table = prices()
    fractions = []
    for one in (misprinted(table, 400, 0.1), table):
        held = dpd.portfolio(book_of(one), LONG)
        fit = dpd.fit(held, preset="recommended", engine="importance", attribution="history")
        fractions.append(dpd.contributions(held, fit, 0.99).table["fraction"])
    np.testing.assert_allclose(*fractions, atol=0.03)


def test_each_print_is_named_with_what_was_done():
    table = misprinted(prices(), 300, 10)
    # A rise of 20 that the next day undoes by 15: the screen suspects it, and no fit is sure of it.
    moves = 100 * np.log(table["A"]).diff().fillna(0)
    moves.iloc[500:502] = 20, -15
    table["A"] = 100 * np.exp(moves.cumsum() / 100)
    book = book_of(table)
    held = dpd.portfolio(book, LONG)
    days = dpd.unusual_days(book).query("kind == 'print'")
    assert [(one.code, one.subject, one.day) for one in held.warnings if one.day] == [
        ("undone_jump", "'A'", f"{table.index[500]:%F}"),
        ("print_mended", "'B'", f"{table.index[300]:%F}"),
    ]
    assert list(days["date"]) == list(table.index[[500, 300]])
    assert set(held.warnings) <= set(recommended(held).warnings)
