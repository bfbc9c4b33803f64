"""A portfolio's variance from its holdings' own volatilities and the way that they move together."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.dynamic_correlation import book_autocorrelations, book_variances, lead_correlations
from dpd_core.book.factors import factor_model
from dpd_core.book.panel import Filled, Panel
from dpd_core.book.part_period import part_period
from dpd_core.book.prints import Print, find_prints, mended_moves, standing_since
from dpd_core.book.volatilities import holding_variances
from dpd_core.data import History, ReturnsData
from dpd_core.data.history import HoldingsForecast, Mending, PartPeriod
from dpd_core.data.verdicts import REAL, Question
from dpd_core.errors import DataError
from dpd_core.progress import Progress, no_progress, part_of

_MOST_REMEMBERED = 4


class Outlook(NamedTuple):
    forecast: HoldingsForecast
    covariance: Array  # The holdings', in the next period.
    lead_correlations: Array
    questions: dict[str, Question]

    @property
    def lasting_covariance(self) -> Array:
        """Of the holdings' moves once those that close first have caught up."""
        sigmas = np.sqrt(self.covariance.diagonal())
        most = np.outer(sigmas, sigmas)
        return (self.covariance + most * (self.lead_correlations + self.lead_correlations.T)).clip(-most, most)


def _concentration(exposures: Array, variances: Array) -> Array:
    """How far the portfolio is its largest holding, from 0 to 1. One that hedges that holding away is not."""
    sizes = np.abs(exposures)
    return np.minimum(sizes.max(axis=1) ** 2, variances) / np.maximum(sizes.sum(axis=1) ** 2, 1e-300)


