"""Layouts of exchanges, central banks and statistical offices, in which the values or the structure must decide."""

import io

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main
from tests.data.random_tables import market
from tests.data.series import DATES, ISO, OTHER, PRICES, N, assert_prices, table

HOURS = pd.date_range("2023-03-01 01:00", periods=120, freq="h")
POWER = (90 + 25 * np.sin(np.arange(120) / 3.8) + np.random.default_rng(0).normal(0, 3, 120)).round(2)
STARTS = HOURS - pd.Timedelta("1h")
DAYS = STARTS.strftime("%d/%m/%Y")
HOURLY = {
    "hour ending": (table("Day,HE,Spot", DAYS, STARTS.hour + 1, POWER), HOURS),
    "24:00": (table("Day,Ends,Spot", DAYS, [f"{hour + 1:02}:00" for hour in STARTS.hour], POWER), HOURS),
    "from - to": (table("Day,Hours,Spot", DAYS, [f"{h:02} - {(h + 1) % 24:02}" for h in STARTS.hour], POWER), STARTS),
    "across": (table("Day" + "".join(f",H{k + 1}" for k in range(24)), DAYS[::24], *POWER.reshape(5, 24).T), HOURS),
}


@pytest.mark.parametrize(("text", "times"), HOURLY.values(), ids=HOURLY)
def test_hourly_prices_are_one_series_on_days_that_follow_each_other(text, times):
    assert_prices(dpd.read_returns(text.encode()), POWER, times)


def test_numbered_assets_are_no_hours():
    wide = pd.DataFrame(np.outer(PRICES, np.random.default_rng(0).lognormal(size=24)).round(2), ISO, range(1, 25))
    assert len(dpd.read_many(wide.stack().rename_axis(["Date", "Fund"]).rename("Close").to_csv().encode())) == 24


PAIRS = {
    "named over their dates": "AAA,,,BBB,\n" + table("Date,PX_LAST,,Date,PX_LAST", ISO, PRICES, [""] * N, ISO, OTHER),
    "named once": table("Ticker,Date,Close", ["AAA"] + [""] * (N - 1), ISO, PRICES)
    + table(None, ["BBB"] + [""] * (N - 1), ISO, OTHER),
    "a damaged name": table("Ticker,Date,Close", ["A\ufffdA"] + ["AAA"] * (N - 1), ISO, PRICES)
    + table(None, ["BBB"] * N, ISO, OTHER),
}


@pytest.mark.parametrize("text", PAIRS.values(), ids=PAIRS)
def test_series_take_their_names_from_wherever_they_stand(text):
    book = dpd.read_many(text.encode())
    assert [name[:3] for name in book] == ["AAA", "BBB"]
    for data, prices in zip(book.values(), (PRICES, OTHER), strict=True):
        assert_prices(data, prices)


def test_two_columns_of_labels_name_a_series_together():
    series = {("mean", "EUR"): PRICES, ("mean", "USD"): OTHER, ("end", "EUR"): PRICES + 9, ("end", "USD"): OTHER + 1}
    rows = "".join(table(None, ISO, [one] * N, [two] * N, prices) for (one, two), prices in series.items())
    book = dpd.read_many(f"Date,D0,D1,Value\n{rows}".encode())
    for labels, prices in series.items():
        assert_prices(book[" ".join(labels)], prices)


def test_a_year_that_is_written_once_dates_its_months():
    months = pd.date_range("2000-01-01", periods=N, freq="MS")
    years = [month.year if month.month == 1 else "" for month in months]
    assert_prices(dpd.read_returns(table(",,Index", years, months.month_name(), PRICES).encode()), dates=months)


def test_two_classes_of_a_share_are_not_a_bid_and_an_ask():
    text = table("Date,AAA,AAB,CCC", ISO, PRICES, (1.002 * PRICES).round(2), OTHER)
    assert list(dpd.read_many(text.encode())) == ["AAA", "AAB", "CCC"]


def test_of_sheets_that_are_fields_the_closes_are_read():
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as book:
        for name, shift in (("Open", 1), ("Close", 0)):
            pd.DataFrame({"AAA": PRICES + shift, "BBB": OTHER + shift}, DATES).to_excel(book, sheet_name=name)
    assert_prices(dpd.read_returns(file))
    assert_prices(dpd.read_many(file)["BBB"], OTHER)


def test_a_title_says_that_returns_are_simple_and_in_percent():
    calm = np.random.default_rng(0).normal(0, 0.03, N).round(4)  # By their size alone, they would be decimal.
    data = dpd.read_returns(("Simple returns in percent\n" + table("Date,Fund", ISO, calm)).encode())
    np.testing.assert_allclose(data.returns, 100 * np.log1p(calm / 100))


@pytest.mark.parametrize(
    "content",
    [
        b"Ticker,Weight\nAAA,120%\nBBB,-20%\n",
        b"Ticker,Market Value\nAAA,5000\nBBB,3000\nCCC,2000\n",
        b'[{"symbol": "AAA", "qty": "50"}, {"symbol": "BBB", "qty": "-6"}]',
        "broker_accounts.csv",
        "fund_holdings.csv",
        "quantities_only.csv",
        "two_columns.csv",
    ],
)
@pytest.mark.parametrize("read", [dpd.read_returns, dpd.read_many])
def test_a_list_of_holdings_is_sent_to_its_own_reader(read, content, request):
    source = content if isinstance(content, bytes) else request.getfixturevalue("shared") / "positions" / content
    with pytest.raises(dpd.DataError, match=r"read_positions.*Portfolio page"):
        read(source)


def test_inspect_accounts_for_the_file_and_takes_a_column_of_realized_variance(tmp_path, capsys):
    bars = market(DATES, np.random.default_rng(0))
    frame = bars[["close"]].assign(RV=np.log(bars["high"] / bars["low"]) ** 2 / 2.8, Status="final")
    (path := tmp_path / "index.csv").write_text(f"An index\n{frame.to_csv()}\nSubject to revision\n")
    assert main(["inspect", str(path), "--realized", "RV"]) == 0
    shown = capsys.readouterr().out
    assert f"n_realized: {N - 1}" in shown and "Used column 'RV': the realized variance." in shown
    assert "Left out column 'Status': words" in shown and f"Left out rows '{N + 4}': below the table" in shown
