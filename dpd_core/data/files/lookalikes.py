"""Check the column that the names suggest against the values of its neighbours."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.vocabulary import Role, subject_of, words_of
from dpd_core.data.options import DECIMAL, PERCENT, Reading, listing, quoted

# CRSP and CSMAR give prices as traded, and simple decimal returns that allow for splits and dividends.
_DATABASE_RETURN = re.compile(r"(?:dly|mth) ?retx?|[dwm]ret[wn]d")
_DATABASE_PRICE = re.compile(r"(?:dly|mth|alt)? ?prc")
DATABASE_MISSING = (-44.0, -55.0, -66.0, -77.0, -88.0)
_COMPARED_ROWS = 5_000


def is_database_return(column: Column, table: Table) -> bool:
    name = words_of(column.name)
    if name in ("ret", "retx"):
        return any(is_database_price(c) or words_of(c.name) in ("permno", "permco") for c in table.columns)
    return _DATABASE_RETURN.fullmatch(name) is not None


def is_database_price(column: Column) -> bool:
    return _DATABASE_PRICE.fullmatch(words_of(column.name)) is not None


def of_ticker(columns: list[Column], reading: Reading) -> list[Column]:
    """In a wide table, the columns whose names hold the ticker that was asked for."""
    ticker = words_of(str(reading.options.get("ticker", "")))
    return [column for column in columns if ticker and f" {ticker} " in f" {words_of(column.name)} "]


class Rivals:
    """The columns beside the series, with the values of its rows in the order of time."""

    def __init__(
        self, table: Table, columns: list[Column], rows: np.ndarray, times: np.ndarray | None, reading: Reading
    ):
        self.table, self.rows, self.reading = table, rows, reading
        self.columns = of_ticker(columns, reading) or ([] if of_ticker(list(table.columns), reading) else columns)
        backwards = str(reading.options.get("row_order", "")).lower().startswith("newest")
        order = np.arange(rows.sum())[:: -1 if backwards else 1]
        self.order = order if times is None else np.argsort(times[rows], kind="stable")

    def values(self, column: Column) -> np.ndarray:
        return column.numbers(self.rows)[self.order]

    def better_than(self, column: Column) -> tuple[Column, str] | None:
        """A column to take in place of one that was not asked for, and why."""
        if column.role != Role.ADJUSTED and (found := self._adjusted_return(column)):
            return found
        if column.role not in (Role.ADJUSTED, Role.CLOSE, Role.RETURN) and (found := self._latest_price(column)):
            return found
        peers = [other.name for other in self.columns if other.role == column.role]
        if column.role == Role.OPEN_HIGH_LOW and subject_of(column.name) == "" and peers:
            self.reading.warn(f"No column looks like the close, so {quoted(column.name)} was read. Check column.")
        elif peers and (column.named or column.position < 3):
            self.reading.note(f"Took column {quoted(column.name)} as a guess. Set column to read {listing(peers, 4)}.")
        return None

    def describe(self, column: Column) -> None:
        """Suggest the units and compounding of a column of returns, where the file shows them."""
        if is_database_return(column, self.table):
            reason = "CRSP and CSMAR give simple returns, as decimals."
            self.reading.suggest("kind", DECIMAL, reason)
            self.reading.suggest("compounding", "simple", reason)
        elif column.role == Role.RETURN:
            for prices in [c for c in self.columns if c.role in (Role.ADJUSTED, Role.CLOSE, Role.PRICE)][:3]:
                if match := _explain(self.values(column), self.values(prices)):
                    reason = f"Read so, they match the changes in column {quoted(prices.name)}."
                    self.reading.suggest("kind", match[0], reason)
                    self.reading.suggest("compounding", match[1], reason)
                    return

    def _adjusted_return(self, prices: Column) -> tuple[Column, str] | None:
        """Returns that follow the prices except over a split."""
        for column in [other for other in self.columns if other.role == Role.RETURN][:3]:
            levels = self.values(prices)
            if (levels > 0).mean() > 0.99 and (match := _explain(self.values(column), levels)):
                with np.errstate(invalid="ignore", divide="ignore"):
                    moves = np.diff(np.log(levels))
                    splits = (np.abs(moves - match[2]) > 0.2) & (np.abs(match[2]) < np.abs(moves) / 3)
                # Where the price seldom moves, a jump is its rounding.
                if (splits & (np.convolve(moves != 0, np.ones(7), "same") > 4)).any():
                    reason = f"It follows {quoted(prices.name)}, but without that column's jumps at splits."
                    self.reading.note(f"Took column {quoted(column.name)}. {reason}")
                    return column, reason
        return None

    def _latest_price(self, column: Column) -> tuple[Column, str] | None:
        """Of several prices of one asset, the close is the one that the next row's prices stay nearest to."""
        possible = [c for c in self.columns if c.role in (None, Role.PRICE, Role.OPEN_HIGH_LOW)]
        if not possible:
            return None
        group = [column, *sorted(possible, key=lambda c: abs(c.position - column.position))[:8]]
        prices = np.array([self.values(c)[-_COMPARED_ROWS:] for c in group])
        logs = np.log(np.where(prices > 0, prices, np.nan))
        step = _typical(np.diff(logs[0]))
        if not step < 0.2 or (prices[0] < 0).mean() > 0.01:  # not prices
            return None
        alike = [k for k in range(len(logs)) if _typical(logs[k] - logs[0]) <= 3 * step]
        if len(alike) < 2:
            return None
        misses = [np.mean([_typical(logs[j, 1:] - logs[k, :-1], np.mean) for j in alike]) for k in alike]
        best = group[alike[int(np.argmin(misses))]] if min(misses) < 0.9 * misses[0] else column
        others = listing([group[k].name for k in alike if group[k] is not best], 4)
        text = f"Took column {quoted(best.name)} for the close, a guess among look-alikes. Set column to read {others}."
        # A name, or a full bar whose next row opens at this price, leaves little doubt.
        sure = (best is column and (best.role == Role.PRICE or best.name.lower() == "c")) or (
            len(alike) > 3 and min(misses) < 0.9 * sorted(misses)[1]
        )
        (self.reading.note if sure else self.reading.warn)(text)
        return best, "Several columns hold the same asset's prices, and this one moves most like the close."


def _typical(gaps: np.ndarray, average: Callable[[np.ndarray], Any] = np.median) -> float:
    sizes = np.abs(gaps[np.isfinite(gaps)])
    # Capped, so that a split or a slip does not decide.
    return float(average(np.minimum(sizes, np.quantile(sizes, 0.95)))) if len(sizes) > 9 else np.nan


def _explain(returns: np.ndarray, prices: np.ndarray) -> tuple[str, str, np.ndarray] | None:
    """The kind and compounding under which the returns are the prices' changes, and the log returns that they give."""
    with np.errstate(invalid="ignore", divide="ignore"):
        moves = np.diff(np.log(np.abs(prices)))
        readings = [
            (kind, compounding, convert(returns[1:] / scale))
            for kind, scale in ((DECIMAL, 1), (PERCENT, 100))
            for compounding, convert in (("log", np.positive), ("simple", np.log1p))
        ]
        misses = [_typical(moves - logs, np.mean) for *_, logs in readings]
    best = int(np.argmin(np.nan_to_num(misses, nan=np.inf)))
    return readings[best] if misses[best] < 0.05 * _typical(moves, np.mean) else None
