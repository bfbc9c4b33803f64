"""What a user knows of a wild day: that it was real, a bad print or a split."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.units import Units
from dpd_core.data.window import rows_between
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.text import place, quoted

REAL, PRINT, SPLIT = "real", "print", "split"
VERDICTS = {REAL: "a real move", PRINT: "a bad print", SPLIT: "a split"}
WILD = 8.0  # Standard deviations, from which a day needs a verdict.
SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000])
# What is left of a split's return is the day's own move if it is within so many usual moves of the days before.
_OWN_MOVE, _DAYS_BEFORE = 5, 20


@dataclass(frozen=True)
class Question:
    """A wild day that the returns since have not explained."""

    row: int
    probability: float  # That it was real.


def _row(index: pd.Index, day: Any) -> int:
    if isinstance(index, pd.DatetimeIndex) and not isinstance(day, Integral):
        rows = range(len(index))[rows_between(index, day, day)]
        if len(rows) == 1:
            return rows[0]
        if rows:
            first = quoted(place(index[rows[0]]))
            raise DataError(f"{quoted(day)} covers {len(rows):,} returns. Name one of them, such as {first}.")
        nearest = place(index[min(rows.start, len(index) - 1)])
        raise DataError(f"The series has no return at {quoted(day)}. Name one that it has, such as {quoted(nearest)}.")
    if isinstance(index, pd.DatetimeIndex) and -len(index) <= day < len(index):
        return int(day) % len(index)
    if day not in index:
        raise DataError(
            f"The series has no return at {quoted(day)}. Its returns run from {place(index[0])} to {place(index[-1])}."
        )
    return int(index.get_loc(day))


def leaves_calm(sizes: Array, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
    """For each of these moves, whether it dwarfs the next five, as bad data does. A crash is followed by wild days."""
    return sizes[rows] > 10 * np.pad(sizes, (0, 5))[rows[:, None] + np.arange(1, 6)].mean(axis=1)


def _without_split(returns: np.ndarray, row: int) -> float:
    rests = returns[row] - np.sign(returns[row]) * 100 * np.log(SPLIT_RATIOS)
    rest, before = rests[np.abs(rests).argmin()], np.abs(returns[max(row - _DAYS_BEFORE, 0) : row])
    return float(rest) if row and abs(rest) < min(_OWN_MOVE * before.mean(), abs(returns[row])) else 0.0


def _mended(as_read: pd.Series, settled: Mapping[Hashable, str]) -> pd.Series:
    returns = as_read.to_numpy(float, copy=True)
    for row, verdict in sorted((as_read.index.get_loc(day), verdict) for day, verdict in settled.items()):
        if verdict == SPLIT:
            returns[row] = _without_split(returns, row)
        elif verdict == PRINT:
            # The way back from a wrong price is no move either.
            if row + 1 < len(returns):
                returns[row + 1] = min(returns[row + 1], returns[row] + returns[row + 1], key=abs)
            returns[row] = 0.0
    return pd.Series(returns, as_read.index, name=as_read.name)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Settleable:
    """Returns that remember the verdicts on their wild days.

    Attributes:
        verdicts: Internal: what `settled` is read from.
        as_read: Internal: the returns before any verdict, or None.
    """

    verdicts: tuple[tuple[Hashable, str], ...] = ()
    as_read: pd.Series | None = None

    if TYPE_CHECKING:

        @property
        def returns(self) -> pd.Series: ...

        @property
        def units(self) -> Units: ...

    @property
    def settled(self) -> dict[Hashable, str]:
        """The verdict on each settled day among these returns, oldest first."""
        return {day: verdict for day, verdict in self.verdicts if day in self.returns.index}

    @property
    def is_real(self) -> NDArray[np.bool_]:
        """Internal: for each return, whether it is settled as real."""
        return self.returns.index.isin([day for day, verdict in self.settled.items() if verdict == REAL])

    @property
    def settled_notes(self) -> list[Finding]:
        """`settled` in words."""
        read = self.returns if self.as_read is None else self.as_read
        sign = self.units.sign
        notes = []
        for day, verdict in self.settled.items():
            counts = "in full" if verdict == REAL else f"as {self.returns[day]:.2g}{sign}"
            cause = f"The return of {read[day]:+.3g}{sign} at {place(day)} is settled as {VERDICTS[verdict]}"
            notes.append(Finding("settled", f"{cause}, so it counts {counts}.", day=place(day)))
        return notes

    def settle(self, days: Mapping[Any, str | None]) -> Self:
        """A copy that knows what some wild days were. Fits, forecasts and backtests of it follow the verdicts.

        Args:
            days: Date → verdict, or position → verdict. "real" lets the day raise later volatility, and enter the VaR
                and ES at its own size. "print" takes the move out of `returns`, and its undoing if that came next.
                "split" takes the split's ratio out. None withdraws an earlier verdict.
        """
        if not hasattr(days, "items"):
            raise DataError('settle takes a dict from date to verdict, such as {"2015-01-15": "real"}.')
        index, settled = self.returns.index, self.settled
        for day, verdict in days.items():
            if verdict is not None and verdict not in list(VERDICTS):
                raise DataError(f'The verdict on {quoted(day)} is {quoted(verdict)}. Use "real", "print" or "split".')
            if verdict == SPLIT and self.units == Units.OWN:
                raise DataError('A series that is read as differences has no splits. Use "real" or "print".')
            settled[index[_row(index, day)]] = verdict  # type: ignore[assignment]
        settled = {day: settled[day] for day in sorted(settled, key=index.get_loc) if settled[day]}
        as_read = self.returns if self.as_read is None else self.as_read.reindex(index).fillna(self.returns)
        changes = {"returns": _mended(as_read, settled), "verdicts": tuple(settled.items()), "as_read": as_read}
        last = settled.get(index[-1]), self.settled.get(index[-1])
        if (prices := getattr(self, "prices", None)) is not None and len(prices) == len(index) + 1:
            changes["prices"] = _repriced(prices, changes["returns"] - self.returns, PRINT in last, self.units)
        return replace(self, **changes)


def _repriced(prices: pd.Series, changes: pd.Series, ends_wrong: bool, units: Units) -> pd.Series:
    """The prices that give the mended returns. As in an adjusted series, the last right one keeps its level."""
    shifts = np.r_[0, changes.to_numpy().cumsum()]
    shifts -= shifts[-1 - ends_wrong]
    return prices + shifts if units == Units.OWN else prices * np.exp(shifts / 100)


def parse_verdicts(text: str) -> dict[str | int, str | None]:
    """From "2015-01-15=real,2016-06-24=print", as a flag or a link has them."""
    pairs = [part.rpartition("=") for part in text.split(",") if part.strip()]
    if not all(day.strip() for day, _, _ in pairs):
        raise DataError(f"{quoted(text)} is no list of verdicts. Write it as 2015-01-15=real,2016-06-24=print.")
    return {int(day) if day.strip().isdecimal() else day.strip(): verdict.strip() for day, _, verdict in pairs}


def as_text(settled: Mapping[Hashable, str]) -> str:
    """The inverse of `parse_verdicts`."""
    return ",".join(f"{place(day) if isinstance(day, pd.Timestamp) else day}={one}" for day, one in settled.items())
