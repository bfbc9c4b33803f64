"""Holdings on one calendar, which runs to the latest date that any of them has."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.calendars import Dating, calendar_keys, keys_in_a_week, labels
from dpd_core.book.gaps import Gap, bounded, fill
from dpd_core.data import History, ReturnsData, future_index
from dpd_core.errors import DataError
from dpd_core.findings import Code, Finding
from dpd_core.text import count, place, quoted

# Holdings with less than this share of the exposure neither take a date out of the calendar nor start it early.
MINOR = 0.1
_GAPS: dict[Code, str] = {
    "prices_stop": "Prices stop early",
    "prices_start_late": "Prices start late",
    "prices_missing": "Prices are missing",
}
_MUCH_MISSING = 0.35  # Past this share of its dates, a holding lacks more than holidays explain.
_WEEKS_TO_TELL = 4
_FROZEN = 5  # So many unchanged prices in a row are a stopped feed, in a series that otherwise moves.


class Filled(NamedTuple):
    """Percent log returns, periods × holdings. `expected` leaves out the surprises that were replayed in gaps."""

    returns: Array
    expected: Array


@dataclass(frozen=True, eq=False)
class Panel:
    """Row t of `seen` and of the flags is the date on which period t starts, so they have a row more than `index`.

    Attributes:
        series: Each holding on its own calendar.
        unit: The length of a period, such as "day".
        index: The date on which each period ends.
        seen: How many of its own returns a holding has had.
        is_priced: Whether it has a price on that date.
        is_closed: Whether it lacks one only for a few days, between two that it has.
    """

    series: dict[str, History]
    unit: str
    index: pd.Index
    seen: np.ndarray
    is_priced: np.ndarray
    is_closed: np.ndarray

    def __getstate__(self) -> dict[str, object]:
        """Without what can be worked out again."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def is_current(self) -> np.ndarray:
        return self.is_priced | self.is_closed

    @cached_property
    def is_real(self) -> np.ndarray:
        """For each period, whether the holding's return comes from its own prices alone."""
        return self.is_current[1:] & self.is_current[:-1]

    @cached_property
    def moves(self) -> Array:
        """Since the last price, so a closed market's are zero and the first after a gap spans all of it."""
        levels = (np.append(0, data.returns.to_numpy().cumsum()) for data in self.series.values())
        return np.diff(np.column_stack([own[seen] for own, seen in zip(levels, self.seen.T, strict=True)]), axis=0)

    @cached_property
    def gaps(self) -> list[Gap]:
        edges = np.diff(np.pad(~self.is_real.T, ((0, 0), (1, 1))).astype(np.int8))
        (holdings, firsts), stops = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
        return [Gap(*map(int, gap)) for gap in zip(holdings, firsts, stops, strict=True)]

    def spans(self, stop: int) -> Array:
        """How many of its own periods a holding has in each of the book's before `stop`, and is due in the next.

        A coin has three in a stock's Monday.
        """
        spans = np.diff(self.seen[: stop + 1], axis=0)
        usual = np.ones(spans.shape[1])
        if (spans > 1).any() and self.unit == "day":
            index = self.index[:stop]
            following = future_index(index, 1)[0]
            alike = spans[index.day_of_week == following.day_of_week]
            usual = np.median(alike, axis=0).clip(1, max((following - index[-1]).days, 1)) if len(alike) else usual
        return np.vstack([spans, usual])

    @cached_property
    def returns(self) -> Array:
        """`moves`, with the gaps filled."""
        return self.filled().returns

    def filled(self, learn_before: int | None = None, moves: Array | None = None) -> Filled:
        """A young holding's past is learned from periods before `learn_before`, and every other gap from its past.

        `moves` stand in for the panel's own.
        """
        moves = self.moves if moves is None else moves
        if not self.gaps:
            return Filled(moves, moves)
        real = np.where(self.is_real, moves, 0.0)
        expected, surprises = real.copy(), np.zeros_like(real)
        for gap in self.gaps:
            rows = slice(gap.first, gap.stop), gap.holding
            expected[rows], replayed = fill(real, self.is_real, gap, learn_before)
            if self.is_priced[gap.first, gap.holding] and self.is_priced[gap.stop, gap.holding]:
                # The price that ends the gap brings all its surprises at once.
                expected[gap.stop - 1, gap.holding] += moves[rows].sum() - expected[rows].sum()
            elif gap.stop - gap.first > 1:
                surprises[rows] = replayed
        return Filled(expected + surprises, expected)


