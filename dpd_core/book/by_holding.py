"""A portfolio's variance from its holdings' own volatilities and the way that they move together."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.dynamic_correlation import book_autocorrelations, book_variances
from dpd_core.book.panel import Panel
from dpd_core.book.volatilities import holding_variances
from dpd_core.data import History, ReturnsData
from dpd_core.data.history import HoldingsForecast
from dpd_core.data.verdicts import REAL, Question
from dpd_core.errors import DataError
from dpd_core.progress import Progress, no_progress, part_of

_MOST_REMEMBERED = 4


class Outlook(NamedTuple):
    calm: Array  # The portfolio's variance in each period and the next, with wild days taken for bad data.
    with_jumps: Array
    autocorrelation: Array
    covariance: Array  # The holdings', in the next.
    questions: dict[str, Question]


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

    def rows(self, index: pd.Index) -> np.ndarray:
        rows = self.panel.index.get_indexer(index)
        if not len(rows) or rows.min() < 0:
            raise DataError("These are not the portfolio's dates. Use the portfolio, or a window of it.")
        return rows

    def outlook(
        self, data: History | ReturnsData, gamma: float, test_size: int = 0, progress: Progress = no_progress
    ) -> Outlook:
        """Up to the end of `data`, and under its verdicts. No estimate is used ahead of its time in the test window."""
        rows = self.rows(data.returns.index)
        stop, split = int(rows[-1]) + 1, int(np.append(rows, rows[-1] + 1)[-1 - test_size])
        settled = {int(self.panel.index.get_loc(day)): verdict for day, verdict in data.settled.items()}
        if (known := self._outlooks.get(key := (stop, split, gamma, *settled.items()))) is not None:
            return known
        returns = self.panel.filled(split).returns[:stop]
        calm, jumps, questions = holding_variances(
            self.panel, returns, gamma, split, settled, part_of(progress, 0, 0.9)
        )
        sigmas = np.sqrt([calm, calm * jumps])
        residuals = np.divide(returns, sigmas[1, :-1], out=np.zeros_like(returns), where=sigmas[1, :-1] > 0)
        residuals[[row for row, verdict in settled.items() if verdict != REAL]] = 0.0
        variances, moments = book_variances(residuals, sigmas * self.weights)
        autocorrelation = book_autocorrelations(residuals, sigmas[1] * self.weights, variances[1])
        covariance = moments * np.outer(sigmas[1, -1], sigmas[1, -1])
        result = Outlook(variances[0], variances[1], autocorrelation, covariance, questions)
        if len(self._outlooks) >= _MOST_REMEMBERED:
            self._outlooks.clear()
        self._outlooks[key] = result
        return result

    def forecast(
        self, history: History, gamma: float, test_size: int, progress: Progress = no_progress
    ) -> HoldingsForecast:
        found = self.outlook(history, gamma, test_size, progress)
        rows = self.rows(history.returns.index)
        rows = np.append(rows, rows[-1] + 1)
        # Holdings that cancel exactly, or are all closed, would give a variance of zero.
        floor = 1e-4 * np.median(found.calm[rows][: len(history) - test_size]) + 1e-300
        calm = np.maximum(found.calm[rows], floor)
        return HoldingsForecast(calm, np.maximum(found.with_jumps[rows], floor) / calm, found.autocorrelation[rows])

    def as_known(self, history: History, test_size: int) -> History:
        """The history with no young holding's past filled from its returns in the test window."""
        if not any(gap.first == 0 for gap in self.panel.gaps):
            return history
        rows = self.rows(history.returns.index)
        early, late = (self.panel.filled(split).returns[rows] for split in (int(rows[-test_size]), None))
        if np.array_equal(early, late):
            return history
        simple = (np.expm1(early / 100) @ self.weights).clip(-0.99)
        is_changed = (early != late).any(axis=1)
        return replace(history, returns=history.returns.mask(is_changed, 100 * np.log1p(simple)))
