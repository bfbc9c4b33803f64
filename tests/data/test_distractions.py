"""Cells that could pass for prices or tickers: pieces of numbers, fiscal years, month names and other tables."""

import re

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date

from dpd_core.data import read_many, read_returns
from dpd_core.errors import DataError
from tests.data.series import DATES, HIGHS, ISO, LOWS, OPENS, OTHER, PRICES, VOLUMES, N, assert_prices, noted, table

MONTHS = pd.date_range("2009-04-01", periods=N, freq="MS")


def csv(frame):
    return frame.to_csv(index=False).encode()


def grouped(values):
    return [f"{value:,}" for value in values]


def padded(text):
    lines = text.splitlines()
    most = max(line.count(",") for line in lines)
    return "\n".join(line + "," * (most - line.count(",")) for line in lines)


def saved_by_a_spreadsheet(text):
    return re.sub(r",0{1,2}(?=\d)", ",", padded(text))


@pytest.mark.parametrize("save", [str, padded, saved_by_a_spreadsheet])
@pytest.mark.parametrize("names", ["Open High Low Close Volume", "Close Volume", "Close"])
def test_unquoted_thousands_are_joined(save, names):
    fields = {"Open": OPENS, "High": HIGHS, "Low": LOWS, "Close": PRICES, "Volume": VOLUMES}
    columns = [grouped(fields[name]) for name in names.split()]
    data = read_returns(save(table(",".join(["Date", *names.split()]), ISO, *columns)).encode())
    assert_prices(data)
    assert noted(data, "thousands commas")
    if "Volume" in names:
        np.testing.assert_array_equal(data.other_columns["Volume"], VOLUMES[1:])


def test_a_volume_before_the_close_is_told_from_it_unless_a_spreadsheet_dropped_the_zeros():
    text = table("Date,Volume,Close", ISO, grouped(VOLUMES), grouped(PRICES))
    assert_prices(read_returns(padded(text).encode()))
    with pytest.raises(DataError, match="commas inside them"):
        read_returns(saved_by_a_spreadsheet(text).encode())


@pytest.mark.parametrize("save", [str, padded])
def test_unquoted_thousands_without_a_header_or_with_a_last_value_missing(save):
    assert_prices(read_returns(save(table(None, ISO, grouped(PRICES))).encode()))
    volumes = [*grouped(VOLUMES[:50]), "", *grouped(VOLUMES[51:])]
    assert_prices(read_returns(save(table("Date,Close,Volume", ISO, grouped(PRICES), volumes)).encode()))


@pytest.mark.parametrize("header", ["year,month,day,close,", None])
def test_a_day_before_a_price_of_three_digits_is_no_thousand(header):
    remarks = np.where(np.arange(N) % 30, "", "7")
    columns = [DATES.year, DATES.month, DATES.day, OTHER + 400, remarks]
    assert_prices(read_returns(table(header, *columns).encode(), column=3), OTHER + 400)


YEARLY = np.arange(N) // 12
CODES = {
    "fyear": MONTHS.year,
    "fqtr": MONTHS.quarter,
    "period_id": 10 * MONTHS.year + MONTHS.quarter,
    "age": YEARLY + 31,
    "sic": np.where(YEARLY % 3, 2834, 2836),
    "assets": OTHER[YEARLY],
}


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("name", ["ret", "r_firm"])
def test_years_and_codes_before_the_returns_are_no_prices(code, name):
    moves = np.random.default_rng(4).normal(0, 0.06, (2, N)).round(5)
    firms = [
        pd.DataFrame({"gvkey": 100 + k, code: CODES[code], "date": MONTHS, name: own}) for k, own in enumerate(moves)
    ]
    book = read_many(csv(pd.concat(firms)))
    assert list(book) == ["100", "101"]
    np.testing.assert_allclose([data.returns for data in book.values()], 100 * moves)