@dataclass(frozen=True, eq=False)
class ByHolding:
    """The `Holdings` of a portfolio's history. It uses the holdings' data up to that history's end."""

    panel: Panel
    weights: Array
    _outlooks: dict[tuple[object, ...], Outlook] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[type, tuple[Panel, Array]]:
        return ByHolding, (self.panel, self.weights)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(repr([(name, one.digest) for name, one in self.panel.series.items()]).encode())
        for part in (self.weights, self.panel.seen):
            digest.update(np.ascontiguousarray(part).tobytes())
        return digest.hexdigest()

    @cached_property
    def part_period(self) -> PartPeriod | None:
        return part_period(self.panel, self.weights)

    @cached_property
    def _all_prints(self) -> list[Print]:
        return find_prints(self.panel)

    def rows(self, index: pd.Index) -> np.ndarray:
        rows = self.panel.index.get_indexer(index)
        if not len(rows) or rows.min() < 0:
            raise DataError("These are not the portfolio's dates. Use the portfolio, or a window of it.")
        return rows

    def _verdicts(self, data: History | ReturnsData) -> dict[int, str]:
        rows = self.panel.index.get_indexer(list(data.settled))
        return {int(row): verdict for row, verdict in zip(rows, data.settled.values(), strict=True) if row >= 0}

    def _prints(self, stop: int, verdicts: Mapping[int, str]) -> list[Print]:
        """Those that were undone before `stop`, unless either day is settled as real."""
        undone = (one for one in self._all_prints if one.undone < stop)
        return [one for one in undone if REAL not in (verdicts.get(one.period), verdicts.get(one.undone))]

    def _simple(self, returns: Array) -> Array:
        """The portfolio's simple returns, from the holdings' percent log returns."""
        return np.expm1(returns / 100) @ self.weights

    def _repriced(self, returns: Array) -> Array:
        return 100 * np.log1p(self._simple(returns).clip(-0.99))

    def mended(self, data: History | ReturnsData) -> Filled:
        """The holdings' returns in the periods of `data`, without the prints that are known by its end."""
        rows = self.rows(data.returns.index)
        prints = self._prints(rows[-1] + 1, self._verdicts(data))
        filled = self.panel.filled(moves=mended_moves(self.panel, prints))
        return Filled(filled.returns[rows], filled.expected[rows])

    def mending(self, history: History) -> Mending:
        returns = history.returns.to_numpy(float, copy=True)
        if not self._all_prints:
            return Mending(returns, {})
        as_read = history.returns if history.as_read is None else history.as_read.reindex(history.returns.index)
        periods = self.panel.index.get_indexer(history.returns.index)
        # A supposed return is not the holdings'.
        is_theirs = (periods >= 0) & np.isclose(np.expm1(as_read / 100), self._simple(self.panel.returns)[periods])
        row_of = {int(periods[row]): int(row) for row in np.flatnonzero(is_theirs)}
        prints = self._prints(max(row_of, default=0) + 1, self._verdicts(history))
        sound = self._repriced(self.panel.filled(moves=mended_moves(self.panel, prints)).returns)
        undone_by: dict[int, int] = {}
        for one in sorted(prints, key=lambda one: one.undone):
            if one.undone not in row_of:
                continue
            returns[row_of[one.undone]] = sound[one.undone]
            if one.period in row_of:
                returns[row_of[one.period]] = sound[one.period]
                undone_by[row_of[one.period]] = row_of[one.undone]
        return Mending(returns, undone_by)

    def outlook(
        self, data: History | ReturnsData, gamma: float, test_size: int = 0, progress: Progress = no_progress
    ) -> Outlook:
        """Up to the end of `data`, and under its verdicts. No estimate is used ahead of its time in the test window."""
        rows = self.rows(data.returns.index)
        rows = np.append(rows, rows[-1] + 1)
        verdicts = self._verdicts(data)
        key = rows.tobytes(), test_size, gamma, *verdicts.items()
        if (known := self._outlooks.get(key)) is not None:
            return known
        result = self._outlook(rows, test_size, gamma, verdicts, progress)
        if len(self._outlooks) >= _MOST_REMEMBERED:
            self._outlooks.clear()
        self._outlooks[key] = result
        return result

    def _outlook(
        self, rows: np.ndarray, test_size: int, gamma: float, verdicts: Mapping[int, str], progress: Progress
    ) -> Outlook:
        """`rows` are the periods of the returns, and the one after them."""
        stop = int(rows[-1])
        split = int(rows[-1 - test_size])
        prints = self._prints(stop, verdicts)
        mended = self.panel.filled(split, mended_moves(self.panel, prints)).returns[:stop]
        # A print in the test window is mended in the correlations once it is undone. Lesser averages keep it.
        mornings = standing_since(prints, split)
        as_they_came = mended
        if mornings:
            is_standing = np.isin(np.arange(1, stop + 1), list(mornings))
            as_they_came = np.where(is_standing[:, None], self.panel.filled(split).returns[:stop], mended)
        calm, jumps, questions = holding_variances(
            self.panel, as_they_came, gamma, split, verdicts, part_of(progress, 0, 0.9)
        )
        sigmas = np.sqrt([calm, calm * jumps])
        exposures = sigmas * self.weights
        to_residuals = np.divide(1, sigmas[1, :-1], out=np.zeros_like(mended), where=sigmas[1, :-1] > 0)
        to_residuals[[row for row, verdict in verdicts.items() if verdict != REAL]] = 0.0
        residuals = as_they_came * to_residuals
        unmended = [(morning, residuals[since:morning]) for morning, since in mornings.items()]
        variances, moments = book_variances(mended * to_residuals, exposures, unmended)
        factors = factor_model(as_they_came[rows[: -1 - test_size]], self.weights)
        # Holdings that cancel exactly, or are all closed, would give a variance of zero.
        floor = 1e-4 * np.median(variances[0, rows[: -1 - test_size]]) + 1e-300
        variance, with_jumps = np.maximum(variances[:, rows], floor)
        forecast = HoldingsForecast(
            variance=variance,
            jumps=with_jumps / variance,
            autocorrelation=book_autocorrelations(residuals, exposures[1], variances[1])[rows],
            concentration=_concentration(exposures[0], variances[0])[rows],
            by_factors=(exposures[1] @ factors.correlation * exposures[1]).sum(axis=1)[rows],
            optimism=factors.optimism,
        )
        covariance = moments * np.outer(sigmas[1, -1], sigmas[1, -1])
        return Outlook(forecast, covariance, lead_correlations(residuals), questions)

    def forecast(
        self, history: History, gamma: float, test_size: int, progress: Progress = no_progress
    ) -> HoldingsForecast:
        return self.outlook(history, gamma, test_size, progress).forecast

    def as_known(self, history: History, test_size: int) -> History:
        """The history with no young holding's past filled from its returns in the test window."""
        if not any(gap.first == 0 for gap in self.panel.gaps):
            return history
        rows = self.rows(history.returns.index)
        early = self.panel.filled(int(rows[-test_size])).returns[rows]
        late = self.panel.returns[rows]
        if np.array_equal(early, late):
            return history
        is_changed = (early != late).any(axis=1)
        return replace(history, returns=history.returns.mask(is_changed, self._repriced(early)))
