"""Putting several series on one calendar."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from dpd_core.data import ReturnsData, frequency
from dpd_core.data.options import count, listing, place, quoted
from dpd_core.errors import DataError

_PERIODS = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}
# Past this share of a holding's dates, more is lost than holidays and weekends explain.
_MUCH_DROPPED = 0.35
_FEW_DAYS = pd.Timedelta(days=4)


def unit_of(index: pd.Index) -> str:
    return frequency(index).unit if isinstance(index, pd.DatetimeIndex) else "undated"


def calendar_keys(index: pd.Index, unit: str) -> pd.Index:
    """Labels that are equal for the same period: a day whatever its closing time, a month whatever its last day."""
    if not isinstance(index, pd.DatetimeIndex):
        return index
    if unit != "day" and unit not in _PERIODS:
        return (index if index.tz is None else index.tz_convert(None)).as_unit("us")
    local = index.tz_localize(None).as_unit("us")
    keys = local.normalize() if unit == "day" else local.to_period(_PERIODS[unit]).to_timestamp().as_unit("us")
    return keys if keys.is_unique else local


@dataclass(frozen=True, eq=False)
class Aligned:
    """Percent log returns between the dates that all series have, a column a series."""

    returns: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def align(series: Mapping[str, ReturnsData]) -> Aligned:
    """Prices are aligned and then differenced, so a move on a day that another series lacks joins the next return."""
    unit = _one_unit(series)
    keys = {name: calendar_keys(data.returns.index, unit) for name, data in series.items()}
    shared = reduce(lambda one, other: one.intersection(other, sort=False), keys.values())
    if len(shared) < 2:
        spans = "; ".join(f"{quoted(n)} {place(own[0])} to {place(own[-1])}" for n, own in list(keys.items())[:4])
        raise DataError(f"The holdings share {count(len(shared), 'date')} ({spans}). Load them over one period.")
    rows = {name: own.get_indexer(shared) for name, own in keys.items()}
    ragged = any(at[-1] - at[0] >= len(at) for at in rows.values())
    opening = _opening_rows(series, keys, rows, unit, ragged)
    ends = {name: np.append(opening[name], at) if opening else at for name, at in rows.items()}
    # Log prices, from the one before the first return.
    levels = {name: np.append(0, data.returns.to_numpy().cumsum())[ends[name] + 1] for name, data in series.items()}
    index, doubts = _labels(series, rows, shared, unit)
    returns = pd.DataFrame({name: np.diff(level) for name, level in levels.items()}, index[0 if opening else 1 :])
    spanned = {name: int(at[-1] - at[0]) for name, at in ends.items()}
    skipped = {name: spanned[name] - len(returns) for name in series}
    notes, warnings = _losses(skipped, {name: len(keys[name]) - spanned[name] for name in series}, returns)
    return Aligned(returns, (*notes, *doubts), (*warnings, *doubts))


def _one_unit(series: Mapping[str, ReturnsData]) -> str:
    indexes = {name: data.returns.index for name, data in series.items()}
    units = {unit_of(index): name for name, index in reversed(indexes.items())}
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
    if unit == "undated" and not all(index.equals(indexes[units[unit]]) for index in indexes.values()):
        raise DataError(
            "The holdings have no dates and differ in their rows, so they cannot be aligned. Give them dates."
        )
    zoned = {getattr(index, "tz", None) is not None for index in indexes.values()}
    if len(zoned) > 1 and unit != "day" and unit not in _PERIODS:
        raise DataError("Some holdings' times have a time zone and some have none. Put them all on one clock.")
    return unit


def _opening_rows(
    series: Mapping[str, ReturnsData], keys: dict[str, pd.Index], rows: dict[str, np.ndarray], unit: str, ragged: bool
) -> dict[str, int]:
    """Where each series has the last shared price before the first shared return, or nothing if there is none.

    Row -1 is the price before a series' first return. Its date is unknown where only returns were given, and is then
    taken to be the others' if the calendars agree everywhere else.
    """
    earlier = {}
    for name, data in series.items():
        first = calendar_keys(data.prices.index[:1], unit) if data.prices is not None else keys[name][:0]
        earlier[name] = first.append(keys[name][: rows[name][0]]), -len(first)
    known = [dates for dates, _ in earlier.values() if len(dates)]
    if len(known) < len(series):
        agree = not ragged and len({dates[-1] for dates in known}) <= 1
        return {name: int(at[0]) - 1 for name, at in rows.items()} if agree else {}
    both = reduce(lambda one, other: one.intersection(other), known)
    if both.empty:
        return {}
    return {name: int(np.flatnonzero(dates == both.max())[0]) + offset for name, (dates, offset) in earlier.items()}


def _labels(
    series: Mapping[str, ReturnsData], rows: dict[str, np.ndarray], shared: pd.Index, unit: str
) -> tuple[pd.Index, list[str]]:
    """The series' own dates where they agree, and otherwise the latest that any has in the period."""
    own = [data.returns.index[rows[name]] for name, data in series.items()]
    if all(index.equals(own[0]) for index in own) or (unit != "day" and unit not in _PERIODS):
        return own[0], []
    if unit == "day":
        return shared, []
    days = pd.DataFrame({number: index.tz_localize(None).normalize() for number, index in enumerate(own)})
    apart = (days.max(axis=1) - days.min(axis=1)).median() >= _FEW_DAYS
    doubt = (
        f"The holdings are dated on different days of the {unit}, and were matched by {unit}. "
        "If their prices were taken on those days, their risk together is misjudged."
    )
    return pd.DatetimeIndex(days.max(axis=1), name=own[0].name), [doubt] * apart


def _losses(skipped: dict[str, int], outside: dict[str, int], returns: pd.DataFrame) -> tuple[list[str], list[str]]:
    def by_holding(numbers: dict[str, int]) -> str:
        worst = sorted((name for name in numbers if numbers[name]), key=lambda name: -numbers[name])
        rest = f", and some of {len(worst) - 5:,} more" * (len(worst) > 5)
        return ", ".join(f"{numbers[name]:,} of {quoted(name)}" for name in worst[:5]) + rest

    span = f"{place(returns.index[0])} to {place(returns.index[-1])}"
    notes, warnings = [f"Aligned the holdings on {count(len(returns), 'shared date')}, {span}."], []
    if any(skipped.values()):
        notes.append(
            f"Dropped dates that another holding lacks: {by_holding(skipped)}. Their moves join the next return."
        )
        if (most := max(skipped.values())) > _MUCH_DROPPED * (most + len(returns)):
            warnings.append(f"{notes[-1]} So many returns span several periods that the risk of one is overstated.")
    if any(outside.values()):
        notes.append(f"Dropped returns outside the period that all holdings cover: {by_holding(outside)}.")
        if min(outside.values()) < len(returns) < max(outside.values()):
            shortest = [name for name in outside if outside[name] == min(outside.values())]
            warnings.append(
                f"The portfolio covers only {span}, under half of its longest holding: see {listing(shortest, 3)}."
            )
    return notes, warnings
