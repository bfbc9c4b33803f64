"""Several prices of one asset, told from their values alone.

A high and a low enclose the others. A bid and an ask hug one price. The close is the one that the next row starts from.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from dpd_core.data.files.roles.evidence import Sample, Shape, typical
from dpd_core.data.files.tables.table import Column

# In usual moves from row to row: how far one asset's prices lie apart, and how far its quotes.
_BAR_WIDTH, _QUOTE_WIDTH = 5.0, 0.3
# Past so many columns a table is one of many assets, and each pair would take too long to compare.
_MOST_COLUMNS, _MOST_IN_A_BAR = 100, 12


@dataclass(frozen=True, eq=False)
class Bar:
    """`closes` are those that could be the close, the likeliest first. `sides` has any open, high and low."""

    members: list[Column]
    closes: list[Column]
    sides: dict[str, Column]


def find_bars(columns: Sequence[Column], sample: Sample) -> Iterator[Bar]:
    if not 1 < len(columns) <= _MOST_COLUMNS:
        return
    prices = [column for column in columns if sample.shape(column) in (Shape.LEVEL, Shape.NOISY)]
    logs, free = np.array([sample.logs(column) for column in prices]), np.ones(len(prices), dtype=bool)
    for first in range(len(prices) - 1):
        step = typical(np.diff(logs[first]))
        if not (free[first] and 0 < step < 0.3):
            continue
        near = _near(logs, first, free, step)
        if len(near) > 1:  # The first may be an outlying one, as an adjusted close is.
            near = _near(logs, near[len(near) // 2], free, step)
        near.sort()
        if len(near) > 1 and (bar := _bar_among({prices[k]: logs[k] for k in near}, step)):
            free &= [column not in bar.members for column in prices]
            yield bar


def _near(logs: np.ndarray, centre: int, free: np.ndarray, step: float) -> list[int]:
    """The free columns within a bar's width of one, the nearest first."""
    gaps = np.minimum(np.abs(logs - logs[centre]), 4 * _BAR_WIDTH * step)
    shared = np.isfinite(gaps).sum(axis=1)
    distance = np.where(free & (shared > 9), np.nansum(gaps, axis=1) / np.maximum(shared, 1), np.inf)
    return [k for k in np.argsort(distance)[:_MOST_IN_A_BAR] if distance[k] <= _BAR_WIDTH * step]


def _bar_among(logs: dict[Column, np.ndarray], step: float) -> Bar | None:
    above = {(a, b): _share(logs[a] - logs[b], at_least=0) for a, b in permutations(logs, 2)}
    gaps = {(a, b): logs[a] - logs[b] for a, b in above if above[a, b] > 0.95}
    inner: list[Column] = []
    sides: dict[str, Column] = {}
    # The narrowest first, since bands and a year's extremes enclose a price too.
    for (high, low), gap in sorted(gaps.items(), key=lambda pair: typical(pair[1])):
        if _share(gap, at_least=1e-12) < 0.5:
            continue
        if typical(gap) < _QUOTE_WIDTH * step:
            inner += [high, low]
            continue
        # A settlement price often lies outside the day's trades.
        within = [one for one in logs if min(above.get((high, one), 0), above.get((one, low), 0)) > 0.75]
        within = [one for one in within if not _keeps_its_place(logs[one] - logs[low], gap)]
        # An ask or an adjusted close stays about as far off from row to row.
        wobbles = (typical(np.diff(logs[side] - logs[one])) for side in (high, low) for one in within)
        if within and min(typical(np.diff(gap)), *wobbles) > 0.12 * max(typical(gap) / 2, step):
            inner, sides = [*inner, *within], {"high": high, "low": low}
            break
    rest = [column for column in logs if column not in sides.values()]
    led = [pair for pair in permutations(rest, 2) if opens_at(*(logs[column] for column in pair))]
    inner = [column for column in rest if column in inner or any(column in pair for pair in led)]
    if not inner:
        return None
    members = [column for column in logs if column in inner or column in sides.values()]
    closes = _latest(inner, {column: logs[column] for column in members})
    if earlier := [column for column in inner if column not in closes]:
        sides["open"] = min(earlier, key=lambda column: typical(logs[column][1:] - logs[closes[0]][:-1]))
    return Bar(members, closes, sides)


def _keeps_its_place(above_low: np.ndarray, gap: np.ndarray) -> bool:
    """A close falls anywhere in its bar, whatever it did the row before. An asset between two others stays there."""
    place = above_low / np.where(gap > 0, gap, np.nan)
    place = place[np.isfinite(place)].clip(0, 1)
    return len(place) > 9 and bool(np.mean(np.diff(place) ** 2) < place.var())  # An autocorrelation over a half.


def opens_at(opens: np.ndarray, closes: np.ndarray) -> bool:
    """Whether the first lies clearly nearer to the second's value before than the reverse."""
    return typical(opens[1:] - closes[:-1]) < 0.7 * typical(closes[1:] - opens[:-1])


def repeats_a_row_later(logs: np.ndarray, closes: np.ndarray) -> bool:
    return typical(logs[1:] - closes[:-1]) < 0.1 * typical(logs - closes)


def _latest(columns: list[Column], logs: dict[Column, np.ndarray]) -> list[Column]:
    """Those about nearest to the next row's open, or to all its prices. Of three quotes, the middle leads."""
    opens = {first for first, second in permutations(columns, 2) if opens_at(logs[first], logs[second])}
    gather = np.min if opens else np.mean
    misses = {one: gather([typical(logs[other][1:] - logs[one][:-1]) for other in opens or logs]) for one in columns}
    tied = [column for column in columns if not 0.9 * misses[column] > min(misses.values()) + 1e-9]
    if len(tied) < 3:
        return tied
    return sorted(tied, key=lambda one: abs(sum(np.nanmean(np.sign(logs[one] - logs[other])) for other in tied)))


def _share(gaps: np.ndarray, at_least: float) -> float:
    return float((gaps >= at_least).sum() / max(np.isfinite(gaps).sum(), 1))


def enclosure(close: np.ndarray, one: np.ndarray, other: np.ndarray) -> float:
    """The share of rows in which the first lies between the other two."""
    return _share((close - one) * (other - close), at_least=0)


def is_adjusted(logs: np.ndarray, closes: np.ndarray) -> bool:
    """Whether prices have the close's returns but on a few days, and end where it does."""
    gap = (logs - closes)[np.isfinite(logs - closes)]
    step = typical(np.diff(closes))
    if not len(gap) or not abs(gap[-1]) < 0.1 * step:
        return False
    return bool(typical(np.diff(gap)) < 0.12 * step and abs(np.median(gap[:10])) > 0.2 * step)
