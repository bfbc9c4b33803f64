"""Prices that a vendor quotes now in pounds and now in pence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dpd_core.data.options import Reading
from dpd_core.findings import Finding
from dpd_core.phrases import Phrase, Term
from dpd_core.text import count, place

_FACTORS = (100, 1000)  # Pence, cents and agorot; fils.
# The true move, in logs, that may hide inside a change of unit: more when the unit changes back, as no market does.
_ONE_WAY, _THERE_AND_BACK = 0.25, 0.7
_WILD = 0.1
_NEIGHBOURS = 5
_RECENT = 21  # Prices. A unit that has held for most of them is no glitch.
_FAR = 5.0
# Yahoo's codes for the currencies that it quotes in either unit.
_SMALL_UNITS = ("GBp", "GBX", "ZAc", "ILA", "KWF")
_LARGE_UNITS = ("GBP", "ZAR", "ILS", "KWD")


def could_change_unit(closes: pd.Series, latest: float) -> bool:
    """Whether any of the last closes is so far from today's price that a change of unit may lie between."""
    ratios = _valid(closes).iloc[-_RECENT:] / latest
    return not ratios.between(1 / _FAR, _FAR).all()


def in_one_unit(
    bars: pd.DataFrame, reading: Reading, later: Sequence[float] = (), currency: str | None = None
) -> pd.DataFrame:
    """The bars (close, and any of high and low) in the unit of today's prices, which is the one that Yahoo names.

    `later` are the prices that follow the bars.
    """
    later_logs = np.log(_valid(pd.Series(later, dtype=float)).to_numpy())
    for factor in _FACTORS:
        closes = _valid(bars["close"])
        logs = np.log(closes.to_numpy())
        powers = _levels(logs, np.log(factor))
        if len(logs):
            # Later prices only name the unit, so that the returns are the same with them and without.
            until_today = _levels(np.append(logs, later_logs), np.log(factor))
            powers += until_today[len(logs) - 1] - _named_level(until_today, currency) - powers[-1]
        if powers.any():
            scales = pd.Series(float(factor) ** powers, closes.index).reindex(bars.index, fill_value=1.0)
            bars = bars.div(scales, axis=0)
            cause = (
                f"Repaired {count(int(np.count_nonzero(powers)), 'price')} quoted in a unit {factor:,} times larger or "
                f"smaller than today's, as with pounds and pence, the first at {place(closes.index[powers != 0][0])}."
            )
            remedy = Phrase(Term("If the move was real, download with repair=False", "repair", False), ".")
            action = "Undo the repair if the move was real"
            reading.add(Finding("unit_repaired", cause, remedy, action=action), warns=True)
        for side in bars.columns.drop("close"):
            ratio = (bars[side] / bars["close"]).where(lambda values: values > 0)
            steps = _steps(np.log(ratio.to_numpy()), np.log(factor), _THERE_AND_BACK)
            if steps.any():
                bars = bars.assign(**{side: bars[side] / float(factor) ** steps})
    return bars


def _valid(prices: pd.Series) -> pd.Series:
    return prices[(prices > 0) & np.isfinite(prices)]


def _named_level(levels: np.ndarray, currency: str | None) -> int:
    """That of the latest prices. If the last few differ from those before, the currency may tell which are right."""
    usual = int(pd.Series(levels[-_RECENT:]).mode().iloc[0])
    last = int(levels[-1])
    if currency in _SMALL_UNITS:
        return max(usual, last)
    if currency in _LARGE_UNITS:
        return min(usual, last)
    return usual


def _steps(logs: np.ndarray, step: float, slack: float) -> np.ndarray:
    """1 or -1 where a log ratio is within `slack` of one step, and 0 elsewhere."""
    return np.where(np.abs(np.abs(logs) - step) < slack, np.sign(logs), 0).astype(int)


def _levels(logs: np.ndarray, step: float) -> np.ndarray:
    """For each log price, the steps by which its unit differs from the first's."""
    moves = np.diff(logs)
    steps = _steps(moves, step, _THERE_AND_BACK)
    if steps.sum():
        steps = _steps(moves, step, _ONE_WAY)
    if steps.sum():
        # A collapse comes among wild days, and a change of unit among ordinary ones.
        rest = pd.Series(np.abs(moves - steps * step))
        steps[rest.rolling(2 * _NEIGHBOURS + 1, center=True, min_periods=1).mean().to_numpy() > _WILD] = 0
    return np.r_[0, steps.cumsum()][: len(logs)]
