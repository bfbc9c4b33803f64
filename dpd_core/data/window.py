"""A window of a series, by dates or by positions."""

import datetime
from collections.abc import Sequence
from numbers import Integral

import pandas as pd

from dpd_core.errors import DataError

Edge = int | str | datetime.date | None


def rows_between(index: pd.Index, start: Edge, end: Edge) -> slice:
    """Dates are both included, and "2020" or "2020-03" stands for all of it. Positions count as in a slice."""
    return slice(_position(index, start, "left"), _position(index, end, "right"))


def outline(returns: pd.Series, warnings: Sequence[str]) -> str:
    """A series in a few words, for a repr."""
    index = returns.index
    dated = isinstance(index, pd.DatetimeIndex) and len(index)
    dates = f", {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}" if dated else ""
    return f"{len(index):,} returns{dates}" + f"; warnings: {len(warnings)}" * bool(warnings)


def _position(index: pd.Index, edge: Edge, side: str) -> int | None:
    if edge is None or isinstance(edge, Integral):
        return None if edge is None else int(edge)
    if not isinstance(index, pd.DatetimeIndex):
        raise DataError(f"The series has no dates to find {edge} among. Give the window as positions.")
    # As text, a day covers all of its bars, and a time without a zone is on the series' own clock.
    try:
        zoned = getattr(edge, "tzinfo", None) is not None and index.tz is not None
        return int(index.get_slice_bound(edge if zoned else str(edge), side))
    except (ValueError, TypeError, KeyError) as error:
        raise DataError(f"'{edge}' is not a date on this series' clock. Write it as YYYY-MM-DD.") from error