def without_frozen_prices(data: ReturnsData) -> ReturnsData:
    """A table that repeats a holding's last price hides a gap."""
    is_still = data.returns.to_numpy() == 0
    if is_still.sum() < _FROZEN or not isinstance(data.returns.index, pd.DatetimeIndex):
        return data
    runs = np.cumsum(~is_still)
    is_frozen = is_still & (np.bincount(runs, is_still)[runs] >= _FROZEN)
    if not is_frozen.any() or (~is_still).sum() < 2 * _FROZEN or is_still[~is_frozen].mean() > MINOR:
        return data
    # Of a frozen start, the last price is the opening one.
    opening, kept = int(is_frozen.argmin()), np.flatnonzero(~is_frozen)
    return data.with_measures(
        lambda values: values.iloc[kept],
        returns=data.returns.iloc[kept],
        prices=None if data.prices is None else data.prices.iloc[np.r_[opening, kept + 1]],
    )


def _price_keys(datings: Mapping[str, Dating]) -> list[np.ndarray]:
    """Where only returns were given, the first starts from the last date that any holding has before it."""
    openings = [one.opening_key for one in datings.values()]
    known = np.unique(np.concatenate([*(one.keys for one in datings.values()), [k for k in openings if k is not None]]))
    known = np.append(known[0] - 1, known).astype(np.int64)
    return [
        np.append(known[known.searchsorted(one.keys[0]) - 1] if key is None else key, one.keys)
        for one, key in zip(datings.values(), openings, strict=True)
    ]


