"""Whether a newly read series continues one that is loaded, and the two as one. Neither may carry verdicts.

Returns are compared, not prices, since a dividend or a split changes every past adjusted price.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.limits import MAX_RETURNS
from dpd_core.data.measures import MEASURES
from dpd_core.data.result import ReturnsData
from dpd_core.data.units import Units
from dpd_core.data.zeros import Zeros
from dpd_core.errors import DataError

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

_LEAST_TELLING = 4
_HANDFUL = 5
_FEW = 0.02  # Of a long overlap.
_KEPT = 0.8  # So many of the prices are the same in both, if they were not adjusted.
_NOISE = 5e-7  # Of a price: a few steps of float32, in which Yahoo adjusts.
_MOST_DIGITS = 9  # A number with more was not rounded.
_PROBES = 32
_LATEST_PROBES = 8


@dataclass(frozen=True, eq=False)
class Overlap:
    """How a new series lies on an old one. A dated and an undated series share no span, and all their counts are 0."""

    shared: int  # The old returns in the span that both cover.
    differing: pd.Index  # The labels in that span whose returns differ, or that only one has.
    added: int  # The new returns after the last old one.
    earlier: int  # The new returns before the first old one.
    ends_sooner: bool
    starts_later: bool
    telling: int = field(default=0, kw_only=True)  # The equal returns that are too large to be equal by rounding alone.

    @property
    def agrees(self) -> bool:
        """Whether enough is shared to tell, and few differ."""
        # Only telling returns count, so that the zeros of two pegged rates do not outvote their moves.
        few = max(min(self.telling // 3, _HANDFUL), _FEW * self.telling)
        return self.telling >= _LEAST_TELLING and len(self.differing) <= few


def overlap(old: ReturnsData, new: ReturnsData) -> Overlap:
    """Compare by date, or by position from the start if neither has dates."""
    if _is_dated(old) != _is_dated(new):
        return Overlap(0, old.returns.index[:0], 0, 0, ends_sooner=False, starts_later=False)
    by_instant = _meet_by_instant(old.returns.index, new.returns.index)
    old_stamps = _stamps(old.returns.index, by_instant)
    new_stamps = _stamps(new.returns.index, by_instant)
    first = max(old_stamps[0], new_stamps[0])
    last = min(old_stamps[-1], new_stamps[-1])
    old_differs = (old_stamps >= first) & (old_stamps <= last)
    only_new = (new_stamps >= first) & (new_stamps <= last)
    shared = int(old_differs.sum())
    _, old_rows, new_rows = np.intersect1d(old_stamps, new_stamps, return_indices=True)
    only_new[new_rows] = False
    telling = 0
    if len(old_rows) and old.units == new.units:
        is_equal, telling = _compare(old, old_rows, new, new_rows)
        old_differs[old_rows[is_equal]] = False
    differing = _labelled_like(old.returns.index[old_differs], new.returns.index, by_instant)
    return Overlap(
        shared,
        differing.append(new.returns.index[only_new]).sort_values() if only_new.any() else differing,
        added=int((new_stamps > old_stamps[-1]).sum()),
        earlier=int((new_stamps < old_stamps[0]).sum()),
        ends_sooner=bool(new_stamps[-1] < old_stamps[-1]),
        starts_later=bool(new_stamps[0] > old_stamps[0]),
        telling=telling,
    )


def find_continued(new: ReturnsData, held: Mapping[str, ReturnsData]) -> str | None:
    """The key of the series that `new` agrees with and extends. Of several, the one with the most returns in common."""
    ranks = {}
    for key in _worth_comparing(new, held):
        found = overlap(held[key], new)
        if found.agrees and found.added:
            ranks[key] = (found.shared - len(found.differing), -found.added, held[key].name == new.name)
    return max(ranks, key=ranks.__getitem__, default=None)


def joined(old: ReturnsData, new: ReturnsData) -> ReturnsData:
    """`new`, after the returns of `old` that precede it. It is `new` itself if there are none."""
    if not (_is_dated(old) and _is_dated(new)):
        return new
    by_instant = _meet_by_instant(old.returns.index, new.returns.index)
    old_stamps = _stamps(old.returns.index, by_instant)
    is_before = old_stamps < _stamps(new.returns.index[:1], by_instant)[0]
    if new.prices is not None:
        # The first new return covers all since its first price, even a day that only `old` has.
        is_before &= old_stamps <= _stamps(new.prices.index[:1], by_instant)[0]
    kept = int(is_before.sum())
    if not kept:
        return new
    if old.units != new.units:
        raise DataError(
            "One series holds percent returns and the other differences, so they cannot be joined. "
            "Read both as the same kind, or keep them apart."
        )
    old_index = _labelled_like(old.returns.index, new.returns.index, by_instant)
    index = old_index[:kept].append(new.returns.index)
    returns = pd.Series(np.r_[old.returns.to_numpy()[:kept], new.returns.to_numpy()], index, name=new.returns.name)
    parts: dict[str, Any] = {
        name: _joined_measure(getattr(old, name), getattr(new, name), old_index, index) for name in MEASURES
    }
    if new.other_columns is not None:
        earlier = pd.DataFrame(index=old_index) if old.other_columns is None else old.other_columns.set_axis(old_index)
        parts["other_columns"] = pd.concat(
            [earlier.iloc[:kept].reindex(columns=new.other_columns.columns), new.other_columns]
        ).set_axis(index)
    if new.prices is not None:
        start = _first_price_label(old, index, by_instant)
        prices = np.r_[_prices_before(old, kept, new.prices.iloc[0]), new.prices.to_numpy()]
        parts["prices"] = pd.Series(prices, start.append(index), name=new.prices.name)
    whole = replace(new, returns=returns, **parts, **_findings_of_whole(new, returns))
    return whole.window(-MAX_RETURNS) if len(returns) > MAX_RETURNS else whole


# Labels


def _is_dated(data: ReturnsData) -> bool:
    return isinstance(data.returns.index, pd.DatetimeIndex)


def _is_zoned(index: pd.Index) -> bool:
    return getattr(index, "tz", None) is not None


def _meet_by_instant(old: pd.Index, new: pd.Index) -> bool:
    """Otherwise by what the clock shows: one has no zone, or both hold days, which are the same in any zone."""
    return _is_zoned(old) and _is_zoned(new) and not (old.is_normalized and new.is_normalized)


def _stamps(index: pd.Index, by_instant: bool) -> Integers:
    if not isinstance(index, pd.DatetimeIndex):
        return np.arange(len(index))
    if _is_zoned(index):
        index = index.tz_convert(None) if by_instant else index.tz_localize(None)
    return np.asarray(index.to_numpy().astype("datetime64[us]").view(np.int64))


def _labelled_like(labels: pd.Index, model: pd.Index, by_instant: bool) -> pd.Index:
    if not isinstance(labels, pd.DatetimeIndex):
        return labels
    if by_instant:
        labels = labels.tz_convert(model.tz)
    elif labels.tz != model.tz:
        is_summer = np.ones(len(labels), dtype=bool)
        labels = labels.tz_localize(None).tz_localize(model.tz, ambiguous=is_summer, nonexistent="shift_forward")
    return labels.as_unit(model.unit).rename(model.name)


# Equal returns


def _compare(old: ReturnsData, old_rows: Integers, new: ReturnsData, new_rows: Integers) -> tuple[Flags, int]:
    """Which of these pairs of returns are equal, and how many of those are telling."""
    before = old.returns.to_numpy(float)[old_rows]
    gaps = new.returns.to_numpy(float)[new_rows] - before
    noise = _noise(old, old_rows) + _noise(new, new_rows)
    is_same = np.abs(gaps) <= noise
    if is_same.all():
        return is_same, int((np.abs(before) > 2 * noise).sum())
    old_error = _rounding(old, old_rows)
    new_error = _rounding(new, new_rows)
    # Prices that show no rounding may have been rescaled since, as `joined` does. They are taken as like the others.
    errors = np.where(np.isnan(old_error), new_error, old_error) + np.where(np.isnan(new_error), old_error, new_error)
    allowed = noise + np.nan_to_num(errors)
    is_equal = np.abs(gaps) <= allowed
    if old.prices is not None and new.prices is not None:
        is_equal &= ~_has_drifted(gaps, allowed, is_equal & (np.diff(old_rows - new_rows, prepend=0) == 0))
        # Prices that were not adjusted were not rounded again, so among them one tick is a revision.
        start = _first_unadjusted(old.prices.to_numpy()[old_rows], new.prices.to_numpy()[new_rows])
        is_equal[start:] = is_same[start:]
        allowed[start:] = noise[start:]
    return is_equal, int((is_equal & (np.abs(before) > 2 * allowed)).sum())


def _first_unadjusted(old: Array, new: Array) -> int:
    """An adjustment changes every price up to some day. This is the position after it, or else the length."""
    is_kept = old == new
    first = int(is_kept.argmax())
    return first if is_kept[first:].sum() >= max(_KEPT * (len(old) - first), _LEAST_TELLING) else len(old)


def _has_drifted(gaps: Array, allowed: Array, in_run: Flags) -> Flags:
    """The rounding of prices cancels along a run of returns. The small gaps between two assets add up."""
    last_break = np.maximum.accumulate(np.where(in_run, 0, np.arange(len(gaps))))
    totals = gaps.cumsum()
    return np.abs(totals - totals[last_break]) > allowed + allowed[last_break]


def _noise(data: ReturnsData, rows: Integers) -> Array:
    """What arithmetic alone may change in each of these returns."""
    if data.units == Units.PERCENT:
        return np.full(len(rows), 200 * _NOISE)
    levels = data.returns if data.prices is None else data.prices
    return np.full(len(rows), 2 * _NOISE * np.abs(levels.to_numpy(float)[rows]).max())


def _rounding(data: ReturnsData, rows: Integers) -> Array:
    """The most that the source's rounding can have moved each of these returns. NaN where it shows none."""
    if data.prices is None:
        values = data.returns.to_numpy(float)[rows]
        if any(guess.option == "compounding" and guess.value == "simple" for guess in data.guesses):
            return _half_steps(100 * np.expm1(values / 100)) * np.exp(-values / 100)
        return _half_steps(values)
    ends = data.prices.to_numpy(float)[np.r_[rows, rows + 1]]
    errors = _half_steps(ends)
    if data.units == Units.PERCENT:
        errors = 100 * errors / ends
    return errors[: len(rows)] + errors[len(rows) :]


