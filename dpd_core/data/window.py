"""A window of a series, by dates or by positions."""

import datetime
import re
from collections.abc import Sequence
from numbers import Integral

import pandas as pd

from dpd_core.errors import DataError
from dpd_core.text import place, quoted

Edge = int | str | datetime.date | None

# The year comes first, so that no day is taken for a month. pandas would also take words, such as "now".
_TIME = r"[ T]\d\d?(:\d\d(:\d\d(\.\d{1,9})?)?)?(Z|[+-]\d\d:?\d\d)?"
_DATE = re.compile(rf"\d{{8}}|\d{{4}}([-/]\d\d?([-/]\d\d?({_TIME})?)?)?", re.ASCII)
_NUMBER = re.compile(r"\d{1,15}", re.ASCII)
_YEARS = range(pd.Timestamp.min.year + 1, pd.Timestamp.max.year)


def rows_between(index: pd.Index, start: Edge, end: Edge) -> slice:
    """Dates are both included, and "2020" or "2020-03" stands for all of it. Positions count as in a slice."""
    return slice(_position(index, start, "left"), _position(index, end, "right"))


def rows_from_text(index: pd.Index, first: str, last: str) -> slice:
    """The rows from one typed date to another, both included, or from one observation number to another.

    "2020" or "2020-03" stands for all of it, and empty text for that end of the series. There is at least one row.
    """
    first = first.strip()
    last = last.strip()
    is_dated = isinstance(index, pd.DatetimeIndex)
    start, stop = (_rows_of_dates if is_dated else _rows_of_numbers)(index, first, last)
    if start < stop:
        return slice(start, stop)
    if index.empty:
        raise DataError("The series has no returns. Choose another.")
    ends = [place(label) if is_dated else f"number {label}" for label in (index[0], index[-1])]
    asked = " ".join([f"from {first}"] * bool(first) + [f"up to {last}"] * bool(last))
    raise DataError(f"The series has no returns {asked}: it runs from {ends[0]} to {ends[1]}. Widen the range.")


def outline(returns: pd.Series, warnings: Sequence[str]) -> str:
    """A series in a few words, for a repr."""
    index = returns.index
    dated = isinstance(index, pd.DatetimeIndex) and len(index)
    dates = f", {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}" if dated else ""
    return f"{len(index):,} returns{dates}" + f"; warnings: {len(warnings)}" * bool(warnings)


def _rows_of_dates(index: pd.Index, first: str, last: str) -> tuple[int, int]:
    starts = [_start_of(text) for text in (first, last) if text]
    rows = rows_between(index, first or None, last or None)
    start, stop, _ = rows.indices(len(index))
    # "2020-03" starts after "2020" does, and yet lies within it.
    if start >= stop and first and last and starts[0] > starts[1] and not first.startswith(last):
        raise _swapped(first, last)
    return start, stop


def _start_of(text: str) -> pd.Timestamp:
    refusal = DataError(f"{quoted(text)} is not a date. Write it as YYYY-MM-DD, or as YYYY-MM or YYYY for all of that.")
    if not _DATE.fullmatch(text):
        raise refusal
    if int(text[:4]) not in _YEARS:
        raise DataError(f"The year of {quoted(text)} is out of range. Correct it, or leave that end of the range out.")
    try:
        return pd.Timestamp(text).tz_localize(None)
    except ValueError as error:
        raise refusal from error


def _rows_of_numbers(index: pd.Index, first: str, last: str) -> tuple[int, int]:
    for text in (first, last):
        if text and not _NUMBER.fullmatch(text):
            raise DataError(
                f"The series has no dates, and {quoted(text)} is not an observation number. "
                "Give a whole number, counted from 0."
            )
    if first and last and int(first) > int(last):
        raise _swapped(first, last)
    start, stop = index.slice_locs(int(first) if first else None, int(last) if last else None)
    return int(start), int(stop)


def _swapped(first: str, last: str) -> DataError:
    return DataError(f"The range's first, {first}, is after its last, {last}. Swap them.")


def _position(index: pd.Index, edge: Edge, side: str) -> int | None:
    if edge is None or isinstance(edge, Integral):
        return None if edge is None else int(edge)
    if not isinstance(index, pd.DatetimeIndex):
        raise DataError(f"The series has no dates to find {edge} among. Give the window as positions.")
    # As text, a day covers all of its bars, and a time without a zone is on the series' own clock.
    refusal = DataError(f"'{edge}' is not a date on this series' clock. Write it as YYYY-MM-DD.")
    # pandas takes these for a missing date, and finds it a place.
    if str(edge).strip().lower() in ("", "nat", "nan"):
        raise refusal
    try:
        zoned = getattr(edge, "tzinfo", None) is not None and index.tz is not None
        return int(index.get_slice_bound(edge if zoned else str(edge), side))
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise refusal from error
