"""What is known of the periods ahead."""

from typing import NamedTuple

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.objective import Objective


class Future(NamedTuple):
    """A row for each period ahead."""

    seasons: Array  # The calendar's factors, times the periods' length.
    regressors: Array  # A column each.

    @classmethod
    def of(cls, objective: Objective, seasons: Array, known: Array | None = None) -> "Future":
        """`seasons` are those of the dates alone. `known` has the regressors' coming values, or NaN."""
        past = objective.regressors
        rows = np.full((len(seasons), len(past)), np.nan) if known is None else known.copy()
        for values, coming in zip(past, rows.T, strict=True):
            _fill(coming, values)
        if objective.calendar is not None:
            latest = [values[-1] for values in past]
            seasons = seasons * objective.calendar.after(np.vstack([latest, rows[:-1]]))
        return cls(seasons, rows)

    @property
    def after_first(self) -> "Future":
        return Future(self.seasons[1:], self.regressors[1:])


def _fill(coming: Array, past: Array) -> None:
    """A value that is not known returns to the mean, at the pace of the regressor's own autocorrelation."""
    mean = past.mean()
    gaps = past - mean
    pace = np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps), 0, 1)
    last = past[-1]
    for step, value in enumerate(coming):
        last = mean + pace * (last - mean) if np.isnan(value) else value
        coming[step] = last