def _half_steps(values: Array) -> Array:
    """Half of a step in the last digit that was kept of these values. NaN for any that was not rounded."""
    sizes = np.abs(values)
    magnitudes = 10 ** np.floor(np.log10(np.where(sizes > 0, sizes, 1)))
    slack = 6e-8 if (sizes.astype(np.float32) == sizes).all() else 1e-14
    shares = np.full(len(values), np.nan)  # The last digit's step, as a share of the first's.
    for places in reversed(range(_MOST_DIGITS)):
        steps = sizes / magnitudes * 10**places
        shares[np.abs(steps - np.rint(steps)) <= slack * steps] = 10.0**-places
    is_known = ~np.isnan(shares) & (sizes > 0)
    if not is_known.any():
        return np.full(len(values), np.nan)
    # A file keeps either so many decimals, or so many significant digits.
    by_decimals = (shares * magnitudes)[is_known].min()
    by_digits = np.where(is_known, shares[is_known].min() * magnitudes, 0)
    return np.where(np.isnan(shares), np.nan, np.maximum(by_decimals, by_digits) / 2)


# Many series


class _Probes(NamedTuple):
    """Some of a series' moves: the latest, and ever fewer towards its start."""

    stamps: Integers  # By the clock, and by the instant.
    sizes: Array  # The returns, and the most that each can be off.


