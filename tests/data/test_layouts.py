"""Titles, headers, footers, separators, and the choice of a column."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import read_returns
from dpd_core.errors import AmbiguousData, DataError
from tests.data.series import (
    DATES,
    HIGHS,
    ISO,
    LOWS,
    OPENS,
    OTHER,
    PRICES,
    RETURNS,
    VOLUMES,
    N,
    assert_prices,
    european,
    noted,
    replaced,
    table,
)

COUNTER = range(1, N + 1)
COMPACT = DATES.strftime("%Y%m%d")
PLAIN = table("Date,Close", ISO, PRICES)
LINES = PLAIN.splitlines()
BARS = (OPENS, HIGHS, LOWS, PRICES)


def lines(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part))


DATED = {
    "titles and footer": (
        "Close",
        lines("Prices, daily", "From,2021-01-04", "", LINES, "", "Source: us, 2021"),
    ),
    "figures in the preamble": ("Close", lines("Rows,140", "2021-08-01", "Last price,5.5", LINES)),
    "total row": ("Close", lines(LINES, "Average,1012.5", ",141750")),
    "stray quote in a title": ("Close", lines('"Prices of 12 pipes', LINES)),
    "separator hint": ("Close", "sep=;\n" + PLAIN.replace(",", ";")),
    "comments": ("Close", lines("# made 2021-08-01; by us", LINES[:3], "# checked", LINES[3:])),
    "repeated header": ("Close", lines(LINES[:60], LINES[0], LINES[60:])),
    "second table": ("Close", lines(LINES, "", "Yearly", "Year,Mean", "2020,5.5", "2021,6.5")),
    "second table, same header": (
        "Close",
        lines(LINES, "", "Equal weights", table("Date,Close", ISO, OTHER)),
    ),
    "units below the header": ("Index", lines("Date,Index", "Unit,points", "Multiplier,1", LINES[1:])),
    "description above the header": (
        "RXI",
        lines("Series,Some index", "Unit:,Index", "Time Period,RXI", LINES[1:]),
    ),
    "empty margins": ("Close", lines(",,,", [f",{line}," for line in LINES])),
    "semicolons after a comma file": ("Close", lines([f"{line};;" for line in LINES])),
    "whole lines in quotes": ("Close", lines([f'"{line}"' for line in LINES])),
    "old Mac line ends": ("Close", "\r".join(LINES)),
    "pipes": (
        "Close",
        lines("| Date | Close |", "|---|---|", [f"| {x.replace(',', ' | ')} |" for x in LINES[1:]]),
    ),
    "aligned with spaces": ("Adj Close", table("Date   Close  Adj Close", ISO, OTHER, PRICES, sep="   ")),
    "pandas to_string": (
        "Close",
        pd.DataFrame({"Open": OPENS, "Close": PRICES}, DATES.rename("Date")).to_string(),
    ),
    "R write.table": ("Close", table('"Open" "Close"', [f'"{d}"' for d in ISO], OPENS, PRICES, sep=" ")),
    "R write.table, one column": ("x", table('"x"', [f'"{d}"' for d in ISO], PRICES, sep=" ")),
    "formula wrappers": ("Close", table("Date,Close", [f'="{d}"' for d in ISO], [f"'{p}" for p in PRICES])),
    "no header": (1, table(None, ISO, PRICES)),
    "title but no header": (1, table("My prices", ISO, PRICES)),
    "no header, compact dates, commas": (1, table(None, COMPACT, PRICES)),
    "no header, volume first": (2, table(None, ISO, VOLUMES, PRICES)),
    "no header, bars": (4, table(None, ISO, *BARS, VOLUMES)),
    "no header, low first": (4, table(None, ISO, LOWS, HIGHS, OPENS, PRICES)),
    "no header, close second": (2, table(None, ISO, OPENS, PRICES, HIGHS, LOWS)),
    "no header, close first, newest first": (
        1,
        table(None, ISO[::-1], *(c[::-1] for c in (PRICES, *BARS[:3]))),
    ),
    "unknown language": ("D", table("Siku,A,B,C,D,E", ISO, *BARS, VOLUMES)),
    "pandas' unnamed series": ("0", table(",0", ISO, PRICES)),
    "row numbers first": ("X", table("k,Date,X", COUNTER, ISO, PRICES)),
    "dates last": ("Close", table("Close,Date", PRICES, ISO)),
    "numeric tickers": ("7203", table("Date,7203,6758", ISO, PRICES, OTHER)),
    "a ticker named LOW": ("LOW", table("Date,LOW,HD", ISO, PRICES, OTHER)),
    "previous close": (
        "Close Price",
        table("Date,Prev Close,Last Price,Close Price", ISO, OPENS, LOWS, PRICES),
    ),
    "adjusted bars": (
        "adjClose",
        table("date,close,adjOpen,adjVolume,adjClose", ISO, OTHER, OPENS, VOLUMES, PRICES),
    ),
    "quantmod": ("X.Adjusted", table("Index,X.Close,X.Volume,X.Adjusted", ISO, OTHER, VOLUMES, PRICES)),
    "expiry column": ("Close", table("Date,Open,Expiry,Close", ISO, OPENS, ["2021-12-17"] * N, PRICES)),
    "grouped by ticker": (
        "A Close",
        table("Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", ISO, OPENS, PRICES, OTHER, OTHER),
    ),
    "merged header cells": (
        "Close A",
        table("Price,Open,,Close,\nTicker,A,B,A,B\nDate,,,,", ISO, OPENS, OTHER, PRICES, OTHER),
    ),
    "initials": ("c", table("vw,o,c,h,l,t", OTHER, OPENS, PRICES, HIGHS, LOWS, DATES.as_unit("ms").asi8)),
    "split adjusted": ("Split Adjusted Close", table("Date,Close,Split Adjusted Close", ISO, OTHER, PRICES)),
    "symbol that changes": (
        "PRC",
        table("PERMNO,date,TICKER,PRC", [7] * N, ISO, ["A"] * 70 + ["B"] * 70, PRICES),
    ),
    "row numbers, then unnamed dates": ("y", table("k,x,y", COUNTER, COMPACT[::-1], PRICES[::-1])),
    "month names in a column": (
        "P",
        table("Day,Month,Year,P", DATES.day, DATES.strftime("%b"), DATES.year, PRICES),
    ),
    "dates across": ("A", lines(",".join(["Name", *ISO]), ",".join(["A", *map(str, PRICES)]))),
    "year, month and day columns": (
        "P",
        table("Year,Month,Day,P", DATES.year, DATES.month, DATES.day, PRICES),
    ),
}

UNDATED = {
    "one column": (0, table(None, PRICES)),
    "header with digits": ("CAC 40", table("CAC 40", PRICES)),
    "decimal commas": ("Kurs", table("Kurs", european(PRICES, ".2f"))),
    "decimal commas, no header": (0, table(None, european(PRICES))),
    "thousands commas": ("Adj Close", table("Adj Close", [f"{p:,.2f}" for p in PRICES])),
    "thousands spaces": ("Cours", table("Cours", [p.replace(".", " ") for p in european(PRICES)])),
    "row numbers": ("y", table("t,y", COUNTER, PRICES)),
    "row numbers and spaces": (1, table(None, COUNTER, PRICES, sep=" ")),
    "decimal years": ("DAX", table("rownames,time,DAX", COUNTER, 1991 + np.arange(N) / 260, PRICES)),
    "pandas' unnamed series": ("0", table(",0", range(N), PRICES)),
    "mean below": ("p", table(",p", [""] * N, PRICES, end="Mean,1000.5")),
}


@pytest.mark.parametrize(("column", "text"), DATED.values(), ids=DATED)
def test_dated_layout(column, text):
    data = read_returns(text.encode())
    assert_prices(data)
    assert data.column == column


@pytest.mark.parametrize(("column", "text"), UNDATED.values(), ids=UNDATED)
def test_undated_layout(column, text):
    data = read_returns(text.encode())
    assert_prices(data, dates=None)
    assert data.column == column


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", "Tarih;Açılış;Kapanış"),
        ("utf-16", "Ημερομηνία;Άνοιγμα;Κλείσιμο"),
        ("utf-16-be", "DATE;OPEN;CLOSE"),
        ("utf-32", "date;ouverture;clôture"),
        ("cp1252", "Date;Ouverture;Clôture"),
        ("mac-roman", "Date;Ouverture;Clôture"),
        ("cp1250", "Data;Otwarcie;Zamknięcie"),
        ("cp1251", "Дата;Открытие;Закрытие"),
        ("koi8-r", "Дата;Открытие;Закрытие"),
        ("cp1254", "Tarih;Açılış;Kapanış"),
        ("gbk", "日期;开盘价;收盘价"),
        ("big5", "日期;開盤價;收盤價"),
        ("shift_jis", "日付;始値;終値"),
        ("euc-kr", "날짜;시가;종가"),
    ],
)
def test_close_is_found_in_each_encoding_and_language(encoding, header):
    data = read_returns(table(header, ISO, OPENS, PRICES, sep=";").encode(encoding))
    assert_prices(data)
    assert data.column == header.split(";")[2]


def test_code_page_of_unknown_words_is_detected():
    name = "Акции нефтяной компании на московской бирже"
    assert read_returns(table(f"Date,{name}", ISO, PRICES).encode("cp1251")).column == name


def test_series_side_by_side_keep_their_own_dates():
    later = DATES + pd.Timedelta(days=364)
    text = table("A,,,B,\nDate,Last,,Date,Last", ISO, OTHER, [""] * N, later.strftime("%F"), PRICES).encode()
    assert_prices(read_returns(text), OTHER)
    assert_prices(read_returns(text, column=4), PRICES, later)


@pytest.mark.parametrize("heading", ["Ticker", "Firm"])
@pytest.mark.parametrize("labels", [("NA", "B"), ("10107", "14593")])
@pytest.mark.parametrize("by_date", [False, True])
def test_long_table_gives_one_ticker(heading, labels, by_date):
    frames = [pd.DataFrame({heading: t, "Date": ISO, "Close": p}) for t, p in zip(labels, (PRICES, OTHER), strict=True)]
    long = pd.concat(frames)
    text = (long.sort_values("Date", kind="stable") if by_date else long).to_csv(index=False).encode()
    data = read_returns(text)
    assert_prices(data)
    assert noted(data, f"left out {N} of other series")
    assert {guess.option: guess.alternatives for guess in data.guesses}["ticker"] == labels
    assert_prices(read_returns(text, ticker=labels[1]), OTHER)


def test_ticker_chooses_among_wide_columns():
    text = table("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,", ISO, OTHER, PRICES, LOWS, OPENS)
    assert_prices(read_returns(text.encode(), ticker="b"))
    with pytest.raises(DataError, match="no series 'C'"):
        read_returns(text.encode(), ticker="C")


def test_volume_and_row_numbers_are_taken_only_when_asked_for():
    text = table("n,Date,Volume", COUNTER, ISO, VOLUMES).encode()
    with pytest.raises(AmbiguousData) as error:
        read_returns(text)
    assert error.value.option == "column"
    assert_prices(read_returns(text, "volume", "prices"), VOLUMES)


@pytest.mark.parametrize(
    "text",
    [
        table("Date,Close", ISO, [f"{p:,.0f}" for p in PRICES]),
        table("Date,Close,", ISO, [f"{p + 300:,.2f}" for p in PRICES]),
        table("Date,Close", ISO, european(OTHER, ".3f")),
        table("Date,Close", ISO, european(PRICES, ".2f")),
        table("Siku,Bei", ISO, european(PRICES, ".2f")),
    ],
    ids=[
        "thousands or decimals",
        "thousands or a code",
        "three decimals",
        "decimal commas",
        "decimal commas, unknown names",
    ],
)
def test_unquoted_commas_that_leave_a_doubt_are_refused(text):
    with pytest.raises(DataError, match="put them in quotes"):
        read_returns(text.encode())


def test_line_cut_short_is_dropped():
    data = read_returns((table("Date,Close,Volume", ISO, PRICES, VOLUMES) + "2021-07-19,10").encode())
    assert_prices(data)
    assert noted(data, "1 row that is cut short")


def test_missing_first_and_inner_returns_of_one_column_are_counted():
    data = read_returns(table("r", replaced(RETURNS, {0: "NA", 50: "NA", 70: ""})).encode())
    np.testing.assert_array_equal(data.returns, np.delete(RETURNS, [0, 50, 70]))
    assert noted(data, "2 rows with a missing value")
    assert noted(data, "1 blank row")


def test_long_run_of_row_numbers_is_not_taken_for_excel_dates():
    returns = np.resize(RETURNS, 15_000)
    data = read_returns(table(",r", range(len(returns)), returns).encode())
    pd.testing.assert_series_equal(data.returns, pd.Series(returns, name="r"))


def test_slip_in_the_first_ticker_cell_is_not_the_default_series():
    data = read_returns(
        table("Ticker,Date,Close", ["A?"] + ["A"] * (N - 1) + ["B"] * N, ISO * 2, [*PRICES, *OTHER]).encode()
    )
    assert_prices(data, PRICES[1:], DATES[1:])


def test_stray_byte_does_not_turn_utf8_into_a_code_page():
    text = table("Date,Name,Clôture", ISO, ["Société"] * N, PRICES).encode().replace(b"Soc", b"S\xffc", 1)
    data = read_returns(text)
    assert data.column == "Clôture"
    assert noted(data, "1 damaged character")
