"""Holdings that are stale, young, suspended, or dated in different ways."""

import holidays
import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from tests.book.markets import COVARIANCE, book_of, prices, recommended, returns, var_of

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")

HALVES = {"A": 0.5, "B": 0.5}


def said(held):
    return " ".join(held.warnings)


@pytest.mark.parametrize("stop", ["ends", "repeats its price"])
def test_a_small_stale_holding_does_not_hide_a_crash(stop):
    moves = returns()
    moves.iloc[-15:] *= 5
    table = 100 * np.exp(moves.cumsum() / 100)
    table.iloc[-20:, 2] = np.nan if stop == "ends" else table.iloc[-21, 2]
    held, without = dpd.portfolio(book_of(table), HALVES | {"C": 0.01}), dpd.portfolio(book_of(table), HALVES)
    assert held.returns.index.equals(table.index[1:])
    assert var_of(held) == pytest.approx(var_of(without), rel=0.03)
    assert f"'C' (last on {table.index[-21]:%F}, 20 periods ago; -0.1% of the risk)" in said(held)


@pytest.mark.parametrize("lost", [slice(-150, None), slice(0, 600)], ids=["stale", "young"])
@pytest.mark.parametrize("weights", [{"A": 0.3, "C": 0.7}, {"A": 1.0, "B": -0.5}], ids=["unrelated", "hedge"])
def test_a_large_holding_with_a_gap_keeps_its_risk(lost, weights):
    whole, table = prices(), prices()
    table.iloc[lost, 1:] = np.nan
    held, truth = (dpd.portfolio(book_of(one), weights) for one in (table, whole))
    assert held.returns.index.equals(truth.returns.index) and "of the risk" in said(held)
    assert held.returns[lost].std() == pytest.approx(truth.returns[lost].std(), rel=0.12)
    assert var_of(held) == pytest.approx(var_of(truth), rel=0.2)


def test_a_suspension_is_bridged_and_its_prices_hold():
    table = prices(400, [[1, 0.95], [0.95, 1]])
    truth = np.log(table["B"]).diff().iloc[1:] * 100
    table.iloc[300:330, 1] = np.nan
    held = dpd.portfolio(book_of(table), HALVES)
    filled = 100 * np.log1p(held.parts["B"] / 0.5)
    assert filled.iloc[299:329].corr(truth.iloc[299:329]) > 0.9 and filled.sum() == pytest.approx(truth.sum())
    assert "Prices are missing for 'B' (31 periods" in said(held)


def test_a_minor_holdings_holidays_cost_no_dates():
    table = prices(300)
    table.iloc[5:-5:7, 2] = np.nan
    assert len(dpd.portfolio(book_of(table), HALVES | {"C": 0.05}).returns) == 299
    assert len(dpd.portfolio(book_of(table), HALVES | {"C": 0.5}).returns) == len(table.dropna()) - 1


