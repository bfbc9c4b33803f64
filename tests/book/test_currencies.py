"""Conversion to a base currency, against prices converted by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from currency_converter import CurrencyConverter

import dpd_core as dpd
from dpd_core.book.rates import shipped_rates
from tests.book.markets import book_of, prices, returns

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")

WEIGHTS = {"A": 0.7, "B": -0.2}
TABLE = prices(150)
DOLLARS = 1.5 * (TABLE["C"] / 100)  # For one euro.


def by_hand(rate, table=TABLE):
    return dpd.portfolio(book_of(table.assign(A=table["A"] / rate)), WEIGHTS).returns


def test_the_ecbs_rates_and_their_crosses():
    converter = CurrencyConverter(fallback_on_missing_rate=True, fallback_on_missing_rate_method="last_known")
    for base in ("EUR", "CHF"):
        rate = [converter.convert(1, base, "USD", day.date()) for day in TABLE.index]
        held = dpd.portfolio(book_of(TABLE), WEIGHTS, currencies={"A": "usd"}, base=base)
        np.testing.assert_allclose(held.returns, by_hand(rate), atol=1e-9)
        assert held.currency == base and not held.warnings and f"from USD to {base} at the ECB" in " ".join(held.notes)


@pytest.mark.parametrize(
    "rates",
    [
        {"USD": DOLLARS},
        DOLLARS.to_frame("EURUSD=X"),
        (1 / DOLLARS).rename("USD/EUR"),
        pd.DataFrame({"USD": 2 * DOLLARS, "EUR": 2.0}),
        DOLLARS.rename("USD").rename_axis("Date").to_csv().encode(),
    ],
)
def test_the_users_rates_in_each_form(rates):
    held = dpd.portfolio(book_of(TABLE), WEIGHTS, currencies={"A": "USD"}, base="EUR", rates=rates)
    np.testing.assert_allclose(held.returns, by_hand(DOLLARS), atol=1e-9)


def test_a_real_rate_that_is_upside_down_is_turned():
    euros = dpd.load_basket()["USD"].prices
    own, official = (
        dpd.portfolio(book_of(TABLE), WEIGHTS, currencies="USD", base="EUR", rates=rates)
        for rates in ({"USD": euros}, None)
    )
    np.testing.assert_allclose(own.returns, official.returns, atol=1e-9)
    assert "inverted" in " ".join(own.notes)


def test_rates_that_end_early_are_warned_of_and_cut_nothing():
    held = dpd.portfolio(book_of(TABLE), WEIGHTS, currencies={"A": "USD"}, base="EUR", rates={"USD": DOLLARS[:-20]})
    assert len(held.returns) == 149 and f"end on {TABLE.index[-21]:%F}" in held.warnings[0]


def currency_moves(rates, table=TABLE, code="USD"):
    """Those of a holding in the base, less its own."""
    held = dpd.portfolio(book_of(table), {"A": 1}, currencies=code, base="EUR", rates=rates)
    return held.returns - book_of(table)["A"].returns, held


def test_after_its_last_day_a_rate_keeps_its_risk_and_follows_what_it_followed():
    table = prices(600)
    rate = table["C"] * table["A"] ** 0.5
    true = -100 * np.log(rate).diff()[-100:]
    moves, _ = currency_moves({"EURCLP": rate[:-100]}, table, "CLP")
    assert moves[-100:].std() == pytest.approx(true.std(), rel=0.25)
    own = np.log(table["A"]).diff()
    assert moves[-100:].corr(own) == pytest.approx(true.corr(own), abs=0.25)


def test_the_kronas_lost_decade_is_no_crash():
    table = prices(dates=pd.bdate_range("2007-01-01", "2019-12-31"))
    moves, held = currency_moves(None, table, "ISK")
    assert moves["2009":].abs().max() < 25 and moves["2010":"2017"].std() > 0.2
    assert [one.code for one in held.warnings] == ["rates_missing"] and "2018-01-31" in held.warnings[0]


def test_weekly_rates_are_bridged_by_the_ecbs_days():
    daily, _ = currency_moves(None)
    weekly, held = currency_moves({"EURUSD": 1.01 * shipped_rates()["USD"].resample("W-WED").last()})
    np.testing.assert_allclose(weekly, daily, atol=1e-9)
    assert not held.warnings and "moves of the ECB's" in " ".join(held.notes)


def test_weekly_rates_that_the_ecb_lacks_keep_a_days_risk_and_use_only_the_past():
    table = prices(1500)
    weekly = table["C"][::5]
    moves, _ = currency_moves({"EURCLP": weekly}, table, "CLP")
    assert moves.std() == pytest.approx(0.5**0.5, rel=0.15)
    earlier, _ = currency_moves({"EURCLP": weekly[:201]}, table[:1001], "CLP")
    np.testing.assert_allclose(earlier[10:], moves[10:1000], atol=1e-9)


def test_yahoos_lone_code_is_for_a_dollar():
    francs = shipped_rates()["CHF"] / shipped_rates()["USD"]
    through_the_dollar, _ = currency_moves({"CHF=X": francs}, code="CHF")
    np.testing.assert_allclose(through_the_dollar, currency_moves(None, code="CHF")[0], atol=1e-9)


def test_the_ecbs_latest_rates_are_offered_and_downloaded(tmp_path, monkeypatch):
    table = prices(dates=pd.bdate_range(end=shipped_rates().index[-1] + pd.Timedelta(days=30), periods=300))
    assert currency_moves(None, table)[1].warnings[0].change == {"download_rates": True}
    dollars = table["C"] / 100
    dollars.rename("USD").rename_axis("Date")[::-1].to_csv(tmp_path / "rates.zip")
    monkeypatch.setattr("dpd_core.book.rates.ECB_URL", (tmp_path / "rates.zip").as_uri())
    moves, held = currency_moves(dpd.download_rates(), table)
    np.testing.assert_allclose(moves, -100 * np.log(dollars).diff()[1:], atol=1e-9)
    assert not held.warnings
    (tmp_path / "rates.zip").write_text("<html>Down for repairs</html>")
    with pytest.raises(dpd.DataError, match="could not be downloaded"):
        dpd.download_rates()


@pytest.mark.parametrize(
    "sizes",
    [
        {"A": 0.1, "USD cash": 0.9},
        b"Symbol,Value (USD)\nA,100\nCash,900\n",
        b"Symbol,Value (USD),Weight\nA,100,10%\n",
        b"Symbol,Currency,Weight\nA,USD,10%\nUSD,USD,90%\n",
    ],
)
def test_cash_is_a_holding_in_its_own_currency(sizes):
    sizes = sizes if isinstance(sizes, dict) else dpd.read_positions(sizes)
    held = dpd.portfolio(book_of(TABLE), sizes, currencies={"A": "USD"}, base="EUR", rates={"USD": DOLLARS})
    simple = 0.1 * (TABLE["A"] / DOLLARS).pct_change() + 0.9 * (1 / DOLLARS).pct_change()
    np.testing.assert_allclose(held.returns, 100 * np.log1p(simple[1:]), atol=1e-9)
    assert not held.warnings
    at_home = dpd.portfolio(book_of(TABLE), sizes, currencies={"A": "USD"}, base="USD")
    assert at_home.weights.to_dict() == pytest.approx({"A": 0.1})


@pytest.mark.parametrize("step", ["h", "B", "W-MON"])
@pytest.mark.parametrize("has_prices", [True, False])
def test_cash_takes_the_holdings_calendar(step, has_prices):
    dates = pd.date_range("2019-01-07", periods=200, freq=step)
    book = book_of(prices(dates=dates)) if has_prices else returns(dates=dates)
    held = dpd.portfolio(book, {"A": 0.5, "USD cash": 0.5}, base="EUR")
    assert held.returns.index.equals(dpd.portfolio(book, {"A": 0.5}).returns.index) and not held.warnings
    assert held.parts["USD cash"].any()


def test_a_month_dated_by_its_start_takes_the_rate_at_its_end():
    table = prices(dates=pd.date_range("2005-01-31", periods=130, freq="ME"))
    rate = table["C"] / 50
    starts = table.set_axis(table.index.to_period("M").to_timestamp())
    held = dpd.portfolio(book_of(starts), WEIGHTS, currencies={"A": "USD"}, base="EUR", rates={"USD": rate})
    np.testing.assert_allclose(held.returns, by_hand(rate, table), atol=1e-9)


def test_a_quantity_priced_in_pence_is_worth_a_hundredth():
    book = book_of(TABLE)
    book = {"A": replace(book["A"], currency="GBp"), "B": replace(book["B"], currency="GBP")}
    held = dpd.portfolio(book, dpd.read_positions(b"Symbol,Quantity\nA,1000\nB,10\n"))
    assert held.capital == pytest.approx(10 * TABLE.iloc[-1, :2].sum()) and held.currency == "GBP"


def test_stated_currencies_with_no_base_are_warned_of():
    book = {
        name: replace(one, currency=code)
        for (name, one), code in zip(book_of(TABLE).items(), ("USD", "JPY"), strict=False)
    }
    assert "JPY, USD and are not converted" in dpd.portfolio(book, WEIGHTS).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"currencies": {"A": "USD"}}, "which currency to convert to"),
        ({"currencies": {"A": "dollars"}, "base": "EUR"}, "no currency"),
        ({"currencies": {"Z": "USD"}, "base": "EUR"}, "book lacks"),
        ({"currencies": {"A": "CLP"}, "base": "EUR"}, "no rate between CLP and EUR"),
        ({"currencies": {"A": "USD"}, "base": "EUR", "rates": {"USD": -DOLLARS}}, "above zero"),
        ({"currencies": {"A": "USD"}, "base": "EUR", "rates": {"dollar": DOLLARS}}, "named after a currency"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(dpd.DpdError, match=message):
        dpd.portfolio(book_of(TABLE), WEIGHTS, **options)
