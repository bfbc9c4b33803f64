"""Highs and lows → Parkinson's estimate of each period's variance."""

import numpy as np
import pandas as pd

# A settlement price or an auction can put the close a little outside the traded range.
_SLACK = 0.005


def parkinson_ranges(
    highs: pd.Series, lows: pd.Series, closes: pd.Series | None = None, prices: pd.Series | None = None
) -> pd.Series:
    """(100 ln(High / Low))² / (4 ln 2), with NaN where a row is missing, flat or impossible.

    `highs`, `lows` and `closes` share one scale and one rising index. `prices` are those that the returns were
    taken from, adjusted or not. With them there is one value for each return, over all the rows that it spans.
    """
    high, low = highs.to_numpy(float), lows.to_numpy(float)
    close = np.full(len(high), np.nan) if closes is None else closes.to_numpy(float)
    outside = (close > high * (1 + _SLACK)) | (close < low * (1 - _SLACK))
    sound = (low > 0) & (high >= low) & np.isfinite(high) & ~outside
    rows = pd.DataFrame({"high": high, "low": low}, highs.index)
    rows.loc[~sound] = np.nan
    if prices is not None:
        holiday = np.isnan(high) & np.isnan(low) & np.isnan(close)
        rows = _over_spans(rows[~holiday], close[~holiday], prices)
    spread = 100 * np.log(rows["high"] / rows["low"])
    return (spread.where(spread > 0) ** 2 / (4 * np.log(2))).rename("range")


def _over_spans(rows: pd.DataFrame, closes: np.ndarray, prices: pd.Series) -> pd.DataFrame:
    """The highest high and lowest low since the price before."""
    span = prices.index.searchsorted(rows.index)
    several = np.bincount(span, minlength=1)[span] > 1
    # Each row's own close tells the scale of the prices only where the span ends, so a split inside it spoils it.
    last = pd.Series(prices.reindex(rows.index).to_numpy() / closes).groupby(span).last()
    rescaled = np.abs(np.log(last.where(last > 0)).diff()) > 0.05
    spoilt = rows["high"].isna().to_numpy() | (several & rescaled.reindex(span).to_numpy())
    spans = rows.assign(spoilt=spoilt).groupby(span).agg({"high": "max", "low": "min", "spoilt": "any"})
    whole = spans[~spans["spoilt"]].reindex(range(1, len(prices))).set_axis(prices.index[1:])
    whole.loc[~whole.index.isin(rows.index), "high"] = np.nan
    return whole