_probes: WeakKeyDictionary[ReturnsData, _Probes] = WeakKeyDictionary()


def _probes_of(data: ReturnsData) -> _Probes:
    if (known := _probes.get(data)) is not None:
        return known
    values = data.returns.to_numpy(float)
    moves = np.flatnonzero(values) if values.any() else np.arange(len(values))
    farther = np.geomspace(_LATEST_PROBES + 1, len(moves), _PROBES - _LATEST_PROBES)
    back = np.r_[1 : _LATEST_PROBES + 1, farther.astype(int)]
    rows = moves[-np.minimum(back, len(moves))]
    stamps = [_stamps(data.returns.index, by_instant)[rows] for by_instant in (False, True)]
    _probes[data] = _Probes(np.array(stamps), np.array([values[rows], _most_error(data, rows)]))
    return _probes[data]


def _most_error(data: ReturnsData, rows: Integers) -> Array:
    return 2 * _noise(data, rows) + np.nan_to_num(_rounding(data, rows))


def _worth_comparing(new: ReturnsData, held: Mapping[str, ReturnsData]) -> list[str]:
    """A glance at all of `held` at once, which asks only that a third of the probes match."""
    if not held:
        return []
    probes = [_probes_of(data) for data in held.values()]
    stamps = np.array([one.stamps for one in probes])
    sizes = np.array([one.sizes for one in probes])
    values = new.returns.to_numpy(float)
    errors = _most_error(new, np.arange(len(values)))
    is_near = np.zeros(len(held), dtype=bool)
    for by_instant in {False, _is_zoned(new.returns.index)}:
        own = _stamps(new.returns.index, by_instant)
        theirs = stamps[:, int(by_instant)]
        rows = np.minimum(own.searchsorted(theirs), len(own) - 1)
        # Two roundings seldom add up to more than the worst of one.
        is_close = np.abs(values[rows] - sizes[:, 0]) <= np.maximum(errors[rows], sizes[:, 1])
        matches = (is_close & (own[rows] == theirs)).sum(axis=1)
        is_near |= matches > (theirs >= own[0]).sum(axis=1) / 3
    return [key for key, near in zip(held, is_near, strict=True) if near]


