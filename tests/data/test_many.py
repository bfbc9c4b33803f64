"""`read_many` and `download_many`."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.data import many
from dpd_core.data.files import pipeline
from dpd_core.data.limits import BookLimit

DATES = pd.bdate_range("2020-01-01", periods=200, name="Date")


def prices(*names, seed=0):
    steps = np.random.default_rng(seed).normal(0, 0.01, (len(DATES), len(names)))
    return pd.DataFrame(np.exp(steps.cumsum(axis=0)) * (50 + 30 * np.arange(len(names))), DATES, list(names)).round(4)


def bars(seed):
    close = prices("Close", seed=seed)["Close"]
    opens, volume = close.shift().bfill(), np.random.default_rng(seed).integers(1000, 99_000, len(close))
    high, low = (np.maximum(opens, close) * 1.004).round(4), (np.minimum(opens, close) * 0.995).round(4)
    return pd.DataFrame({"Open": opens, "High": high, "Low": low, "Close": close, "Volume": volume})


def csv(frame, **options):
    return frame.to_csv(**options).encode()


def assert_reads(data, closes):
    np.testing.assert_allclose(data.returns, 100 * np.log(closes.dropna()).diff().iloc[1:], atol=1e-9)
    assert list(data.returns.index) == list(closes.dropna().index[1:])


def assert_bars(data, frame):
    assert_reads(data, frame["Close"])
    np.testing.assert_allclose(data.ranges, ((100 * np.log(frame.High / frame.Low)) ** 2 / np.log(16)).iloc[1:])


@pytest.mark.parametrize(
    "names",
    [
        ("USD", "JPY", "CHF"),
        ("TM", "V", "LOW", "COIN", "O", "DT", "AAPL"),
        ("Gold Price", "Oil Price", "High Yield", "Low Vol Fund"),
        ("Close", "VIX"),
        ("Close Brothers", "Kite", "Wren"),
    ],
)
def test_a_wide_table_gives_each_column(names):
    table = prices(*names)
    table.iloc[:30, 0] = table.iloc[100, 1] = np.nan
    for given in (table, csv(table), csv(table.iloc[::-1], sep=";", decimal=","), csv(table.reset_index())):
        book = dpd.read_many(given)
        assert list(book) == list(names) and not book.problems
        for name in names:
            assert_reads(book[name], table[name])
            assert book[name].ranges is None and book[name].name == name


@pytest.mark.parametrize("layout", ["long", "field first", "ticker first", "joined"])
def test_each_ticker_keeps_its_ranges(layout):
    frames = {"AAPL": bars(1), "LOW": bars(2), "V": bars(3)}
    wide = pd.concat(frames, axis=1)
    table = {
        "long": pd.concat(frames, names=["Ticker"]).reset_index().sort_values("Date").set_index("Date"),
        "field first": wide.swaplevel(axis=1).sort_index(axis=1),
        "ticker first": wide,
        "joined": wide.set_axis([".".join(pair) for pair in wide], axis=1),
    }[layout]
    book = dpd.read_many(csv(table))
    assert list(book) == list(frames) and not book.problems
    for name, frame in frames.items():
        assert_bars(book[name], frame)


def test_series_side_by_side_keep_their_own_dates():
    one, other = prices("A")["A"], prices("B", seed=1)["B"].shift(40, freq="B").iloc[:150]
    book = dpd.read_many(csv(pd.concat([one.reset_index(), other.reset_index()], axis=1), index=False))
    assert_reads(book["A"], one)
    assert_reads(book["B"], other)


def test_a_headerless_bar_with_its_closing_time_is_one_series():
    frame = bars(1).set_axis(DATES.as_unit("ms").asi8)
    frame = frame.assign(closed=frame.index + 86_399_999, turnover=frame.Volume * frame.Close, trades=frame.Volume // 7)
    book = dpd.read_many(("klines.csv", csv(frame, header=False)))
    assert list(book) == ["klines"] and not book.problems
    assert_bars(book["klines"], bars(1))


def test_a_folder_is_parsed_once_and_a_bad_file_spoils_no_other(tmp_path, monkeypatch):
    bars(1).to_csv(tmp_path / "BRK.B.csv")
    prices("USD", "JPY").to_csv(tmp_path / "fx.csv")
    prices("USD", "CHF", seed=4).to_csv(tmp_path / "more.csv.gz")
    (tmp_path / "empty.csv").touch()
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    parsed, load = [], pipeline.load_sheets
    monkeypatch.setattr(pipeline, "load_sheets", lambda path, *rest: parsed.append(path) or load(path, *rest))
    with pytest.warns(dpd.DpdWarning, match="Left out 'empty'"):
        book = dpd.read_many(tmp_path)
    assert list(book) == ["BRK.B", "USD", "JPY", "USD (2)", "CHF"] and len(parsed) == 4
    assert "empty" in book.problems["empty"]
    assert_bars(book["BRK.B"], bars(1))
    assert pickle.loads(pickle.dumps(book)).problems == book.problems


def test_damaged_columns_are_listed():
    table = prices("A", "B", "C", "D", "E").astype(object)
    table.iloc[::5, 1], table["C"], table["D"] = "1.2.3", np.nan, "oops"
    book = dpd.read_many(csv(table))
    assert list(book) == ["A", "E"] and list(book.problems) == ["B", "C", "D"]
    assert "'1.2.3'" in book.problems["B"] and "empty" in book.problems["C"] and "'oops'" in book.problems["D"]


def test_a_pegged_column_takes_the_tables_units():
    table = pd.DataFrame(np.random.default_rng(0).normal(0, [1, 0.8, 1.2, 0.02, 0.12], (200, 5)), DATES, list("ABCDE"))
    book = dpd.read_many(csv(table))
    for name in table:
        np.testing.assert_allclose(book[name].returns, table[name])


def test_uploads_add_to_a_book_within_its_limit():
    upload = io.BytesIO(csv(bars(1)))
    upload.name = "first.csv"
    first = dpd.read_many([upload, ("second.csv", csv(bars(2)))])
    both = dpd.read_many({"fx.csv": csv(prices("A", "B", "C"))}, into=first, limit=BookLimit(4, 10_000))
    assert list(first) == ["first", "second"] and list(both) == ["first", "second", "A", "B"]
    assert "at most 4 series" in both.problems["C"]
    assert list(dpd.read_many(prices("A", "B", "C"), limit=BookLimit(9, 500))) == ["A", "B"]
    assert list(both.without(["A", "C"])) == ["first", "second", "B"] and not both.without("C").problems


def test_nothing_readable_is_an_error(tmp_path):
    for given, message in (
        (tmp_path / "no.csv", "Cannot open"),
        (tmp_path, "no files"),
        ([b"", b" "], "None of the 2"),
    ):
        with pytest.raises(dpd.DataError, match=message):
            dpd.read_many(given)
    with pytest.raises(dpd.SettingsError, match="ticker"):
        dpd.read_many(prices("A"), ticker="A")


def test_an_unknown_ticker_spoils_no_other(monkeypatch):
    def download(ticker, *dates):
        if ticker == "NOPE":
            raise dpd.DataError("Yahoo has no NOPE.")
        return dpd.read_returns(bars(1))

    monkeypatch.setattr(many, "download_returns", download)
    book = dpd.download_many("aapl, nope msft;AAPL", "2020-01-01", "2021-01-01")
    assert list(book) == ["AAPL", "MSFT"] and book.problems == {"NOPE": "Yahoo has no NOPE."}


def test_vendors_files_begin_with_the_series_that_read_returns_takes(shared):
    for path in sorted((shared / "exports").glob("*.csv")):
        book = dpd.read_many(path)
        assert next(iter(book.values())).returns.equals(dpd.read_returns(path).returns), path.name
        assert (len(book) > 1) == path.stem.startswith(("ken_french", "wide", "yfinance_3row_multi")), path.name