def _status(keys: np.ndarray, calendar: np.ndarray, closure: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`seen`, `is_priced` and `is_closed` for one holding. One that starts a few days late was closed till then."""
    after = keys.searchsorted(calendar, "right")
    last = np.append(calendar[0], keys)[after]
    is_priced = (after > 0) & (last == calendar)
    is_closed = ~is_priced & (after < len(keys)) & (keys[after.clip(max=len(keys) - 1)] - last <= closure)
    return (after - 1).clip(0), is_priced, is_closed


def _weekends(days: np.ndarray, is_priced: np.ndarray) -> np.ndarray:
    """Each holding's, even before or after its prices. With a few weeks of those, only a Saturday or Sunday is one."""
    weekdays = np.eye(7)[(days + 3) % 7]  # Day 0 was a Thursday.
    traded = weekdays.T @ is_priced
    is_known = (traded.max(axis=0) >= _WEEKS_TO_TELL) | (np.arange(7) >= 5)[:, None]
    return (weekdays @ (is_known & (traded < MINOR * traded.max(axis=0))) > 0) & ~is_priced


def _holidays(is_closed: np.ndarray, is_priced: np.ndarray) -> np.ndarray:
    """A holding that seldom trades is closed more often than any market."""
    return is_closed & (is_closed.sum(axis=0) <= _MUCH_MISSING * (is_closed | is_priced).sum(axis=0))


@lru_cache(maxsize=64)
def _next_trading_day(days: bytes) -> int:
    """Holdings of one market have the same days, and so share the search for its holidays."""
    dates = pd.DatetimeIndex(np.frombuffer(days, "datetime64[D]"))
    return int(calendar_keys(future_index(dates, 1), "day")[0])


def _is_waiting(keys: list[np.ndarray], calendar: np.ndarray) -> np.ndarray:
    """For the dates after a holding's last price, whether its market has been closed ever since."""
    end = calendar[-1]
    is_due_later = [own[-1] < end < _next_trading_day(own.astype(np.int64).tobytes()) for own in keys]
    return (calendar[:, None] > [own[-1] for own in keys]) & is_due_later


def is_major(flags: np.ndarray, weights: Array) -> np.ndarray:
    """Whether the flagged holdings have more than a minor share of the exposure."""
    return flags @ np.abs(weights) >= (MINOR - 1e-9) * np.abs(weights).sum()


def _refuse_strangers(panel: Panel) -> None:
    shared = (panel.is_real & (panel.is_real.sum(axis=1) > 1)[:, None]).sum(axis=0)
    if len(panel.series) > 1 and shared.min() < 2:
        names = [list(panel.series)[at] for at in np.argsort(shared, kind="stable")[:4]]
        dates = {name: panel.series[name].returns.index for name in names}
        spans = "; ".join(f"{quoted(name)} {place(own[0])} to {place(own[-1])}" for name, own in dates.items())
        raise DataError(
            f"{quoted(names[0])} and the other holdings share {count(int(shared.min()), 'date')} ({spans}). "
            "Load them over one period."
        )


def _history(data: ReturnsData) -> History:
    """Unchecked, since a holding may be too short or too still to fit."""
    return History(data.returns, verdicts=data.verdicts, as_read=data.as_read, **data.measures)


def build_panel(series: Mapping[str, ReturnsData], datings: Mapping[str, Dating], weights: Array) -> Panel:
    """A date is left out when more than a minor share of the book is closed, and its moves join the next return."""
    unit, keys = next(iter(datings.values())).unit, _price_keys(datings)
    calendar, shares = np.unique(np.concatenate(keys)), np.abs(weights) / np.abs(weights).sum()
    has_started = np.array([own[0] for own in keys])
    order = has_started.argsort(kind="stable")
    calendar = calendar[calendar >= has_started[order][(shares[order].cumsum() >= MINOR - 1e-9).argmax()]]
    states = [_status(own, calendar, keys_in_a_week(unit)) for own in keys]
    seen, is_priced, is_closed = (np.column_stack(part) for part in zip(*states, strict=True))
    is_shut = is_closed
    if unit == "day":
        is_weekend = _weekends(calendar, is_priced)
        # Friday's close is not stale on the Sunday that ends a coin's prices.
        is_waiting = _is_waiting(keys, calendar)
        is_shut = is_weekend | _holidays(is_closed & ~is_weekend, is_priced) | is_waiting
        is_closed = is_closed | is_waiting
    is_kept = ~is_major(is_shut, weights)
    is_kept[-1] = True
    if is_kept.sum() < 3:
        raise DataError(
            f"The holdings share {count(max(int(is_kept.sum()) - 1, 0), 'date')}. Load them over one period, and at "
            "the same times of day."
        )
    index = labels(list(datings.values()), calendar[is_kept][1:])
    histories = {name: _history(data) for name, data in series.items()}
    panel = Panel(histories, unit, index, seen[is_kept].astype(np.int32), is_priced[is_kept], is_closed[is_kept])
    _refuse_strangers(panel)
    return panel


def _by_holding(numbers: Mapping[str, int]) -> str:
    worst = sorted((name for name in numbers if numbers[name]), key=lambda name: -numbers[name])
    rest = f", and some of {len(worst) - 5:,} more" * (len(worst) > 5)
    return ", ".join(f"{numbers[name]:,} of {quoted(name)}" for name in worst[:5]) + rest


def calendar_remarks(panel: Panel) -> tuple[list[Finding], list[Finding]]:
    """Notes on the dates that were dropped or carried over, and those of them that are warnings."""
    names, periods = list(panel.series), len(panel.index)
    span = f"{place(panel.index[0])} to {place(panel.index[-1])}"
    notes = [Finding("aligned", f"Aligned the holdings on {count(periods, 'date')}, {span}.")]
    warnings = []
    skipped, closed = (np.diff(panel.seen, axis=0) - 1).clip(0).sum(axis=0), panel.is_closed.sum(axis=0)
    remarks: list[tuple[Code, Array, str, str]] = [
        (
            "dates_dropped",
            skipped,
            "Dropped dates that another holding lacks: {}. Their moves join the next return.",
            "So many returns span several periods that the risk of one is overstated.",
        ),
        (
            "prices_carried",
            closed,
            "Kept the last price, for at most a week, on dates that a holding lacks: {}.",
            "With so few prices, its moves with the others are understated.",
        ),
        ("aligned", panel.seen[0], f"Dropped returns from before {MINOR:.0%} of the exposure had prices: {{}}.", ""),
    ]
    for code, numbers, text, doubt in remarks:
        if not numbers.any():
            continue
        fact = text.format(_by_holding(dict(zip(names, numbers.tolist(), strict=True))))
        if doubt and numbers.max() > _MUCH_MISSING * (periods + numbers.max() * (numbers is skipped)):
            warnings.append(Finding(code, f"{fact} {doubt}", "Load the missing prices, or use a longer interval."))
        else:
            notes.append(Finding(code, fact))
    return notes, warnings


def gap_warnings(panel: Panel, parts: Array) -> list[Finding]:
    """One for each kind of gap, with the holdings' shares of the variance of the last year."""
    recent = bounded(parts[-250:])
    total, names, periods = recent.sum(axis=1), list(panel.series), len(panel.index)
    shares = total @ recent / max(total @ total, 1e-300)
    kinds: dict[Code, dict[int, str]] = {code: {} for code in _GAPS}
    stale, young, broken = kinds.values()
    for gap in panel.gaps:
        length = count(gap.stop - gap.first, "period")
        if not panel.is_current[gap.stop, gap.holding] and gap.stop == periods:
            stale[gap.holding] = f"last on {place(panel.series[names[gap.holding]].returns.index[-1])}, {length} ago"
        elif not gap.first:
            young[gap.holding] = f"none for the first {length}"
        else:
            broken[gap.holding] = f"{length} to {place(panel.index[gap.stop - 1])}"
    warnings = []
    for code, found in kinds.items():
        worst = sorted(found, key=lambda at: -abs(shares[at]))
        listed = ", ".join(f"{quoted(names[at])} ({found[at]}; {shares[at]:.1%} of the risk)" for at in worst[:5])
        if len(worst) > 5:
            listed += f" and {len(worst) - 5:,} more ({shares[worst[5:]].sum():.1%} of the risk)"
        if worst:
            cause = (
                f"{_GAPS[code]} for {listed}. The gaps are filled by each one's regression on the other holdings, "
                "with its own surprises."
            )
            warnings.append(Finding(code, cause, "Load the missing prices if you can."))
    return warnings
