"""When a regressor's rows became known, on the same clock as the closes of the returns."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from dpd_core.data.lengths import DAY
from dpd_core.data.spacing import frequency
from dpd_core.errors import DataError
from dpd_core.findings import Finding

Dates: TypeAlias = pd.DatetimeIndex | pd.PeriodIndex
_PERIODS = {"month": "M", "quarter": "Q", "year": "Y"}


@dataclass(frozen=True, eq=False)
class Clocks:
    """Times in seconds, or positions. `patience` is the age up to which a value may always be carried forward."""

    known: np.ndarray
    closes: np.ndarray
    patience: float
    warnings: tuple[Finding, ...] = ()

    @classmethod
    def by_position(cls, length: int) -> "Clocks":
        return cls(np.arange(length), np.arange(length), patience=10)


def common_clock(rows: Dates, returns: Dates) -> Clocks:
    """A day or a period is known when it ends. Both indexes run oldest first."""
    warnings = []
    periods, return_periods = _as_periods(rows), _as_periods(returns)
    if periods is not None:
        if return_periods is None and periods is not rows:
            cause = (
                "The regressors are dated by the first day of each period, so each row was taken as known only when "
                "its period ends."
            )
            remedy = "If it is known sooner, give it for each of the returns' dates."
            warnings.append(Finding("regressor_timing", cause, remedy))
        rows, returns = periods, returns if return_periods is None else return_periods
    if _is_intraday(returns):
        known, closes = _against_bars(rows, returns)
        return Clocks(known, closes, (5 if _is_intraday(rows) else 14) * DAY, tuple(warnings))
    if not _is_intraday(rows):
        if _is_timed(rows) and _is_timed(returns):
            return Clocks(*_against_bars(rows, returns), 14 * DAY)
        return Clocks(_seconds(_day_ends(rows)), _seconds(_day_ends(returns)), 14 * DAY, tuple(warnings))
    if not _is_timed(returns):
        cause = (
            "The regressors are intraday and the returns have no time of day, so each return took the last value from "
            "before its day."
        )
        remedy = "To use the same day's, give one value a day, as it stood at the close."
        warnings.append(Finding("regressor_timing", cause, remedy))
        if isinstance(returns, pd.PeriodIndex):
            returns = returns.end_time.normalize()
        if (getattr(rows, "tz", None) is None) != (returns.tz is None):
            rows, returns = _instants(rows).tz_localize(None), returns.tz_localize(None)
    return Clocks(*_against_bars(rows, returns), 14 * DAY, tuple(warnings))


def _as_periods(dates: Dates) -> pd.PeriodIndex | None:
    """Months, quarters and years are commonly dated by their first day."""
    if isinstance(dates, pd.PeriodIndex):
        return dates
    if (dates.day == 1).all() and dates.is_normalized and (unit := _PERIODS.get(frequency(dates).unit)):
        periods = dates.tz_localize(None).to_period(unit)
        return periods if periods.is_unique and (periods.start_time == dates.tz_localize(None)).all() else None
    return None


def _is_intraday(dates: Dates) -> bool:
    days = (dates.start_time if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)).normalize()
    return not days.is_unique


def _is_timed(dates: Dates) -> bool:
    """Whether the labels are moments. Midnights in any zone are days."""
    return _is_intraday(dates) or (isinstance(dates, pd.DatetimeIndex) and not dates.is_normalized)


def _day_ends(dates: Dates) -> pd.DatetimeIndex:
    last = dates.end_time if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
    return last.normalize() + pd.Timedelta(days=1)


def _instants(dates: Dates) -> pd.DatetimeIndex:
    return (dates + 1).start_time if isinstance(dates, pd.PeriodIndex) else dates


def _against_bars(rows: Dates, returns: Dates) -> tuple[np.ndarray, np.ndarray]:
    closes, zone = _instants(returns), getattr(rows, "tz", None)
    if not _is_timed(rows):
        if zone is not None and closes.tz is not None:
            closes = closes.tz_convert(zone)
        return _seconds(_day_ends(rows)), _seconds(closes.tz_localize(None))
    if (zone is None) != (closes.tz is None):
        zoned, plain = ("returns", "regressors") if zone is None else ("regressors", "returns")
        raise DataError(
            f"The times of the {zoned} have a zone and those of the {plain} have none, so they cannot be matched. "
            f"Give the {plain} theirs with tz_localize()."
        )
    return _seconds(_instants(rows)), _seconds(closes)


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.as_unit("us").asi8) / 1e6