# Joining


def _first_price_label(old: ReturnsData, index: pd.Index, by_instant: bool) -> pd.Index:
    if old.prices is not None:
        return _labelled_like(old.prices.index[:1], index, by_instant)
    # A file of returns does not say when its first one began.
    return index[:1] - (index[1:] - index[:-1]).min()


def _prices_before(old: ReturnsData, kept: int, level: float) -> Array:
    """Those at which the first `kept` returns start, if the last of them is to end at `level`."""
    is_percent = old.units == Units.PERCENT
    if old.prices is None:
        path = np.r_[0, old.returns.to_numpy(float)[:kept].cumsum()]
        path = np.exp(path / 100) if is_percent else path
    else:
        path = old.prices.to_numpy(float)
    return np.asarray(path[:kept] * (level / path[kept]) if is_percent else path[:kept] + (level - path[kept]))


def _joined_measure(
    old: pd.Series | None, new: pd.Series | None, old_index: pd.Index, index: pd.Index
) -> pd.Series | None:
    if old is None:
        return None if new is None else new.reindex(index)
    old = old.set_axis(old_index)
    old = old[~old_index.duplicated()].reindex(index)
    if new is None:
        return old
    # The unit of a column of variances is told from the returns, and a few rows can tell it wrongly.
    ratios = (old.reindex(new.index) / new).dropna().to_numpy()
    factor = float(np.median(ratios)) if len(ratios) >= _LEAST_TELLING else 1.0
    if factor != 1 and np.isclose(ratios, factor, rtol=1e-9).mean() > 0.5:
        new = new * factor
    return pd.concat([old.iloc[: len(index) - len(new)], new]).set_axis(index).rename(new.name)


def _findings_of_whole(new: ReturnsData, returns: pd.Series) -> dict[str, Any]:
    """Those of `new`, less what was said only because it is short."""
    dropped = {"short_series", "stale_prices"}
    notes = [note for note in new.notes if note.code not in dropped]
    if stale := Zeros.of(returns.to_numpy()).warning():
        notes.append(stale)
    if len(new.returns) < len(returns) / 10:
        dropped.add("missing_values")  # One holiday is a large share of a few rows. The note stays.
    return {"notes": tuple(notes), "warnings": tuple(one for one in new.warnings if one.code not in dropped)}
