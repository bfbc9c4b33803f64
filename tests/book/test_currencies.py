"""Conversion to a base currency, against prices converted by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from currency_converter import CurrencyConverter

import dpd_core as dpd
from tests.book.markets import book_of, prices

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