@pytest.mark.parametrize("days", [-6, -5, -4, -1, 1, 2, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_weeks_match_whichever_day_dates_them(days, sign):
    table, weights = prices(dates=pd.date_range("2015-01-02", periods=200, freq="W-FRI")), {"A": 0.5, "B": sign / 2}
    held = dpd.portfolio(book_of({"A": table["A"], "B": table["B"].shift(days, "D")}), weights)
    np.testing.assert_allclose(held.returns, dpd.portfolio(book_of(table), weights).returns)


@pytest.mark.parametrize("start", [-1, 0], ids=["its own first day", "the next month's"])
def test_months_match_whichever_day_dates_them(start):
    table = prices(dates=pd.date_range("2005-01-31", periods=150, freq="ME"))
    moved = table["B"].set_axis((table.index.to_period("M") + start + 1).to_timestamp())
    held = dpd.portfolio(book_of({"A": table["A"], "B": moved}), HALVES)
    np.testing.assert_allclose(held.returns, dpd.portfolio(book_of(table), HALVES).returns)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Tokyo", "Australia/Sydney"])
def test_local_midnights_in_utc_keep_their_day(zone):
    table = prices(300)
    zones = {"A": "America/New_York", "B": zone}
    moved = {name: table[name].tz_localize(own).tz_convert("UTC") for name, own in zones.items()}
    pd.testing.assert_series_equal(*(dpd.portfolio(book_of(one), HALVES).returns for one in (moved, table)))


def test_a_market_that_trades_on_sundays_is_not_moved():
    table = prices(dates=pd.date_range("2015-01-01", periods=600))
    days = table.index.day_of_week
    held = dpd.portfolio(book_of({"A": table["A"][days < 5], "B": table["B"][(days < 4) | (days == 6)]}), HALVES)
    assert "Took each date" not in " ".join(held.notes)


def test_holdings_that_agree_a_period_apart_are_named():
    table = prices()
    assert not dpd.portfolio(book_of(table), HALVES).warnings
    held = dpd.portfolio(book_of(table.assign(B=table["B"].shift())), HALVES)
    assert "'B' agrees with 'A' better one day apart" in said(held)


@pytest.mark.parametrize("lost", [slice(-20, None), slice(0, -90)], ids=["stale", "young"])
def test_a_bad_print_is_not_replayed_in_a_gap(lost):
    whole = prices(500)
    whole.iloc[-50, 1] *= 10
    cut = whole.copy()
    cut.iloc[lost, 1] = np.nan
    held, truth = (dpd.portfolio(book_of(table), HALVES) for table in (cut, whole))
    assert var_of(held) == pytest.approx(var_of(truth), rel=0.2)


def test_a_crash_on_a_stale_holdings_last_day_still_counts():
    table = prices(500)
    table.iloc[-2, 1] *= 0.7
    table.iloc[-1, 1] = np.nan
    held = dpd.portfolio(book_of(table), HALVES)
    assert var_of(held) > 2 * var_of(held.window(None, -2))


def test_a_holding_of_three_days_costs_no_dates():
    table = prices(300)
    table.iloc[:-3, 1] = np.nan
    assert len(dpd.portfolio(book_of(table), HALVES).returns) == 299


def test_fridays_close_is_not_stale_on_a_coins_sunday():
    table = prices(dates=pd.date_range("2019-01-01", "2020-03-08"))
    table.loc[table.index.day_of_week > 4, "A"] = np.nan
    held = dpd.portfolio(book_of(table), HALVES)
    assert held.returns.index[-1] == table.index[-1] and held.parts["A"].iloc[-1] == 0 and not held.warnings
    assert "Prices stop early" in said(dpd.portfolio(book_of({"A": table["A"][:-3], "B": table["B"]}), HALVES))


def with_a_coin(end):
    """A and B are shares that keep New York's holidays. C trades every day."""
    table = prices(dates=pd.date_range("2015-01-01", end))
    closed = table.index.day_of_week > 4
    closed |= table.index.isin(pd.to_datetime(list(holidays.financial_holidays("XNYS", years=range(2015, 2019)))))
    table.loc[closed, ["A", "B"]] = np.nan
    return table


@pytest.mark.parametrize(
    ("close", "end"),
    [("2018-02-09", "2018-02-10"), ("2018-02-09", "2018-02-11"), ("2018-03-29", "2018-04-01")],
    ids=["Saturday", "Sunday", "Easter"],
)
@pytest.mark.parametrize("horizon", [1, 10])
def test_a_coins_weekend_does_not_calm_the_shares(close, end, horizon):
    table = with_a_coin(end)
    late, early = (dpd.portfolio(book_of(one), HALVES | {"C": 0.01}) for one in (table, table[:close]))
    assert late.returns.index[-1] == table.index[-1] and not late.warnings
    assert var_of(late, horizon) == pytest.approx(var_of(early, horizon), rel=0.03)


def test_a_window_that_ends_before_a_holiday_knows_nothing_of_it():
    """Without a calendar that fits, the holiday is the window's next date."""
    table = with_a_coin("2018-02-19")
    table.iloc[5:-10:11, 1] = np.nan
    weights = {"A": 0.8, "B": 0.19, "C": 0.01}
    late, early = (dpd.portfolio(book_of(one), weights) for one in (table, table[:"2018-02-16"]))
    assert var_of(late.window(None, -1)) == pytest.approx(var_of(early), rel=0.01)


def test_on_a_sunday_a_coin_has_one_day_of_risk_left():
    """The shares' weekend is as long as the coin's here, and a day's covariance is known."""
    weights = np.array([0.15, 0.0, 0.85])
    held = dpd.portfolio(book_of(with_a_coin("2018-02-11")), dict(zip("ABC", weights, strict=True)))
    monday, tuesday = dpd.forecast(recommended(held), 2)["volatility"]
    still_to_come = weights @ COVARIANCE @ weights + 2 * weights[0] ** 2 * COVARIANCE[0, 0]
    assert [monday, tuesday] == pytest.approx(np.sqrt([still_to_come, weights @ COVARIANCE @ weights]), rel=0.15)
