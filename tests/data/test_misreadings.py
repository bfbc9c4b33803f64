"""Layouts that invite a wrong column or lost dates."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import read_returns
from dpd_core.errors import AmbiguousData, DataError

N = 150
RANDOM = np.random.default_rng(5)
DAYS = pd.bdate_range("2021-01-04", periods=N)
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
QUARTERS = pd.date_range("1981-01-01", periods=N, freq="QS")
BARS = pd.date_range("2021-01-28 09:00", periods=N, freq="50min")
CLOSE = (80 * np.exp(RANDOM.normal(0, 0.015, N).cumsum())).round(4)
OPEN = (np.append(80, CLOSE[:-1]) * np.exp(RANDOM.normal(0, 0.004, N))).round(4)
HIGH, LOW = np.maximum(OPEN, CLOSE) + 0.25, np.minimum(OPEN, CLOSE) - 0.25
LOG = 100 * np.diff(np.log(CLOSE))
SIMPLE = np.append(np.nan, CLOSE[1:] / CLOSE[:-1] - 1)
SPLIT = CLOSE * np.where(np.arange(N) < 70, 4, 1)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options).encode()


def assert_read(content, dates=DAYS, **options):
    data = read_returns(content, **options)
    np.testing.assert_allclose(data.returns, LOG, atol=1e-9)
    assert list(data.returns.index) == list(dates[1:])
    return data


ADJUSTED_RETURNS = {
    "RET": {"PERMNO": 10001, "PRC": SPLIT, "RETX": SIMPLE - 0.001, "RET": SIMPLE},
    "ret": {"prc": CLOSE * np.where(np.arange(N) < 50, -1, 1), "ret": np.nan_to_num(SIMPLE, nan=-66)},
    "dlyret": {"dlyprc": SPLIT, "dlyclose": SPLIT, "dlyret": SIMPLE},
    "Dretwd": {"Clsprc": SPLIT, "Dretnd": SIMPLE - 0.001, "Dretwd": SIMPLE},
    "pct_chg": {"close": SPLIT, "pct_chg": 100 * SIMPLE},
    "log return": {"Price": SPLIT, "log return": np.append(np.nan, LOG)},
}


@pytest.mark.parametrize(("name", "columns"), ADJUSTED_RETURNS.items(), ids=ADJUSTED_RETURNS)
def test_returns_that_allow_for_splits_beat_prices_that_do_not(name, columns):
    assert assert_read(csv({"date": DAYS, **columns})).column == name


def test_prices_stay_first_when_the_returns_add_nothing_and_midpoints_lose_their_sign():
    assert assert_read(csv({"date": DAYS, "close": CLOSE, "return": SIMPLE})).column == "close"
    assert_read(csv({"date": DAYS, "PRC": CLOSE * np.where(np.arange(N) % 3, 1, -1)}))


@pytest.mark.parametrize(
    "names", ["Opnprc Clsprc", "PX_OPEN PX_LAST", "prcod prccd", "opnpx clspx", "OpnPric ClsPric", "OPENPRC CLOSEPRC"]
)
def test_abbreviated_close(names):
    opens, closes = names.split()
    data = assert_read(csv({"date": DAYS, opens: OPEN, closes: CLOSE}))
    assert (data.column, data.warnings) == (closes, ())


LOOK_ALIKES = [
    {"op": OPEN, "cl": CLOSE},
    {"fin": CLOSE, "deb": OPEN},
    {"Open": OPEN, "Cls": CLOSE},
    {"Start price": OPEN, "End price": CLOSE},
    {"hi": HIGH, "lo": LOW, "cl": CLOSE},
    {"a": CLOSE, "b": HIGH, "c": LOW, "e": OPEN},
]


@pytest.mark.parametrize("columns", LOOK_ALIKES, ids=" ".join)
@pytest.mark.parametrize("step", [1, -1])
def test_values_tell_the_close_from_its_look_alikes(columns, step):
    data = assert_read(csv(pd.DataFrame({"date": DAYS, **columns})[::step]))
    assert any("look-alikes" in note for note in data.notes)


def test_a_guess_between_prices_reaches_the_fit():
    (warning,) = read_returns(csv({"date": DAYS, "p1": CLOSE, "p2": CLOSE + 0.01})).warnings
    assert "'p1'" in warning and "'p2'" in warning


PARTS = {
    "yr mo dy": ("%Y %m %d", DAYS),
    "DD MM YY": ("%d %m %y", DAYS),
    "Y M D": ("%Y %m %d", DAYS),
    "mon day year": ("%b %d %Y", DAYS),
    "trade_year trade_month day_of_month": ("%Y %m %d", DAYS),
    "vuosi kuukausi paiva": ("%Y %m %d", DAYS),
    "Year Month DayOfWeek DayofMonth": ("%Y %m %u %d", DAYS),
    "Year Month Day Date": ("%Y %m %a %d", DAYS),
    "date hhmm": ("%F %H%M", BARS),
    "year doy": ("%Y %j", DAYS),
    "yearmonth day": ("%Y%m %d", DAYS),
    "yyyy mm": ("%Y %m", MONTHS),
    "Year Period": ("%Y M%m", MONTHS),
    "year week": ("%G %V", pd.date_range("2019-12-30", periods=N, freq="7D")),
    "year month day hour minute": ("%Y %m %d %H %M", BARS),
    "yy mm dd hh mi ss": ("%y %m %d %H %M %S", BARS + pd.Timedelta(seconds=7)),
    "date h min": ("%F %H %M", BARS),
    "year mon day time": ("%Y %m %d %H:%M", BARS),
    "year mon day Time": ("%Y %m %d %H%M", BARS),
}


@pytest.mark.parametrize("names", PARTS)
def test_dates_in_parts(names):
    pattern, dates = PARTS[names]
    lines = [f"{date:{pattern}} {price}" for date, price in zip(dates, CLOSE, strict=True)]
    assert_read("\n".join([f"{names} rate", *lines[::-1]]).replace(" ", ",").encode(), dates)


def test_dates_in_parts_without_names_or_in_quarters():
    assert_read(csv({1: DAYS.year, 2: DAYS.month, 3: DAYS.day, 4: CLOSE}, header=False, sep=" "))
    assert_read(csv({"year": QUARTERS.year, "qtr": QUARTERS.quarter, "x": CLOSE}), QUARTERS)


@pytest.mark.parametrize(
    ("numbers", "dates"),
    [
        ((MONTHS.year + MONTHS.month / 100).to_numpy().round(2), MONTHS),
        ([f"{month.year}.{month.month}" for month in MONTHS], MONTHS),
        ((MONTHS.year + (MONTHS.month - 1) / 12).to_numpy().round(3), MONTHS),
        ((MONTHS.year + (MONTHS.month - 0.5) / 12).to_numpy().round(2), MONTHS),
        (QUARTERS.year + QUARTERS.quarter / 10, QUARTERS),
    ],
)
@pytest.mark.parametrize("name", ["Date", "when"])
def test_years_with_a_month_after_the_point(numbers, dates, name):
    assert_read(csv({name: numbers, "P": CLOSE}), dates)


def test_dates_that_cannot_be_completed_are_warned_of():
    (warning,) = read_returns(csv({"month": DAYS.month, "day": DAYS.day, "close": CLOSE})).warnings
    assert "without dates" in warning


@pytest.mark.parametrize("gap", ["   ", " \t", "\t\t"])
def test_rows_typed_with_other_spacing(gap):
    lines = csv({"Date": DAYS, "Open": OPEN, "Close": CLOSE}, sep="\t").decode().splitlines()
    for row in (20, 21, 90):
        lines[row] = lines[row].replace("\t", gap)
    assert_read("\n".join(lines).encode())


def test_an_empty_cell_beside_a_spaced_number_stays_empty():
    rows = [
        f"{day:%F}\t{'' if k == 9 else 5}\t1 {price:07.3f}"
        for k, (day, price) in enumerate(zip(DAYS, CLOSE, strict=True))
    ]
    data = read_returns("\n".join(["Date\tVolume\tClose", *rows]).encode())
    np.testing.assert_allclose(data.prices, 1000 + CLOSE, atol=1e-3)


@pytest.mark.parametrize("separator", [",", " ", ";", "\t"])
@pytest.mark.parametrize("first", ["date", "when"])
def test_unnamed_last_column(separator, first):
    body = csv({1: DAYS, 2: 5000 + np.arange(N) ** 2, 3: CLOSE, 4: np.arange(N) % 2}, header=False, sep=separator)
    assert_read(f"{first} volume close\n".replace(" ", separator).encode() + body)


def test_numbers_split_by_the_separator_are_no_unnamed_column():
    cells = [f"{price:.2f}".replace(".", ",") for price in CLOSE]
    with pytest.raises(DataError, match="quotes"):
        read_returns("\n".join(["date,close", *map("{:%F},{}".format, DAYS, cells)]).encode())


def test_every_kind_that_is_offered_can_be_read():
    content = csv({"date": DAYS, "spread": CLOSE - np.median(CLOSE)})
    with pytest.raises(AmbiguousData) as refusal:
        read_returns(content)
    for kind in refusal.value.alternatives:
        assert read_returns(content, kind=kind).kind == kind


@pytest.mark.parametrize("mark", ",. ")
def test_whole_number_dates_with_thousands_marks(mark):
    dates = [f"{int(day):,}".replace(",", mark) for day in DAYS.strftime("%Y%m%d")]
    assert_read(csv({"date": dates, "close": CLOSE}, sep=";"))
