"""Prices that a vendor quotes now in pounds and now in pence."""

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


def in_one_unit(bars: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The bars (close, and any of high and low) in the unit that most closes have."""
    for factor in _FACTORS:
        closes = bars["close"][(bars["close"] > 0) & np.isfinite(bars["close"])]
        powers = _powers(np.log(closes.to_numpy()), np.log(factor))
        if powers.any():
            scales = pd.Series(float(factor) ** powers, closes.index).reindex(bars.index, fill_value=1.0)
            bars = bars.div(scales, axis=0)
            cause = (
                f"Repaired {count(int(np.count_nonzero(powers)), 'price')} quoted in a unit {factor:,} times larger or "
                f"smaller than the rest, as with pounds and pence, the first at {place(closes.index[powers != 0][0])}."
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


def _steps(logs: np.ndarray, step: float, slack: float) -> np.ndarray:
    """1 or -1 where a log ratio is within `slack` of one step, and 0 elsewhere."""
    return np.where(np.abs(np.abs(logs) - step) < slack, np.sign(logs), 0).astype(int)


def _powers(logs: np.ndarray, step: float) -> np.ndarray:
    """For each log price, the steps by which its unit is off."""
    moves = np.diff(logs)
    steps = _steps(moves, step, _THERE_AND_BACK)
    if steps.sum():
        steps = _steps(moves, step, _ONE_WAY)
    if steps.sum():
        # A collapse comes among wild days, and a change of unit among ordinary ones.
        rest = pd.Series(np.abs(moves - steps * step))
        steps[rest.rolling(2 * _NEIGHBOURS + 1, center=True, min_periods=1).mean().to_numpy() > _WILD] = 0
    levels = np.r_[0, steps.cumsum()][: len(logs)]
    return levels - pd.Series(levels).mode().iloc[0] if steps.any() else levels
