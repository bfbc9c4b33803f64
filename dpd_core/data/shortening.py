"""The two ways to fit a long series: keep its latest returns, or resample it to a longer interval."""

import re

import numpy as np
import pandas as pd

from dpd_core.data.lengths import DAY
from dpd_core.data.limits import MAX_RETURNS
from dpd_core.data.options import NONE, Reading
from dpd_core.data.spacing import future_index
from dpd_core.data.unfinished import note_unfinished
from dpd_core.errors import AmbiguousData, DataError
from dpd_core.phrases import Message, keyword, naming
from dpd_core.text import count, quoted

_ALL = "all"
_LENGTHS = (MAX_RETURNS, 50_000, 10_000, 2_000)
_INTERVALS = {"1min": 60, "5min": 300, "15min": 900, "1h": 3600, "1d": DAY, "1wk": 7 * DAY, "1mo": 28 * DAY}
_WORDS = {"hourly": "1h", "daily": "1d", "weekly": "1wk", "monthly": "1mo"}
_UNITS = {"s": "s|sec|second", "min": "m|min|minute", "h": "h|hr|hour", "D": "d|day", "W": "w|wk|week", "M": "mo|month"}
# From this length, both options are listed among the guesses even if unused.
_LONG = 20_000
_NEARLY_WHOLE = 0.9  # Of the rows that an interval usually has.


def too_many(number: str, *, dated: bool) -> AmbiguousData:
    other = naming(", or {resample} to a longer interval, such as 15min, 1h or 1d") if dated else ""
    return AmbiguousData(
        Message(
            f"The series has {number} returns, and the limit is {MAX_RETURNS:,}.",
            naming("Set {latest}") + f" to the number of recent returns to keep, such as {MAX_RETURNS}" + other + ".",
        ),
        "latest",
        [str(length) for length in _LENGTHS],
    )


def latest_count(returns: pd.Series, reading: Reading) -> int:
    """How many of the latest returns to keep."""
    wanted = re.sub(r"[,_ ]", "", str(reading.options.get("latest", _ALL))).lower()
    if wanted != _ALL and not (wanted.isdecimal() and 2 <= int(wanted[:20]) <= MAX_RETURNS):
        raise DataError(
            keyword("latest") + f" cannot be {quoted(wanted)}. Give a number of returns from 2 to {MAX_RETURNS:,}."
        )
    kept = len(returns) if wanted == _ALL else min(int(wanted), len(returns))
    if kept > MAX_RETURNS:
        raise too_many(f"{kept:,}", dated=isinstance(returns.index, pd.DatetimeIndex))
    if "latest" in reading.options or len(returns) > _LONG:
        choices = [_ALL] * (len(returns) <= MAX_RETURNS) + [str(size) for size in _LENGTHS if size < len(returns)]
        reading.record("latest", wanted, choices, "A shorter series is fitted sooner.")
    if kept < len(returns):
        reading.note("shortened", f"Kept the latest {kept:,} of {count(len(returns), 'return')}.")
    return kept


def interval_ends(index: pd.Index, reading: Reading) -> np.ndarray | None:
    """The position of the last row in each interval, or None if there is no resampling."""
    wanted = str(reading.options.get("resample", NONE)).strip()
    wanted = NONE if wanted.lower() == NONE else wanted
    dated = isinstance(index, pd.DatetimeIndex) and len(index) > 1
    if dated and ("resample" in reading.options or len(index) > _LONG):
        step = (index[1:] - index[:-1]).median().total_seconds()
        longer = [name for name, seconds in _INTERVALS.items() if seconds > step]
        reading.record("resample", wanted, [NONE, *longer], "The rows are taken at their own interval.")
    if wanted == NONE:
        return None
    number, unit = _interval(wanted)
    if not dated:
        raise DataError(naming("The series has no dates to resample by. Leave {resample} out, and set {latest}."))
    ends = np.flatnonzero(np.diff(_buckets(index, number, unit), append=np.inf))
    reading.note(
        "resampled", f"Resampled {count(len(index), 'row')} to {len(ends):,} of {wanted}, each dated by its last row."
    )
    sizes = np.diff(ends)
    if len(sizes) < 2 or sizes[-1] >= _NEARLY_WHOLE * np.median(sizes):
        return ends
    # A week that ends on a holiday is short, and finished.
    last, following = _buckets(index[-1:].append(future_index(index, 1)), number, unit)
    if following != last:
        return ends
    note_unfinished(reading, index[ends[-2] + 1 :], f"interval of {wanted}")
    return ends[:-1]


def _buckets(index: pd.DatetimeIndex, number: int, unit: str) -> np.ndarray:
    if unit in ("s", "min", "h"):
        # A price at 10:00 ends the hour before it.
        return -(-index.as_unit("us").asi8 // (number * pd.Timedelta(1, unit).value // 1000))
    return index.to_period(unit).asi8 // number


def labels_after(index: pd.Index, reading: Reading) -> pd.Index:
    """Intervals of a day or more keep only the day."""
    wanted = reading.value_of("resample") or NONE
    return index if wanted == NONE or _interval(wanted)[1] in ("s", "min", "h") else index.normalize()


def _interval(text: str) -> tuple[int, str]:
    # To pandas a capital M is a month, and to Yahoo a small one is a minute.
    spelt = re.sub(r"(?<![A-Za-z])ME?$", "mo", text).lower()
    for unit, names in _UNITS.items():
        if found := re.fullmatch(rf"([1-9]\d{{0,3}})?[ -]?(?:{names})s?", _WORDS.get(spelt, spelt)):
            return int(found[1] or 1), unit
    raise DataError(
        keyword("resample") + f" cannot be {quoted(text)}. Give an interval such as 5min, 1h, 1d, 1wk or 1mo."
    )
