"""Ranges, other columns, warnings and regressors: what travels with the returns."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import as_history, load_sample, read_returns
from dpd_core.errors import DataError

RANDOM = np.random.default_rng(3)
DAYS = pd.bdate_range("2020-01-01", periods=300, name="Date")
CLOSE = 100 * np.exp(RANDOM.normal(0, 0.01, 300).cumsum())
OPEN = np.append(100, CLOSE[:-1]) * np.exp(RANDOM.normal(0, 0.001, 300))
BARS = pd.DataFrame(
    {
        "Open": OPEN,
        "High": np.maximum(OPEN, CLOSE) * RANDOM.uniform(1.001, 1.01, 300),
        "Low": np.minimum(OPEN, CLOSE) / RANDOM.uniform(1.001, 1.01, 300),
        "Close": CLOSE,
        "Adj Close": CLOSE / 2,
        "VIX": RANDOM.uniform(10, 30, 300),
    },
    DAYS,
)
RETURNS = pd.Series(RANDOM.normal(size=300), DAYS)
COUNTER = pd.Series(np.arange(300.0), DAYS, name="x")


def parkinson(high, low):
    return (100 * np.log(high / low)) ** 2 / (4 * np.log(2))


RANGES = parkinson(BARS["High"], BARS["Low"]).to_numpy()[1:]
SOURCES = {
    "frame": BARS,
    "zoned frame": BARS.tz_localize("Asia/Tokyo"),
    "newest first": BARS[::-1].to_csv().encode(),
    "undated": BARS.to_csv(index=False).encode(),
    "no header": BARS.iloc[:, :4].to_csv(header=False).encode(),
    "no raw close": BARS.drop(columns="Close"),
    "german": BARS.iloc[:, :4]
    .set_axis(["Erster", "Hoch", "Tief", "Schluss"], axis=1)
    .to_csv(sep=";", decimal=",")
    .encode(),
    "abbreviated": BARS.iloc[:, :4].set_axis(["Opnprc", "Hiprc", "Loprc", "Clsprc"], axis=1),
    "wide": pd.concat({"AA": BARS.iloc[:, :5], "BB": BARS.iloc[:, :5] ** 2}, axis=1)
    .swaplevel(axis=1)
    .sort_index(axis=1),
    "long": pd.concat({"AA": BARS, "BB": BARS**2}, names=["Ticker"]),
    "repeated rows": pd.concat([BARS, BARS[:5]]),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_ranges_are_those_of_the_chosen_series(source):
    data = read_returns(source)
    assert data.ranges.index.equals(data.returns.index)
    np.testing.assert_allclose(data.ranges, RANGES)
    np.testing.assert_allclose(data.returns, 100 * np.diff(np.log(CLOSE)))


@pytest.mark.parametrize("column", ["VIX", "Open"])
def test_another_column_has_no_ranges(column):
    assert read_returns(BARS, column, "prices").ranges is None


def test_impossible_rows_have_no_range_and_a_dropped_row_widens_the_next():
    bars = BARS.copy()
    bars.iloc[10, 1], bars.iloc[20, 2], bars.iloc[30, 1], bars.iloc[40, 1:3] = np.nan, 0, 1, CLOSE[40]
    bars.iloc[50, 1:3] *= 1.2
    bars.iloc[60, 3:5] = bars.iloc[70] = np.nan
    ranges = read_returns(bars).ranges
    assert list(ranges.index[ranges.isna()]) == list(DAYS[[10, 20, 30, 40, 50]])
    assert ranges[DAYS[61]] == pytest.approx(parkinson(BARS["High"][60:62].max(), BARS["Low"][60:62].min()))
    assert ranges[DAYS[71]] == pytest.approx(RANGES[70])


def test_samples_and_windows_keep_their_companions():
    data = load_sample("sp500").window("2008", "2009-06-30")
    others = data.other_columns
    assert (str(data.returns.index[0].date()), str(data.returns.index[-1].date())) == ("2008-01-02", "2009-06-30")
    np.testing.assert_allclose(data.ranges, parkinson(others["High"], others["Low"]))
    np.testing.assert_allclose(100 * np.diff(np.log(data.prices)), data.returns)
    history = as_history(data, "volume").window(-100)
    pd.testing.assert_frame_equal(history.regressors, others[["Volume"]][-100:])
    assert load_sample("wti").ranges is None


def test_other_columns_follow_the_rows_and_leave_out_those_with_other_dates():
    data = read_returns(BARS[::-1].to_csv(index=False).encode(), row_order="newest first")
    np.testing.assert_allclose(as_history(data, ["VIX"]).regressors["VIX"], BARS["VIX"][1:])
    blocks = pd.concat([BARS[["Close", "Open"]][:-9].reset_index(), BARS[["VIX"]][9:].reset_index()], axis=1)
    assert list(read_returns(blocks.to_csv(index=False).encode()).other_columns) == ["Open"]


def test_a_note_that_bears_on_a_fit_reaches_the_history():
    (warning,) = as_history(read_returns(BARS["Close"] / np.where(np.arange(300) > 99, 4, 1))).warnings
    assert "size of a split" in warning


FORMS = {
    "series": COUNTER,
    "array": COUNTER.to_numpy(),
    "newest first": COUNTER[::-1],
    "text": COUNTER.set_axis(DAYS.strftime("%d/%m/%Y"))[::-1],
    "integers": COUNTER.set_axis(DAYS.strftime("%Y%m%d").astype(int)),
    "column of dates": COUNTER[::-1].reset_index(),
    "west": COUNTER.tz_localize("America/Chicago"),
    "east": COUNTER.tz_localize("Asia/Tokyo"),
    "at the close": COUNTER.set_axis(DAYS + pd.Timedelta(hours=16)),
    "periods": COUNTER.to_period("D"),
}


@pytest.mark.parametrize("regressors", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_a_days_regressor_meets_that_days_return(regressors, zone):
    history = as_history(RETURNS.tz_localize(zone), regressors)
    np.testing.assert_array_equal(history.regressors.iloc[:, 0], COUNTER)
    assert history.warnings == ()
    assert as_history(history).digest == history.digest


def test_gaps_are_filled_from_the_past_and_counted():
    history = as_history(RETURNS, COUNTER.drop(DAYS[[0, 1, 50, 51, 90]]))
    assert list(history.regressors["x"][DAYS[[2, 50, 51, 52, 90]]]) == [2, 49, 49, 52, 89]
    assert "for 3 returns" in history.warnings[0] and "first 2 returns" in history.warnings[1]


@pytest.mark.parametrize("label", [lambda months: months, pd.PeriodIndex.to_timestamp, lambda m: m.astype(str)])
def test_a_month_is_known_only_when_it_ends(label):
    months = pd.period_range("2019-12", periods=16, freq="M")
    aligned = as_history(RETURNS, pd.Series(np.arange(16), label(months))).regressors["x1"]
    assert list(aligned[["2020-01-30", "2020-01-31", "2020-02-28", "2020-03-02"]]) == [0, 1, 1, 2]


def test_bars_take_nothing_from_later_in_their_day():
    hours = pd.date_range("2020-01-07", periods=300, freq="h", tz="UTC")
    returns = RETURNS.set_axis(hours)
    daily = as_history(returns, COUNTER).regressors["x"]
    assert set(daily["2020-01-08"]) == {COUNTER["2020-01-07"]}
    hourly = as_history(returns, COUNTER.set_axis(hours.tz_convert("Asia/Tokyo"))).regressors["x"]
    np.testing.assert_array_equal(hourly, COUNTER)
    with pytest.raises(DataError, match="tz_localize"):
        as_history(returns, COUNTER.set_axis(hours.tz_localize(None)))


REFUSED = {
    "do not overlap": COUNTER.shift(900, freq="D"),
    "from 2010.* do not overlap": COUNTER.shift(-3500, freq="D"),
    "too long to carry": COUNTER[:250],
    "leaves 50 returns": COUNTER[250:],
    "constant": COUNTER * 0 + 1,
    "not numbers": COUNTER.astype(str),
    "duplicates": pd.DataFrame({"a": COUNTER, "b": 2 * COUNTER}),
    "named 'x'": pd.concat([COUNTER, COUNTER**2], axis=1),
    "limit is 5": BARS,
    "299 rows": np.arange(299),
    "infinite": COUNTER.replace(7, np.inf),
    "different values": pd.concat([COUNTER, COUNTER[:1] + 1]),
    "no other columns": "VIX",
}


@pytest.mark.parametrize(("cause", "regressors"), REFUSED.items(), ids=REFUSED)
def test_regressors_are_refused(cause, regressors):
    with pytest.raises(DataError, match=cause):
        as_history(RETURNS, regressors)


@pytest.mark.parametrize(
    ("moves", "warned"), [([461, -461], True), ([-85], True), ([150, -40, 50, -30, 20], False), ([40], False)]
)
def test_a_jump_is_a_warning_unless_it_looks_like_a_mania_or_a_bid(moves, warned):
    returns = RETURNS.copy()
    returns.iloc[100 : 100 + len(moves)] = moves
    data = read_returns(np.exp(returns.cumsum() / 100))
    assert any("jump" in note for note in data.notes)
    assert bool(data.warnings) == warned