def test_a_fiscal_year_is_no_series_of_a_wide_table_and_whole_prices_are():
    ticks = 500 + np.random.default_rng(0).choice([-1, 0, 0, 1], N).cumsum()
    book = read_many(csv(pd.DataFrame({"date": MONTHS, "fy": MONTHS.year, "KITE": ticks, "WREN": OTHER})))
    assert list(book) == ["KITE", "WREN"] and not book.problems


def test_returns_beside_crsps_indices_are_simple():
    simple = np.diff(PRICES) / PRICES[:-1]
    data = read_returns(csv(pd.DataFrame({"date": MONTHS[1:], "vwretd": simple[::-1], "ret": simple})))
    np.testing.assert_allclose(data.returns, 100 * np.diff(np.log(PRICES)))


@pytest.mark.parametrize("locale", ["en", "es", "pt", "de", "fr", "cs", "ru", "el", "fi", "lt", "id", "ja", "ko"])
@pytest.mark.parametrize(("form", "order"), [("LLL", ["when", "jj"]), ("LLLL", ["KITE"])])
def test_month_names_and_years_in_any_order(locale, form, order):
    months = [format_date(month, form, locale) for month in MONTHS]
    frame = pd.DataFrame({"when": months, "KITE": PRICES, "WREN": OTHER, "jj": MONTHS.year})
    book = read_many(csv(frame.sort_values(order)))
    assert list(book) == ["KITE", "WREN"]
    assert_prices(book["KITE"], PRICES, MONTHS)


def test_quarters_and_years_sorted_by_quarter():
    quarters = pd.date_range("1980-01-01", periods=N, freq="QS")
    frame = pd.DataFrame({"trimestre": quarters.quarter, "jj": quarters.year, "KITE": PRICES})
    assert_prices(read_returns(csv(frame.sort_values(["trimestre", "jj"]))), PRICES, quarters)


def test_whole_prices_near_two_thousand_are_no_years():
    frame = pd.DataFrame({"when": MONTHS.strftime("%b"), "gold": (1900 + OTHER).round(), "jj": MONTHS.year})
    assert_prices(read_returns(csv(frame)), frame["gold"], MONTHS)


MAIN = pd.DataFrame({"Date": ISO, "KITE": PRICES, "WREN": OTHER})
SIDES = {
    "options": {"Option": ["call", "put", "straddle"], "Price": [19.4, 21.2, 18.1]},
    "numbers alone": {"Strike": [2700, 2650, 2800, 2900], "Price": [19.4, 21.2, 18.1, 7.7]},
    "with dates": {"Bought": ISO[3:60:10], "Price": OTHER[:6]},
    "long list": {"Firm": [f"Firm {k}" for k in range(90)], "Price": OTHER[:90]},
    "longer list": {"Firm": [f"Firm {k}" for k in range(2 * N)], "Price": np.tile(OTHER, 2)},
}


def beside(left, right):
    return csv(pd.concat([left, pd.DataFrame({"": [""]}), right], axis=1))


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("step", [1, -1], ids=["right", "left"])
def test_another_table_past_a_blank_column_is_left_out_with_a_note(side, step):
    content = beside(*[MAIN, pd.DataFrame(SIDES[side])][::step])
    book = read_many(content)
    assert list(book) == ["KITE", "WREN"] and not book.problems
    data = read_returns(content)
    assert_prices(data)
    assert noted(data, "another table")
    assert [part.name for part in data.account if "another table" in part.fate] == list(SIDES[side])


def test_a_shorter_series_past_a_blank_column_stays_and_so_does_a_column_that_is_asked_for():
    assert list(read_many(beside(MAIN, pd.DataFrame({"LARK": OTHER[::-1][:60] + 200})))) == ["KITE", "WREN", "LARK"]
    content = beside(MAIN, pd.DataFrame(SIDES["with dates"]))
    np.testing.assert_array_equal(read_returns(content, column="Price").prices, OTHER[:6])
