"""Measures of a day's variance: realized variance in any units, and ranges that one wrong price cannot move."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import as_history, read_many, read_returns
from dpd_core.errors import DataError
from tests.data.series import noted

DAYS, BARS_A_DAY = pd.bdate_range("2020-01-01", periods=400, name="Date"), 26
RANDOM = np.random.default_rng(5)
SIGMA = np.exp(0.45 * np.sin(np.arange(400) / 15) + RANDOM.normal(0, 0.15, 400))
MOVES = RANDOM.normal(size=(400, BARS_A_DAY)) * SIGMA[:, None] / np.sqrt(BARS_A_DAY)
PATH = 100 * np.exp(MOVES.cumsum() / 100).reshape(MOVES.shape)
BARS = pd.DataFrame({"Open": PATH[:, 0], "High": PATH.max(1), "Low": PATH.min(1), "Close": PATH[:, -1]}, DAYS)
VARIANCE = (MOVES**2).sum(axis=1)
RANGES = (100 * np.log(BARS["High"] / BARS["Low"]))[1:] ** 2 / np.log(16)
UNITS = {
    "variance in percent": VARIANCE,
    "variance in decimals": VARIANCE / 1e4,
    "variance in percent a year": VARIANCE * 252,
    "variance in decimals a year": VARIANCE * 252 / 1e4,
    "volatility in percent": VARIANCE**0.5,
    "volatility in decimals": VARIANCE**0.5 / 100,
    "volatility in percent a year": (VARIANCE * 252) ** 0.5,
    "volatility in decimals a year": (VARIANCE * 252) ** 0.5 / 100,
    "volatility in a unit of its own": VARIANCE**0.5 * 1000,
}


@pytest.mark.parametrize(("words", "values"), UNITS.items(), ids=UNITS)
def test_realized_units_are_told_from_the_values(words, values):
    data = read_returns(BARS.assign(x=values), realized="x")
    np.testing.assert_allclose(data.realized, VARIANCE[1:])
    assert noted(data, f"realized {words}.")


def test_the_best_measure_travels_with_the_returns():
    frame = BARS.assign(RV=VARIANCE)
    plain, history = as_history(read_returns(frame)), as_history(read_returns(frame, realized="RV").window(50))[:200]
    assert (plain.measure_label, history.measure_label) == ("daily range", "realized variance")
    np.testing.assert_allclose(plain.measure, RANGES)
    np.testing.assert_allclose(history.measure, VARIANCE[51:251])
    assert history.digest != plain[50:250].digest and as_history(plain.returns).measure is None


def test_a_realized_column_is_offered_and_is_no_series():
    frame = pd.DataFrame({"RV": VARIANCE, "AEX": BARS["Close"]})
    (guess,) = (guess for guess in read_returns(frame, "AEX").guesses if guess.option == "realized")
    assert (guess.value, guess.alternatives) == ("none", ("none", "RV"))
    for source in (frame, pd.concat({"A": frame, "B": frame}, names=["Ticker"])):
        for data in read_many(source, realized="RV").values():
            assert data.column == "AEX"
            np.testing.assert_allclose(data.realized, VARIANCE[1:])
    with pytest.raises(DataError, match="logarithm"):
        read_returns(frame.assign(RV=np.log(VARIANCE)), realized="RV")


def test_bars_resampled_to_days_keep_their_realized_variance():
    times = DAYS.repeat(BARS_A_DAY) + pd.to_timedelta(np.tile(585 + 15 * np.arange(BARS_A_DAY), 400), "min")
    bars = pd.Series(PATH.ravel(), times, name="Close")
    np.testing.assert_allclose(read_returns(bars, resample="1d").measure, VARIANCE[1:])
    assert read_returns(bars, resample="1h").measure is None


@pytest.mark.parametrize("factor", [200, 1e-4, -1])
def test_one_absurd_realized_value_is_set_aside(factor):
    data = read_returns(BARS.assign(RV=VARIANCE * np.where(DAYS[300] == DAYS, factor, 1)), realized="RV")
    assert list(data.realized.index[data.realized.isna()]) == [DAYS[300]] and noted(data, "Set aside the realized")


@pytest.mark.parametrize("columns", [list(BARS), ["High", "Low", "Close"]], ids=["open", "no open"])
@pytest.mark.parametrize(("column", "factor"), [("Low", 0.1), ("High", 10), ("Low", 0.8), ("High", 1.15), ("Low", 1.2)])
def test_one_wrong_high_or_low_is_set_aside_without_looking_ahead(columns, column, factor):
    bars = BARS[columns].copy()
    bars.loc[DAYS[[150, 399]], column] *= factor
    data = read_returns(bars)
    np.testing.assert_allclose(data.ranges, RANGES.mask(RANGES.index.isin(DAYS[[150, 399]])))
    assert noted(data, "Set aside the range of 2 rows")
    pd.testing.assert_series_equal(read_returns(bars[:151]).ranges, data.ranges[:150])


@pytest.mark.parametrize("moved", [["Close"], ["Open"]])
def test_a_crash_keeps_its_range(moved):
    bars = BARS.copy()
    bars.loc[DAYS[-1], moved] *= 0.94
    bars.loc[DAYS[-1], "Low"] *= 0.8
    assert read_returns(bars).ranges.iloc[-1] > 150


def test_swapped_highs_and_lows_are_mended():
    once = BARS.copy()
    once.iloc[77, [1, 2]] = once.iloc[77, [2, 1]].to_numpy()
    for bars in (once, BARS.rename(columns={"High": "Low", "Low": "High"})):
        data = read_returns(bars)
        np.testing.assert_allclose(data.ranges, RANGES)
        assert noted(data, "Swapped the high and the low")


@pytest.mark.parametrize("name", ["Close", "Adj Close"])
def test_highs_and_lows_on_another_scale_keep_their_ratio_and_are_still_checked(name):
    bars = BARS.mul(np.where(np.arange(400) < 200, 4, 1), axis=0).assign(Close=BARS["Close"])
    bars.iloc[100, 2] *= 0.8
    data = read_returns(bars.rename(columns={"Close": name}))
    np.testing.assert_allclose(data.ranges, RANGES.mask(RANGES.index == DAYS[100]))
    assert noted(data, "another scale")
