"""Rows that are the sum of their neighbours, and the totals that a list states."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby, islice, pairwise, takewhile

import numpy as np

from dpd_core.arrays import Array
from dpd_core.book.currencies import whole_unit
from dpd_core.book.lists.entry import Entry
from dpd_core.book.positions import BANK, Instrument
from dpd_core.book.rates import sums_at_past_rates

_NEAREST = 100  # Edges on either side of a row, at which the run that it sums may end.
_MOST_FAILURES = 20  # More totals that disagree would add nothing but time.
_LONGEST_GROUP = 1000
# How far off a total may be, as a share of all that it sums: by rounding, and by accrued interest and the like.
_ROUNDING = 2e-4
_NEAR = 0.005


@dataclass(frozen=True, eq=False)
class Total:
    """A stated total, and our sum of the rows that it stands for.

    `is_converted` if it can only be their sum at some exchange rates, which are not known.
    """

    stated: float
    summed: float
    entries: list[Entry]
    row: int
    agrees: bool
    is_converted: bool = False
    cash: float = 0.0  # What it has beyond those rows, as the file says elsewhere.
    omits_some: bool = False  # Cash, futures or a trifle.

    @property
    def is_exact(self) -> bool:
        return self.agrees and not (self.is_converted or self.omits_some)


def _sums(entries: list[Entry], is_counted: np.ndarray) -> Array:
    """Running sums, a row for each way that totals are made: with or without cash, and with or without futures."""
    sizes = np.array([entry.size for entry in entries]) * is_counted
    is_cash = np.array([entry.is_cash for entry in entries])
    is_future = np.array([entry.instrument == Instrument.FUTURE for entry in entries])
    ways = [sizes, sizes * ~is_future, sizes * ~is_cash, sizes * ~is_cash * ~is_future]
    return np.pad(np.cumsum(ways, axis=1), ((0, 0), (1, 0)))


def total_of(stated: float, entries: list[Entry], row: int, bases: Collection[str] = ()) -> Total:
    """`bases` are the currencies that it may be in, if the list has several."""
    sums = _sums(entries, np.ones(len(entries), bool))[:, -1]
    gross = sum(abs(entry.size) for entry in entries if entry.instrument != Instrument.FUTURE)
    by_code: dict[str, float] = defaultdict(float)
    for entry in entries:
        by_code[whole_unit(entry.paid_in or entry.currency or "")] += entry.in_whole_units
    # Where a column says which rows are short, a spreadsheet adds them all the same.
    unsigned = sum(entry.as_written for entry in entries)
    ways = np.r_[sum(by_code.values()), sums, unsigned]
    way = int(np.abs(ways - stated).argmin())
    if abs(stated - ways[way]) <= _ROUNDING * gross:
        return Total(stated, ways[way], entries, row, agrees=True, omits_some=way > 1)
    ranges = sums_at_past_rates(by_code, bases)
    if any(least - _ROUNDING * gross <= stated <= most + _ROUNDING * gross for least, most in ranges):
        return Total(stated, ways[0], entries, row, agrees=True, is_converted=True)
    is_near = abs(stated - ways[way]) <= _NEAR * gross
    return Total(stated, ways[way if is_near else 0], entries, row, agrees=is_near, omits_some=is_near)


class Ledger:
    """A list's sized rows in order. A row may sum the run from itself to an edge, on either side."""

    def __init__(self, entries: list[Entry], breaks: Collection[Entry]) -> None:
        self.entries = entries
        self.places = {entry: at for at, entry in enumerate(entries)}
        sizes = np.array([entry.size for entry in entries])
        decimals = next((places for places in range(7) if np.allclose(sizes, sizes.round(places), 0, 1e-9)), 7)
        self._step = 10.0**-decimals
        codes = {whole_unit(entry.paid_in or entry.currency or "") for entry in entries} - {""}
        self.bases = codes if len(codes) > 1 else set()
        edges = {0, len(entries)}
        for at, (above, below) in enumerate(pairwise(entries), 1):
            if below.row > above.row + 1 or above.is_cash != below.is_cash or above in breaks or below in breaks:
                edges.add(at)
        self._edges = np.array(sorted(edges))

    def is_sum(self, stated: float, summed: Array | float, terms: np.ndarray | int) -> np.ndarray:
        """To within the rounding of its terms."""
        rounding = np.minimum(self._step * np.sqrt(terms) * (np.asarray(terms) > 1), 0.005 * abs(stated))
        return np.abs(summed - stated) <= rounding + 1e-9 * abs(stated)

    def _runs(self, at: int, anywhere: bool) -> tuple[np.ndarray, np.ndarray]:
        """Starts and stops: those above first, and the longest first."""
        edges = np.arange(len(self.entries) + 1) if anywhere else self._edges
        before, after = edges.searchsorted((at, at + 2))
        above = np.append(0, edges[:before][-_NEAREST:])
        below = np.append(len(self.entries), edges[after:][:_NEAREST][::-1])
        return np.append(above, np.full(len(below), at + 1)), np.append(np.full(len(above), at), below)

    def _counted(self, dropped: Collection[Entry]) -> np.ndarray:
        return np.array([entry not in dropped for entry in self.entries])

    def _within(self, start: int, stop: int, is_counted: np.ndarray) -> list[Entry]:
        return [self.entries[at] for at in start + np.flatnonzero(is_counted[start:stop])]

    def _beside(self, at: int, step: int, is_counted: np.ndarray) -> list[Entry]:
        """The holdings up to the next row without a currency. Rates could make a sum of too many other runs."""
        places = range(at + step, len(self.entries) if step > 0 else -1, step)
        counted = (self.entries[place] for place in places if is_counted[place] or not self.entries[place].currency)
        return list(takewhile(lambda entry: entry.currency and (not entry.is_cash or entry.symbol == BANK), counted))

    def summed_by(self, candidates: Collection[Entry], dropped: Collection[Entry]) -> dict[Entry, list[Entry]]:
        """Those that equal a run of the rows that count, with that run."""
        is_counted = self._counted(dropped)
        sums = _sums(self.entries, is_counted)
        terms = np.r_[0, is_counted.cumsum()]
        found = {}
        for entry in candidates:
            starts, stops = self._runs(self.places[entry], anywhere=False)
            lengths = terms[stops] - terms[starts]
            fits = self.is_sum(entry.size, sums[:, stops] - sums[:, starts], lengths).any(axis=0) & (lengths > 0)
            if entry.size and fits.any():
                found[entry] = self._within(starts[fits.argmax()], stops[fits.argmax()], is_counted)
            elif self.bases and not entry.currency:
                runs = (self._beside(self.places[entry], step, is_counted) for step in (1, -1))
                converted = (run for run in runs if run and total_of(entry.size, run, 0, self.bases).is_converted)
                if run := next(converted, None):
                    found[entry] = run
        return found

    def _best_guess(self, entry: Entry, nearest: Total, is_counted: np.ndarray) -> Total:
        """For a total that is no plain sum. At either end of the list, it is most likely of everything."""
        at = self.places[entry]
        above = self._within(0, at, is_counted)
        below = self._within(at, len(self.entries), is_counted)
        runs = [[] if above and below else above or below, *(self._beside(at, step, is_counted) for step in (-1, 1))]
        # A statement may give each currency's total twice: in that currency, and in the base.
        runs += [list(group) for _, group in islice(groupby(above[::-1], lambda one: one.currency), 1)]
        found = [*(total_of(entry.size, run, entry.row, self.bases) for run in runs if run), nearest]
        return next((total for total in found if total.agrees), found[0] if runs[0] else nearest)

    def _sums_the_column(self, entry: Entry) -> bool:
        """As a spreadsheet does, with the other totals in it. That checks nothing."""
        above = self.entries[: self.places[entry]]
        return bool(self.is_sum(entry.size, sum(one.as_written for one in above), len(above)))

    def totals(self, stated: dict[Entry, bool], dropped: Collection[Entry]) -> list[Total]:
        """Each against the run that comes nearest. True marks one that names its group, which may start anywhere."""
        is_counted = self._counted(dropped)
        sums = _sums(self.entries, is_counted)
        terms = np.r_[0, is_counted.cumsum()]
        totals: list[Total] = []
        failures = 0
        for entry, anywhere in stated.items():
            starts, stops = self._runs(self.places[entry], anywhere)
            gaps = np.abs(sums[:, stops] - sums[:, starts] - entry.size).min(axis=0)
            gaps = np.where(terms[stops] > terms[starts], (gaps / self._step).round(), np.inf)
            nearest = self._within(starts[gaps.argmin()], stops[gaps.argmin()], is_counted)
            total = total_of(entry.size, nearest, entry.row, self.bases) if nearest else None
            if total and (not total.agrees or total.is_converted):
                total = self._best_guess(entry, total, is_counted)
            if total and not total.agrees and totals and self._sums_the_column(entry):
                continue
            totals += [total] if total else []
            failures += bool(total and not total.agrees)
            if failures >= _MOST_FAILURES:
                break
        return totals

    def groups(self, entries: list[Entry]) -> dict[Entry, list[Entry]]:
        """From the top, each row that the next ones add up to, whatever they are called."""
        sums = np.r_[0, np.cumsum([entry.size for entry in entries])]
        found = {}
        at = 0
        while at < len(entries):
            runs = sums[at + 2 : at + _LONGEST_GROUP] - sums[at + 1]
            fits = self.is_sum(entries[at].size, runs, np.arange(len(runs)) + 1)
            length = (
                int(fits.argmax()) + 1 if fits.any() and not (entries[at].is_cash or entries[at].is_its_product) else 0
            )
            if length:
                found[entries[at]] = entries[at + 1 : at + 1 + length]
            at += 1 + length
        return found
