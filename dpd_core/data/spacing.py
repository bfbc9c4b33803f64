"""A series' own calendar: how often it is observed, and which dates come next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.data.closures import fitting_market
from dpd_core.data.lengths import DAY, Lengths, local_seconds
from dpd_core.errors import DataError

# Markets change their trading week, so only about the last year speaks for it.
_RECENT_DAYS = 260
# Unit, periods a year, and the least and most days between observations.
_LONG_PERIODS = (
    ("week", 52.0, 5, 9),
    ("month", 12.0, 26, 35),
    ("quarter", 4.0, 85, 97),
    ("year", 1.0, 355, 375),
)


@dataclass(frozen=True)
class Frequency:
    """How often a series is observed. With no dates to tell, it is taken as 252 periods a year."""

    periods_per_year: float
    unit: str


def frequency(index: pd.Index) -> Frequency:
    """Find the frequency from the latest spacing of the dates, which run oldest first."""
    return _frequency(_at_latest_pace(index))


def _at_latest_pace(index: pd.Index) -> pd.Index:
    """Without any earlier rows of another spacing, such as weekly ones before daily ones."""
    return index[Lengths.of(index).latest :]


def _frequency(index: pd.Index) -> Frequency:
    seconds = local_seconds(index)
    step = _typical_step(seconds)
    if step == 0:
        return Frequency(252.0, "period")
    if step > 1.5 * DAY:
        for unit, periods, least, most in _LONG_PERIODS:
            if least * DAY <= step <= most * DAY:
                return Frequency(periods, unit)
        return Frequency(365.25 * DAY * (len(seconds) - 1) / float(np.ptp(seconds)), "period")
    days, bars = np.unique(np.floor(seconds / DAY).astype(np.int64), return_counts=True)
    open_days = int(_trading_week(days).sum())
    days_per_year = 365.0 if open_days == 7 else 252.0 * open_days / 5
    if step > 0.8 * DAY:
        return Frequency(days_per_year, "day")
    # The first and last days are often cut short.
    bars_per_day = bars[1:-1].mean() if len(bars) > 2 else bars.max()
    return Frequency(days_per_year * float(bars_per_day), _bar_name(step))


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """The `steps` dates after the last, on the days and at the hours that the series trades.

    Holidays are left out where a market's calendar fits its past dates. An undated series gets the next positions.
    """
    if steps < 0:
        raise DataError(f"The number of steps ahead must not be negative, but it is {steps}.")
    if not isinstance(index, pd.DatetimeIndex) or len(index) == 0:
        numbered = len(index) > 0 and pd.api.types.is_integer_dtype(index)
        start = int(index[-1]) + 1 if numbered else len(index)
        return pd.RangeIndex(start, start + steps)
    dates = pd.DatetimeIndex(_next_dates(_at_latest_pace(index).tz_localize(None), steps), name=index.name)
    if index.tz is None:
        return dates
    return dates.tz_localize(index.tz, ambiguous=np.ones(steps, dtype=bool), nonexistent="shift_forward")


def unsure_period(index: pd.Index, steps: int) -> str | None:
    """Words for the period one or two `steps` ahead, if its date could be a holiday. None if the date is known."""
    seconds = local_seconds(_at_latest_pace(index))
    step = _typical_step(seconds)
    if not len(seconds) or step > 1.5 * DAY:
        return None
    days = _days(seconds)
    week = _trading_week(days)
    if week.all() or ((market := fitting_market(days, week)) and market.is_exact):
        return None
    if step == 0 or step > 0.8 * DAY:
        return "the next trading day" if steps == 1 else "the trading day after next"
    if future_index(index, steps)[-1].date() == index[-1].date():
        return None
    return "the next bar" if steps == 1 else "the bar after next"


def _typical_step(seconds: np.ndarray) -> float:
    steps = np.abs(np.diff(seconds))
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else 0.0


def _days(seconds: np.ndarray) -> np.ndarray:
    return np.unique(np.floor(seconds / DAY).astype(np.int64))


def _weekday(days: np.ndarray) -> np.ndarray:
    return (days + 3) % 7  # 1970-01-01 was a Thursday


def _trading_week(days: np.ndarray) -> np.ndarray:
    """Seven flags from Monday: whether the series usually has that day."""
    recent = days[-_RECENT_DAYS:]
    traded = np.bincount(_weekday(recent), minlength=7)
    passed = np.bincount(_weekday(np.arange(recent[0], recent[-1] + 1)), minlength=7)
    rate = traded / np.maximum(passed, 1)
    usual = np.array([True] * 5 + [bool(traded[5:].any())] * 2)
    return np.where(passed > 0, rate > 0.3 * rate.max(), usual)


def _open_days(days: np.ndarray, last: pd.Timestamp, steps: int) -> np.busdaycalendar:
    week = _trading_week(days)
    market = fitting_market(days, week)
    last_year = min(last.year + 1 + steps // (40 * int(week.sum())), 9999)
    return np.busdaycalendar(week.tolist(), market.holidays(last.year, last_year) if market else [])


def _bar_name(step: float) -> str:
    if step == 3600:
        return "hour"
    for size, unit in ((3600, "hour"), (60, "minute"), (1, "second")):
        if step % size == 0:
            return f"{step / size:.0f}-{unit} bar"
    return "period"


def _next_dates(index: pd.DatetimeIndex, steps: int) -> list[pd.Timestamp] | pd.DatetimeIndex:
    seconds = local_seconds(index)
    step, last = _typical_step(seconds), index[-1]
    ahead = range(1, steps + 1)
    months = {"month": 1, "quarter": 3, "year": 12}.get(_frequency(index).unit)
    if months:
        offset = _month_offset(index[-24:])
        return [last + offset * (months * k) for k in ahead]
    if step > 1.5 * DAY:
        return [last + pd.Timedelta(days=round(step / DAY) * k) for k in ahead]
    days = _days(seconds)
    open_days = _open_days(days, last, steps)
    if step == 0 or step > 0.8 * DAY:
        dates = np.busday_offset(last.date(), list(ahead), roll="backward", busdaycal=open_days)
        return pd.DatetimeIndex(dates).as_unit(index.unit) + (last - last.normalize())
    if len(days) == 1:
        return [last + pd.Timedelta(seconds=step * k) for k in ahead]
    return _next_bars(index, open_days, steps)


def _month_offset(recent: pd.DatetimeIndex) -> pd.DateOffset:
    for offset in (pd.offsets.MonthEnd(), pd.offsets.BMonthEnd(), pd.offsets.BMonthBegin()):
        if np.mean([offset.is_on_offset(date) for date in recent]) > 0.9 and offset.is_on_offset(recent[-1]):
            return offset
    return pd.DateOffset(months=1)


def _next_bars(index: pd.DatetimeIndex, open_days: np.busdaycalendar, steps: int) -> list[pd.Timestamp]:
    """Repeat the times of day that each weekday had in the last two weeks."""
    last = index[-1]
    recent = index[index > last - pd.Timedelta(days=14)]
    times = recent - recent.normalize()
    whole_week = last - index[0] >= pd.Timedelta(days=8)
    own_times = [times[recent.day_of_week == weekday] for weekday in range(7)]
    slots = [(own if whole_week and len(own) else times).unique().sort_values() for own in own_times]
    bars: list[pd.Timestamp] = []
    day = last.normalize()
    while len(bars) < steps:
        if np.is_busday(day.date(), busdaycal=open_days):
            stamps = day + slots[day.weekday()]
            bars.extend(stamps[stamps > last][:steps])
        day += pd.Timedelta(days=1)
    return bars[:steps]
