"""Returns with all that travels with them, through slices, windows and caches."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from dpd_core.data.window import Edge, outline, rows_between


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """What the engine works on. Every part has the returns' index, and row t is known at the close of t.

    Attributes:
        returns: Percent log returns, oldest first.
        ranges: Parkinson's variance from the period's high and low, in percent squared. NaN where it is unusable.
        regressors: A column for each series that enters the variance, or None.
        warnings: What reading found that bears on a fit.
        from_prices: True if the source held prices, so that the units are beyond doubt.
    """

    returns: pd.Series
    ranges: pd.Series | None = None
    regressors: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()
    from_prices: bool = False

    @classmethod
    def of(cls, data: "History | pd.Series") -> "History":
        """Internal: `as_history` takes what a user gives.

        Args:
            data: Returns that are already checked.
        """
        return data if isinstance(data, History) else cls(data)

    def __repr__(self) -> str:
        return f"History: {outline(self.returns, self.warnings)}"

    def __len__(self) -> int:
        return len(self.returns)

    def __getitem__(self, rows: slice) -> "History":
        """By position, as with a list."""
        return replace(
            self,
            returns=self.returns.iloc[rows],
            ranges=None if self.ranges is None else self.ranges.iloc[rows],
            regressors=None if self.regressors is None else self.regressors.iloc[rows],
        )

    def window(self, start: Edge = None, end: Edge = None) -> "History":
        """The part between two dates, or between two positions as in a slice.

        Args:
            start: A date, where "2020" or "2020-03" stands for all of it, or a position. Default: the first return.
            end: A date, which is included, or a position, which is not. Default: through the last return.
        """
        return self[rows_between(self.returns.index, start, end)]

    @cached_property
    def digest(self) -> str:
        """Of every value, date and name, to key results by."""
        names = None if self.regressors is None else list(self.regressors.columns)
        digest = hashlib.sha256(repr((str(self.returns.index.dtype), names, self.warnings, self.from_prices)).encode())
        for part in (self.returns, self.ranges, self.regressors):
            digest.update(b"-" if part is None else pd.util.hash_pandas_object(part).to_numpy().tobytes())
        return digest.hexdigest()
