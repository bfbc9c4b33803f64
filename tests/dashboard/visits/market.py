"""Made-up prices that grow and get revised, and the files and downloads that give them."""

from dataclasses import replace

import numpy as np
import pandas as pd

import dpd_core as dpd

DAYS = list(pd.bdate_range("2020-01-01", periods=1200).strftime("%Y-%m-%d"))
WILD = {DAYS[30]: -14.0, DAYS[55]: 11.0}


class Feed:
    """What one file or ticker has today. Its first day has a price, but no return."""

    def __init__(self, name, columns, seed):
        rng = np.random.default_rng(seed)
        self.name = name
        self.rows = int(rng.integers(150, 160))
        self.adjustment = 1.0
        self.revisions = 0
        self._returns = {}
        for column in columns:
            moves = dict(zip(DAYS, rng.normal(size=len(DAYS)).tolist(), strict=True))
            self._returns[column] = moves | {day: moves[day] + size for day, size in WILD.items()}

    def __repr__(self):
        return self.name

    def __deepcopy__(self, memo):
        """A copy of the model is about the same market."""
        return self

    @property
    def columns(self):
        return list(self._returns)

    def revise(self, column, day, factor):
        self._returns[column][day] *= factor
        self.revisions += 1

    def returns(self, start):
        """By column, of a file whose first price is in that row."""
        return {name: {day: one[day] for day in DAYS[start + 1 : self.rows]} for name, one in self._returns.items()}

    def prices(self, start):
        moves = pd.DataFrame(self._returns).iloc[: self.rows]
        return (100 * self.adjustment * np.exp(moves.cumsum() / 100)).iloc[start:].rename_axis("Date")

    def file(self, start=0):
        return self.prices(start).to_csv().encode()

    def download(self):
        return replace(dpd.read_returns(self.file()), name=self.name, currency="USD", guesses=(), preview=None)
