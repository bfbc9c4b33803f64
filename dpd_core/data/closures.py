"""The holidays of the market whose calendar fits a series' own past dates."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

_LOOKBACK_DAYS = 3 * 365
# Less than about a year cannot tell one market's holidays from another's.
_LEAST_DAYS = 350
_LEAST_CLOSURES = 3
_LONGEST_CLOSURE = 14  # Days.
# Tried first. The search ends at a perfect fit, and building all the library's calendars takes 0.1 s.
_COMMON = ("XNYS", "XECB", "XLON", "XETR", "XJPX")


@dataclass(frozen=True)
class Market:
    """`is_exact` unless the series also closes on days that the calendar lacks, or the reverse, about once a year."""

    code: str
    is_exact: bool

    def holidays(self, first_year: int, last_year: int) -> np.ndarray:
        return _holidays(self.code, first_year, last_year)


@lru_cache(maxsize=512)
def _holidays(code: str, first_year: int, last_year: int) -> np.ndarray:
    import holidays

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Some calendars warn of years that they only partly know.
        days = holidays.financial_holidays(code, years=range(first_year, last_year + 1))
    return np.array(sorted(days), dtype="datetime64[D]")


def _codes() -> Iterator[str]:
    yield from _COMMON
    yield from _other_codes()


@cache
def _other_codes() -> list[str]:
    import holidays

    return sorted(holidays.list_supported_financial(include_aliases=False).keys() - set(_COMMON))


def fitting_market(days: np.ndarray, week: np.ndarray) -> Market | None:
    """For the sorted days that a series traded, as numbers from 1970, and its seven flags from Monday."""
    recent = days[days > days[-1] - _LOOKBACK_DAYS].astype("datetime64[D]")
    if week.all() or recent[-1] - recent[0] < np.timedelta64(_LEAST_DAYS, "D"):
        return None
    usual = np.arange(recent[0], recent[-1] + np.timedelta64(1, "D"))
    usual = usual[np.is_busday(usual, weekmask=week.tolist())]
    # A halt or a hole in the data says nothing of holidays.
    gaps = np.diff(recent, prepend=recent[0])
    usual = usual[gaps[np.searchsorted(recent, usual)] <= np.timedelta64(_LONGEST_CLOSURE, "D")]
    closed = np.setdiff1d(usual, recent, assume_unique=True)
    if len(closed) < _LEAST_CLOSURES:
        return None
    first_year, last_year = recent[[0, -1]].astype("datetime64[Y]").astype(int) + 1970
    # Days of mourning and gaps in the data are let pass, but too few for a yearly holiday to be among them.
    slips = round(len(usual) / (52 * week.sum())) - 1
    best, fewest = None, len(closed) / 2
    for code in _codes():
        listed = np.intersect1d(_holidays(code, int(first_year), int(last_year)), usual, assume_unique=True)
        misses = np.setxor1d(listed, closed, assume_unique=True)
        if len(misses) < fewest and np.isin(misses, listed).sum() <= slips:
            # A yearly holiday shows less often when it falls on a weekend.
            recurs = len({str(day)[-5:] for day in misses}) < len(misses)
            best, fewest = Market(code, len(misses) <= slips and not recurs), len(misses)
        if not fewest:
            break
    return best
