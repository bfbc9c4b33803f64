"""A column of changes agrees with its prices in only one row order, one unit and one compounding."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dpd_core.data.files.roles.evidence import Sample, Shape, typical
from dpd_core.data.files.tables.table import Column
from dpd_core.data.options import DECIMAL, DIFFERENCES, PERCENT

# A column's changes stand within so many places of it, in a table of no more than so many columns.
_NEAR, _MOST_COLUMNS = 15, 100


class Agreement(NamedTuple):
    """`logs` are the log returns that the changes give, from the second row on."""

    kind: str
    compounding: str
    logs: np.ndarray


def agreement(changes: np.ndarray, prices: np.ndarray) -> Agreement | None:
    """The reading under which the changes are those of the prices, both taken to run oldest first."""
    with np.errstate(invalid="ignore", divide="ignore"):
        moves = np.diff(np.log(np.abs(prices)))
        if not np.sum(changes[1:] * moves > 0) > 3 * np.sum(changes[1:] * moves < 0):
            return None
        readings = [
            Agreement(kind, compounding, convert(changes[1:] / scale))
            for kind, scale in ((DECIMAL, 1), (PERCENT, 100))
            for compounding, convert in (("log", np.positive), ("simple", np.log1p))
        ]
        readings.append(Agreement(DIFFERENCES, "", np.log1p(changes[1:] / prices[:-1])))
        misses = np.nan_to_num([typical(moves - reading.logs) for reading in readings], nan=np.inf)
    return readings[int(misses.argmin())] if misses.min() < 0.05 * typical(moves) else None


def changes_of(columns: Sequence[Column], sample: Sample, step: int = 1) -> Iterator[tuple[Column, Column]]:
    """Each column of changes, with the prices that it agrees with. A `step` of -1 takes the rows in reverse."""
    for at, change in enumerate(columns if 1 < len(columns) <= _MOST_COLUMNS else ()):
        if sample.shape(change) == Shape.SIGNED:
            near = (one for one in columns[max(at - _NEAR, 0) : at + _NEAR] if sample.shape(one) == Shape.LEVEL)
            found = (one for one in near if agreement(sample.values(change)[::step], sample.values(one)[::step]))
            if prices := next(found, None):
                yield change, prices


def skips_splits(found: Agreement, prices: np.ndarray) -> bool:
    """Whether the changes follow the prices except over a jump."""
    if found.kind == DIFFERENCES or np.mean(prices > 0) < 0.99:
        return False
    with np.errstate(invalid="ignore", divide="ignore"):
        moves = np.diff(np.log(prices))
        splits = (np.abs(moves - found.logs) > 0.2) & (np.abs(found.logs) < np.abs(moves) / 3)
    # Where the price seldom moves, a jump is its rounding.
    return bool((splits & (np.convolve(moves != 0, np.ones(7), "same") > 4)).any())
