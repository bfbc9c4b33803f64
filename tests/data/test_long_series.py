"""Keeping the latest returns, resampling, and refusing early what is too long."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import load_sample, preview_rows, read_returns
from dpd_core.errors import AmbiguousData, DataError

TIMES = pd.date_range("2024-01-01 00:10", periods=6000, freq="10min", name="time")
CLOSE = pd.Series(100 * np.exp(np.random.default_rng(8).normal(0, 0.002, 6000).cumsum()), TIMES)
BARS = pd.DataFrame({"high": CLOSE * 1.001, "low": CLOSE / 1.002, "close": CLOSE})


@pytest.mark.parametrize(
    ("interval", "rule", "side"), [("1h", "h", "right"), ("30m", "30min", "right"), ("daily", "D", "left")]
)
def test_resampling_matches_pandas(interval, rule, side):
    bars = BARS.resample(rule, closed=side, label=side).agg({"high": "max", "low": "min", "close": "last"})
    bars = bars[:-1] if rule == "D" else bars  # The last day ends at 16:00.
    data = read_returns(BARS, resample=interval)
    assert list(data.returns.index) == list(bars.index[1:])
    np.testing.assert_allclose(data.returns, 100 * np.diff(np.log(bars["close"])))
    np.testing.assert_allclose(data.ranges, (100 * np.log(bars["high"] / bars["low"]))[1:] ** 2 / np.log(16))
    summed = read_returns(100 * np.log(CLOSE).diff(), kind="percent", resample=interval)
    np.testing.assert_allclose(summed.returns[1:], data.returns)


def test_latest_returns_keep_their_companions():
    whole = load_sample("sp500", resample="1wk")
    data = load_sample("sp500", resample="1wk", latest="500")
    for part in ("returns", "prices", "ranges", "other_columns"):
        assert getattr(data, part).equals(getattr(whole.window(-500), part))
    assert (data.returns.index.day_name() == "Friday").mean() > 0.9


@pytest.mark.parametrize("options", [{"latest": 0}, {"latest": "many"}, {"resample": "0h"}, {"resample": "often"}])
def test_bad_values_are_refused(options):
    with pytest.raises(DataError, match="cannot be"):
        read_returns(BARS[:200], **options)


def test_a_long_file_is_refused_from_a_sample_and_both_remedies_work(monkeypatch):
    for module in ("shortening", "files.length"):
        monkeypatch.setattr(f"dpd_core.data.{module}.MAX_RETURNS", 4000)
    content = BARS.to_csv().encode()
    with pytest.raises(AmbiguousData, match=r"about 6,000 returns.*latest.*resample") as refusal:
        read_returns(content)
    assert refusal.value.option == "latest"
    assert len(read_returns(content, latest=4000).returns) == 4000
    assert len(read_returns(content, resample="1h").returns) == 999
    # As many rows, but of two series, or mostly empty.
    tickers = BARS.assign(ticker=np.repeat(["AA", "BB"], 3000))
    assert len(read_returns(tickers.to_csv().encode()).returns) == 2999
    assert len(read_returns(CLOSE[::2].reindex(TIMES).to_csv().encode()).returns) == 2999
    monkeypatch.setattr("dpd_core.data.files.grids.source._PREVIEW_CHARACTERS", 10_000)
    assert len(preview_rows(content)) == 20
