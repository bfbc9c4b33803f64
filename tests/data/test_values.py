"""Number formats, and prices against returns."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import read_returns
from dpd_core.errors import AmbiguousData, DataError
from tests.data.series import (
    DATES,
    ISO,
    OTHER,
    PRICES,
    RETURNS,
    N,
    assert_prices,
    european,
    noted,
    replaced,
    table,
)


def read(values, name="X", dates=ISO, **options):
    return read_returns(table(f"Date\t{name}", dates, values, sep="\t").encode(), **options)


@pytest.mark.parametrize("wrapper", ["{}", "${}", "{} €", "R$ {}", "CHF {}", "{} zł", "+{}", "{}円", "\u200e{}\u00a0"])
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\u202f,", "'.", "’."])
def test_written_prices(wrapper, marks):
    assert_prices(read([wrapper.format(f"{p:,.2f}".translate(str.maketrans(",.", marks))) for p in PRICES]))


@pytest.mark.parametrize("negative", ["-{}", "−{}", "({})", "{}-", "- {}", "({}%)", "-{} %"])
def test_written_negative_returns(negative):
    positive = "{}%" if "%" in negative else "{}"
    data = read([(negative if r < 0 else positive).format(abs(r)) for r in RETURNS])
    assert data.kind == "percent returns"
    np.testing.assert_array_equal(data.returns, RETURNS)


def test_scientific_notation_with_a_decimal_comma():
    data = read(european(RETURNS / 100, ".6E"))
    assert data.kind == "decimal returns"
    np.testing.assert_allclose(data.returns, RETURNS, rtol=1e-14)


def test_lakhs():
    prices = np.round(PRICES * 1000)
    assert_prices(read([f"{p // 100_000:.0f},{p // 1000 % 100:02.0f},{p % 1000:03.0f}.00" for p in prices]), prices)


@pytest.mark.parametrize("mark", ",.")
def test_whole_prices_around_a_thousand_show_the_thousands_mark(mark):
    whole = np.round(PRICES)
    assert whole.min() < 1000 < whole.max()
    assert_prices(read([f"{p:,.0f}".replace(",", mark) for p in whole]), whole)


def test_other_columns_decide_the_mark():
    whole = np.round(PRICES * 10)
    assert_prices(
        read_returns(table("Date\tClose\tB", ISO, european(whole, ",.0f"), european(OTHER), sep="\t").encode()),
        whole,
    )


def test_open_decimal_mark_is_asked_for():
    returns = np.round(np.sign(RETURNS) + RETURNS, 3)
    with pytest.raises(AmbiguousData) as error:
        read(european(returns, ".3f"))
    assert error.value.option == "decimal"
    np.testing.assert_array_equal(read(european(returns, ".3f"), decimal=",").returns, returns)


def test_mixed_marks_are_refused():
    with pytest.raises(DataError, match="40 cells that cannot be read"):
        read([*PRICES[:100], *european(PRICES[100:])])


@pytest.mark.parametrize("word", ["", ".", "-", "NA", "#N/A N/A", "null", "n.d.", "#DIV/0!", "inf", "Feiertag", "-999"])
def test_missing_values_are_dropped_and_counted(word):
    data = read(replaced(PRICES, {0: word, 30: word, N - 1: word}))
    assert_prices(data, np.delete(PRICES, [0, 30, N - 1]), DATES.delete([0, 30, N - 1]))
    assert noted(data, "3 rows with a missing value")


@pytest.mark.parametrize(("step", "sd"), [("min", 0.03), ("B", 0.4), ("B", 4), ("W", 2), ("MS", 8)])
def test_scale_of_returns_is_judged_by_their_frequency(step, sd):
    dates, returns = pd.date_range("2001-01-01", periods=N, freq=step), RETURNS * sd / 1.2
    for kind, divisor in (("percent returns", 1), ("decimal returns", 100)):
        data = read(returns / divisor, dates=dates)
        assert data.kind == kind
        np.testing.assert_allclose(data.returns, returns, rtol=1e-14)


def test_open_scale_is_asked_for_unless_the_name_says_percent():
    with pytest.raises(AmbiguousData) as error:
        read(RETURNS / 10)
    assert error.value.alternatives == ("percent returns", "decimal returns")
    assert read(RETURNS / 10, "Return (%)").kind == "percent returns"
    assert read(RETURNS / 100, "pct_change").kind == "decimal returns"


@pytest.mark.parametrize(
    "values",
    [1 + RETURNS / 100, PRICES - np.median(PRICES), [f"{p / 300:.3f}%" for p in PRICES], RETURNS * 100],
    ids=["gross returns", "spread", "yield", "basis points"],
)
def test_what_is_neither_prices_nor_returns_is_asked_about(values):
    with pytest.raises(AmbiguousData) as error:
        read(values)
    assert error.value.option == "kind"


def test_total_return_index_is_prices():
    assert_prices(read(PRICES, "Total Return"))


def test_simple_returns_become_log_returns():
    assert np.allclose(read(np.expm1(RETURNS / 100), compounding="simple").returns, RETURNS, rtol=0, atol=1e-12)
    with pytest.raises(DataError, match="loss of 100%"):
        read(replaced(RETURNS, {5: -100}), compounding="simple")


def test_returns_cannot_be_forced_to_be_prices():
    with pytest.raises(DataError, match="cannot be prices"):
        read(RETURNS, kind="prices")
