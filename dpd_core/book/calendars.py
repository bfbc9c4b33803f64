"""Which period each of a holding's dates stands for, as a whole number that is the same for every holding."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import frequency
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.text import listing, quoted

PERIODS = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}
_DAY = 86_400_000_000  # In microseconds.
_WEEKDAYS_BY_CLARITY = (4, 3, 5, 2, 1, 0, 6)  # A Friday ends its week. A Sunday may end one or start the next.
_SUNDAY, _FRIDAY = 6, 4
# In standard errors of a correlation: the gain that settles unclear dates, and that which casts doubt on clear ones.
_SETTLES, _DOUBTS = 3.0, 5.0
_LEAST_AGREEMENT = 0.25
_MOST_WITNESSES, _MOST_PARTNERS = 20, 200


def unit_of(index: pd.Index) -> str:
    return frequency(index).unit if isinstance(index, pd.DatetimeIndex) else "undated"


def calendar_keys(index: pd.Index, unit: str) -> np.ndarray:
    """Equal for the same period: a day whatever its closing time, a month whatever its last day."""
    if not isinstance(index, pd.DatetimeIndex):
        return np.arange(len(index))
    if unit in PERIODS:
        return index.tz_localize(None).to_period(PERIODS[unit]).asi8
    return index.tz_localize(None).as_unit("us").asi8 // _DAY if unit == "day" else index.as_unit("us").asi8


def keys_in_a_week(unit: str) -> int:
    """The longest that a market is taken to close for. No market closes for a whole period of a week or more."""
    return 7 if unit == "day" else 0 if unit in (*PERIODS, "undated") else 7 * _DAY


@dataclass(frozen=True, eq=False)
class Dating:
    """One holding's returns by period. `shift` moves them by so many periods from where their dates fall."""

    returns: pd.Series
    opening: pd.Index  # The date of the price before the first return, if it is known.
    unit: str
    shift: int = 0

    @cached_property
    def keys(self) -> np.ndarray:
        return calendar_keys(self.returns.index, self.unit) + self.shift

    @property
    def opening_key(self) -> int | None:
        is_known = isinstance(self.opening, pd.DatetimeIndex) and len(self.opening)
        return int(calendar_keys(self.opening, self.unit)[0]) + self.shift if is_known else None

    @cached_property
    def doubt(self) -> int:
        """The vendor's way of dating, ranked from the one that leaves the least doubt about the period."""
        index = self.returns.index
        if self.unit == "day":
            # Either a market that trades from Sunday to Thursday, or eastern midnights written in UTC.
            days = np.bincount(index.day_of_week, minlength=7)
            return int(days[_SUNDAY] > 2 * days[_FRIDAY])
        if self.unit == "week":
            return _WEEKDAYS_BY_CLARITY.index(int(np.bincount(index.day_of_week).argmax()))
        return int(self.unit in PERIODS and np.median(index.day) < 10)

    @property
    def is_dated_by_its_start(self) -> bool:
        if self.unit not in PERIODS or self.shift:
            return self.unit in PERIODS and self.shift > 0
        return self.doubt == (_WEEKDAYS_BY_CLARITY.index(0) if self.unit == "week" else 1)

    def closing_dates(self) -> pd.DatetimeIndex:
        """When its prices were taken, from the opening one on, as near as the dates tell."""
        dates = self.returns.index.tz_localize(None)
        dates = (
            self.opening.tz_localize(None).append(dates) if self.opening_key is not None else dates[:1].append(dates)
        )
        if self.is_dated_by_its_start:
            return (dates.to_period(PERIODS[self.unit]) + self.shift).end_time.normalize()
        return dates + pd.Timedelta(days=self.shift * (self.unit == "day"))


def one_unit(indexes: Mapping[str, pd.Index]) -> str:
    units: dict[str, str] = {}
    last: pd.Index | None = None
    for name, index in indexes.items():
        if last is None or not index.equals(last):
            units.setdefault(unit_of(last := index), name)
    if len(units) > 1:
        found = (
            f"{quoted(name)} {'has no dates' if u == 'undated' else f'has one return a {u}'}"
            for u, name in units.items()
        )
        raise DataError(
            f"The holdings have mixed frequencies: {', and '.join(found)}. Read them all with dates and at the longest "
            "interval, by setting resample."
        )
    unit = next(iter(units))
    if unit == "undated" and not all(index.equals(last) for index in indexes.values()):
        raise DataError(
            "The holdings have no dates and differ in their rows, so they cannot be aligned. Give them dates."
        )
    zoned = {getattr(index, "tz", None) is not None for index in indexes.values()}
    if len(zoned) > 1 and unit != "day" and unit not in PERIODS:
        raise DataError("Some holdings' times have a time zone and some have none. Put them all on one clock.")
    return unit


def _tamed(values: Array) -> Array:
    """Of unit size by column, and bounded, so that no few days decide a correlation."""
    bounded = np.tanh(values / (2 * np.abs(values).mean(axis=0) + 1e-12))
    return bounded / (np.sqrt((bounded**2).mean(axis=0)) + 1e-12)


