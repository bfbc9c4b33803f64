import pandas as pd
import pytest
from babel.dates import format_date

from dpd_core.data import read_returns
from dpd_core.errors import AmbiguousData, DataError
from tests.data.series import DATES, ISO, PRICES, N, assert_prices, noted, replaced, table

EPOCH = DATES.as_unit("s").asi8
MINUTES = pd.date_range("2021-03-15 09:30", periods=N, freq="45min")
MONTHS = pd.date_range("1995-01-01", periods=N, freq="MS")


def read(dates, prices=PRICES, header="Date;Close", **options):
    return read_returns(table(header, dates, prices, sep=";").encode(), **options)


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%m-%d-%y",
            "%y/%m/%d",
            "%Y. %m. %d.",
            "%Y%m%d",
            "%d%m%Y",
            "%y%m%d",
        ),
        *("%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%A, %B %d, %Y", "%Y-%b-%d", "%Y年%m月%d日", "%Y년 %m월 %d일"),
        *("%FT00:00:00Z", "%F 00:00:00+09:00", "%F 16:00:00 EST", "%m/%d/%Y 4:00 PM", "%a %b %d 00:00:00 %Y"),
        *("%a, %d %b %Y 00:00:00 GMT", "%d.%m.%Y 00:00:00.000 GMT+0100", "%F+01:00", "%Y/%m/%d (%a)"),
    ],
)
def test_daily_spelling(spelling):
    assert_prices(read(DATES.strftime(spelling)))


@pytest.mark.parametrize(
    "language", ["de", "fr", "es", "pt", "it", "nl", "pl", "ru", "tr", "sv", "cs", "hr", "fi", "hu"]
)
@pytest.mark.parametrize("style", ["d MMM y", "long", "full"])
def test_month_names_in_other_languages(language, style):
    dates = pd.date_range("2021-01-04", periods=N, freq="3D")
    assert_prices(read([format_date(date, style, locale=language) for date in dates]), dates=dates)


@pytest.mark.parametrize(
    "numbers",
    [
        EPOCH,
        EPOCH * 1000,
        EPOCH * 10**9,
        EPOCH / 1.0,
        EPOCH // 86_400 + 25_569,
        [*EPOCH[:70], *EPOCH[70:] * 1000],
    ],
    ids=["seconds", "milliseconds", "nanoseconds", "floats", "Excel", "mixed units"],
)
@pytest.mark.parametrize("header", ["Date;Close", None])
def test_numeric_dates(numbers, header):
    assert_prices(read(numbers, header=header))


@pytest.mark.parametrize(
    "spelling", ["%Y-%m", "%Y%m", "%YM%m", "%b-%y", "%B %Y", "%m/%Y", "%m.%Y", "%d/%m/%Y", "%m/%d/%y"]
)
def test_monthly_spelling(spelling):
    assert_prices(read(MONTHS.strftime(spelling)), dates=MONTHS)


def test_quarters_weeks_and_years():
    quarters = pd.period_range("1980Q1", periods=N, freq="Q")
    assert_prices(read(quarters), dates=quarters.to_timestamp())
    weeks = pd.date_range("2019-01-07", periods=N, freq="7D")
    assert_prices(read(weeks.strftime("%G-W%V")), dates=weeks)
    years = pd.date_range("1871", periods=N, freq="YS")
    assert_prices(read(years.year, header="Year;Close"), dates=years)


@pytest.mark.parametrize("spelling", ["%F %T", "%FT%T.000-05:00", "%m/%d/%Y %I:%M %p", "%Y%m%d %H%M%S", "%Y%m%d%H%M"])
def test_intraday_spelling(spelling):
    assert_prices(read(MINUTES.strftime(spelling)), dates=MINUTES)


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("Date;Time;Close", "%d.%m.%Y;%H:%M"),
        ("<DATE>;<TIME>;<CLOSE>", "%Y%m%d;%H%M%S"),
        (None, "%Y.%m.%d;%H:%M"),
    ],
)
def test_time_in_its_own_column(header, spelling):
    assert_prices(read(MINUTES.strftime(spelling), header=header), dates=MINUTES)


def test_local_date_survives_a_change_of_offset():
    assert_prices(read(DATES.tz_localize("Australia/Sydney")))


def test_hour_repeated_in_autumn_loses_no_row():
    times = pd.date_range("2021-10-29", periods=N, freq="h", tz="Europe/Berlin")
    data = read(times)
    assert_prices(data, dates=times.tz_convert("Etc/GMT-1").tz_localize(None))
    assert noted(data, "repeats an hour")


def test_two_digit_years_stay_together_across_the_usual_pivot():
    dates = pd.date_range("1962-01-31", periods=N, freq="QE")
    assert_prices(read(dates.strftime("%m/%d/%y")), dates=dates)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_sequence_decides_when_no_day_passes_twelve(spelling):
    dates = pd.bdate_range("2020-01-01", "2022-01-01")
    dates = dates[dates.day <= 12][:N]
    assert_prices(read(dates.strftime(spelling)), dates=dates)


def test_open_date_order_is_asked_for():
    dates = pd.date_range("2021-03-01", periods=10)
    with pytest.raises(AmbiguousData, match="01/03/2021") as error:
        read(dates.strftime("%d/%m/%Y"), PRICES[:10])
    assert (error.value.option, error.value.alternatives) == ("date_order", ("day first", "month first"))
    assert_prices(read(dates.strftime("%d/%m/%Y"), PRICES[:10], date_order="day first"), PRICES[:10], dates)


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back():
    data = read([date.strftime("%Y-%d-%m" if date.day <= 12 else "%d/%m/%Y") for date in DATES])
    assert_prices(data)
    assert noted(data, "Swapped day and month")


def test_mixed_orders_are_refused():
    with pytest.raises(DataError, match="cannot be read as a date"):
        read([*DATES[:90].strftime("%d/%m/%Y"), *DATES[90:].strftime("%m/%d/%Y")])


def test_one_impossible_date_is_dropped_and_named():
    data = read(replaced(ISO, {40: "2021-02-30"}))
    assert len(data.returns) == N - 2
    assert noted(data, "'2021-02-30' in row 42")


def test_unreadable_dates_are_not_silently_ignored():
    dates = [f"day {day} of the year 2021" for day in range(N, 0, -1)]
    with pytest.raises(AmbiguousData, match="seems to hold dates"):
        read(dates)
    assert_prices(read(dates, PRICES[::-1], date_column="none", row_order="newest first"), dates=None)


def test_days_without_a_year_are_not_taken_for_months():
    with pytest.raises(AmbiguousData, match="have no year"):
        read(DATES.strftime("%b %d"))


@pytest.mark.parametrize("spelling", ["110/%m/%d", "%d/%m/2564"], ids=["Minguo", "Buddhist"])
def test_other_eras(spelling):
    assert_prices(read(DATES.strftime(spelling)))
