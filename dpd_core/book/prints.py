"""The holdings' wrong closes: where they fall among the book's periods, and what is said of them."""

import threading
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from dpd_core.arrays import Array
from dpd_core.book.days import PRINT, find_days
from dpd_core.book.panel import Panel
from dpd_core.data import History, ReturnsData
from dpd_core.digits import brief
from dpd_core.findings import Finding
from dpd_core.text import place, quoted


class Print(NamedTuple):
    holding: int
    period: int  # It is -1 if the book opens at the wrong close.
    undone: int  # The period that has the holding's next price.
    size: float  # In percent log return.


@cached(LRUCache(20_000), lambda history: history.digest, threading.Lock())
def _rows(history: History) -> list[int]:
    """Kept, since a changed weight brings the same holdings again."""
    return history.prints.tolist()


def find_prints(panel: Panel) -> list[Print]:
    """Those that each holding's own fit mends. One on a date that the book lacks does the book no harm."""
    found = []
    for at, history in enumerate(panel.series.values()):
        for row in _rows(history):
            period, undone = (panel.seen[:, at].searchsorted([row, row + 1], "right") - 1).tolist()
            if period < undone:
                found.append(Print(at, period, undone, float(history.returns.iloc[row])))
    return found


def mended_moves(panel: Panel, prints: Iterable[Print]) -> Array:
    """As if each wrong close had repeated the one before."""
    moves = panel.moves.copy()
    for one in prints:
        moves[one.undone, one.holding] += one.size
        if one.period >= 0:
            moves[one.period, one.holding] -= one.size
    # Rounding would pass for a move.
    return np.where(np.abs(moves) < 1e-9, 0.0, moves)


def standing_since(prints: Iterable[Print], first: int) -> dict[int, int]:
    """Each period that begins with a print not yet undone → the period of the earliest.

    Prints that were undone before the period `first` are left out.
    """
    since: dict[int, int] = {}
    for one in sorted((one for one in prints if one.undone >= first), key=lambda one: one.period):
        for morning in range(one.period + 1, one.undone + 1):
            since.setdefault(morning, max(one.period, 0))
    return since


@cached(LRUCache(8), lambda panel, series: tuple((n, one.digest) for n, one in panel.series.items()), threading.Lock())
def _suspected(panel: Panel, series: Mapping[str, ReturnsData]) -> dict[str, list[int]]:
    """The positions of the screen's prints, for each holding that has any. `series` are the panel's."""
    days = find_days(series)
    dates = days[days["kind"] == PRINT].groupby("series")["date"]
    return {str(name): series[str(name)].returns.index.get_indexer(own).tolist() for name, own in dates}


def _described(name: str, history: History, row: int, is_mended: bool) -> Finding:
    day = place(history.returns.index[row])
    move = f"The move of {brief(history.returns.iloc[row], signed=True)}% at {day}"
    if is_mended:
        cause = (
            f"{move} was undone at once, as a wrong price is. Without a verdict, the recommended forecast and the "
            "worst spans pass over that price."
        )
        return Finding("print_mended", cause, "If it was real, settle it so.", subject=quoted(name), day=day)
    cause = f"{move} was mostly undone at once. It may be a wrong price, but not clearly so, and both moves are kept."
    remedy = "If it was a bad print, settle it so for that series."
    return Finding("undone_jump", cause, remedy, subject=quoted(name), day=day)


def print_warnings(panel: Panel, series: Mapping[str, ReturnsData]) -> list[Finding]:
    """Of each print that a holding's fit or the screen finds, the latest first."""
    suspected = _suspected(panel, series)
    found = []
    for name, history in panel.series.items():
        mended = _rows(history)
        explained = {*mended, *(row + 1 for row in mended)}
        for row in (*mended, *(row for row in suspected.get(name, []) if row not in explained)):
            found.append((len(history) - row, name, row, row in mended))
    return [_described(name, panel.series[name], row, is_mended) for _, name, row, is_mended in sorted(found)]
