"""A last week or month that is not one: it has only begun, or it repeats the row before."""

import pandas as pd

from dpd_core.data.options import Reading
from dpd_core.data.spacing import frequency
from dpd_core.text import count, place

# The calendar's period, and the fewest days between whole ones, which a holiday can shorten.
_PERIODS = {"week": ("W", 6), "month": ("M", 26), "quarter": ("Q", 85), "year": ("Y", 355)}
_RECENT = 13


def note_unfinished(reading: Reading, rows: pd.Index, period: str) -> None:
    reading.warn(
        "unfinished_period",
        f"Left out the last {count(len(rows), 'row')}, up to {place(rows[-1])}: no whole {period} ends there.",
        "To forecast from that date, use rows of a shorter interval.",
    )


def whole_periods(values: pd.Series, reading: Reading) -> pd.Series:
    """Vendors end weekly and monthly rows with one for the latest day."""
    dates = values.index
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 4:
        return values
    unit = frequency(dates).unit
    if unit not in _PERIODS:
        return values
    period, fewest_days = _PERIODS[unit]
    recent = dates[-_RECENT:].tz_localize(None).normalize()
    is_early = (recent[1:] - recent[:-1]).days < fewest_days
    is_odd = is_early | recent.to_period(period).duplicated()[1:]
    # Rows every five days or four weeks often do either.
    if not is_odd[-1] or is_odd[:-1].sum() > 1:
        return values
    note_unfinished(reading, dates[-1:], unit)
    return values.iloc[:-1]