def _agreement(one: Dating, other: Dating) -> tuple[float, int]:
    """The size of their correlation in standard errors, and the number of periods that they share."""
    shared, here, there = np.intersect1d(one.keys, other.keys, return_indices=True)
    if not len(shared):
        return 0.0, 0
    products = _tamed(one.returns.to_numpy()[here]) @ _tamed(other.returns.to_numpy()[there])
    return abs(products) / np.sqrt(len(shared)), len(shared)


def _matched(one: Dating, witnesses: list[Dating]) -> Dating:
    candidates = [one, *(replace(one, shift=shift) for shift in ((1,) if one.unit == "day" else (1, -1)))]
    evidence, overlaps = np.max([[_agreement(own, other) for own in candidates] for other in witnesses], axis=0).T
    if evidence.max() > evidence[0] + _SETTLES:
        return candidates[int(evidence.argmax())]
    # Where the returns cannot tell, a Sunday starts its week if the first and last weeks then meet the others'.
    is_sunday = one.unit == "week" and one.doubt == _WEEKDAYS_BY_CLARITY.index(_SUNDAY)
    return candidates[int(is_sunday and overlaps[1] > overlaps[0] and evidence[0] < evidence[1] + _SETTLES)]


def match_periods(datings: Mapping[str, Dating]) -> tuple[dict[str, Dating], list[Finding], list[Finding]]:
    """Holdings that are dated in another way than the clearest are placed where their returns agree with those.

    Also gives notes and warnings.
    """
    clearest = min(one.doubt for one in datings.values())
    witnesses = [one for one in datings.values() if one.doubt == clearest][:_MOST_WITNESSES]
    matched = {name: one if one.doubt == clearest else _matched(one, witnesses) for name, one in datings.items()}
    unit, notes = witnesses[0].unit, []
    for shift, way in ((1, "after"), (-1, "before")):
        if moved := [name for name, one in matched.items() if one.shift == shift]:
            cause = (
                f"Took each date of {listing(moved, 5)} for the {unit} {way} it, where it fits the other holdings. "
                "Vendors date a period by its start or its end, or write local midnight in UTC."
            )
            notes.append(Finding("dates_shifted", cause))
    near = 1 if unit == "week" else 0
    apart = [name for name, one in matched.items() if one.doubt > clearest + 2 * near and not one.shift]
    doubt = Finding(
        "dated_apart",
        f"{listing(apart, 5)} and the others are dated on different days of the {unit}, and were matched by {unit}. "
        "If their prices were taken on those days, their risk together is misjudged.",
        "Load prices that were taken on the same days.",
    )
    return matched, notes, [doubt] * bool(apart and unit in PERIODS)


def labels(datings: list[Dating], keys: np.ndarray) -> pd.Index:
    """The holdings' own dates for these periods. Where they differ, the day, or the latest in a longer period."""
    first, unit = datings[0], datings[0].unit
    index = first.returns.index
    if all(one.returns.index.equals(index) for one in datings) and np.isin(keys, first.keys).all():
        return index[first.keys.searchsorted(keys, "right") - 1]
    if unit not in PERIODS:
        dates = pd.DatetimeIndex((keys * (_DAY if unit == "day" else 1)).astype("datetime64[us]"), name=index.name)
        return dates if unit == "day" or index.tz is None else dates.tz_localize("UTC").tz_convert(index.tz)
    own = pd.concat(pd.Series(one.returns.index.tz_localize(None), one.keys) for one in datings if not one.shift)
    ends = pd.PeriodIndex.from_ordinals(keys, freq=PERIODS[unit]).end_time - pd.Timedelta(days=2 * (unit == "week"))
    latest = own.groupby(level=0).max().reindex(keys).fillna(pd.Series(ends, keys))
    return pd.DatetimeIndex(latest, name=index.name).normalize().as_unit("us")


def lag_warnings(returns: pd.DataFrame, unit: str) -> list[Finding]:
    """Of holdings that agree clearly better a period apart. `returns` has zeros where a holding has none."""
    values = _tamed(returns.to_numpy())
    periods, partners = len(values), values[:, :_MOST_PARTNERS]
    together = np.abs(values.T @ partners) / periods
    pairs = {}
    for is_late, apart in ((True, values[1:].T @ partners[:-1]), (False, values[:-1].T @ partners[1:])):
        apart = np.abs(apart) / periods
        gains = np.where(apart > _LEAST_AGREEMENT, apart - together, 0.0)
        for one in np.flatnonzero(gains.max(axis=1) > _DOUBTS / np.sqrt(periods)):
            other = gains[one].argmax()
            pairs[(one, other) if is_late else (other, one)] = apart[one, other], together[one, other]
    if not pairs:
        return []
    (late, early), (apart, same) = max(pairs.items(), key=lambda item: item[1][0] - item[1][1])
    unit = "period" if unit == "undated" else unit
    cause = (
        f"{quoted(returns.columns[late])} agrees with {quoted(returns.columns[early])} better one {unit} apart: its "
        f"correlation with the {unit} before is {apart:.2f}, and with the same {unit} {same:.2f}"
        f"{f', and {len(pairs) - 1:,} more pairs do likewise' * (len(pairs) > 1)}. Either its market closes first, or "
        f"one is dated a {unit} off. One {unit}'s VaR then misses their joint moves."
    )
    return [Finding("lagged_holding", cause, "Check the dates, or use a longer holding period.")]
