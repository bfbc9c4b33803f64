"""What reading gives back."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dpd_core.data.window import Edge, rows_between


@dataclass(frozen=True)
class Guess:
    """One decision of the reader. Pass any of `alternatives` as the keyword `option` to override it."""

    option: str
    label: str
    value: str
    alternatives: tuple[str, ...]
    reason: str


@dataclass(frozen=True, eq=False)
class ReturnsData:
    """Percent log returns, oldest first, and how they were got.

    `kind` is what the source held. `column` is a name, or a position from 0 in a file without a header.
    `ranges` is Parkinson's variance from each period's high and low, and `other_columns` has the source's other
    numbers, both on the returns' index. `warnings` are the notes that bear on a fit.
    Names and notes are plain text: escape them before showing them as Markdown.
    """

    returns: pd.Series
    column: str | int
    kind: str
    notes: tuple[str, ...] = ()
    name: str = ""
    prices: pd.Series | None = None
    guesses: tuple[Guess, ...] = ()
    preview: pd.DataFrame | None = None
    ranges: pd.Series | None = None
    other_columns: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()

    def window(self, start: Edge = None, end: Edge = None) -> "ReturnsData":
        """The returns between two dates, both included, or two positions, as in a slice, and all beside them."""
        rows = rows_between(self.returns.index, start, end)
        first, stop, _ = rows.indices(len(self.returns))
        return replace(
            self,
            returns=self.returns.iloc[rows],
            prices=None if self.prices is None else self.prices.iloc[first : stop + 1],
            ranges=None if self.ranges is None else self.ranges.iloc[rows],
            other_columns=None if self.other_columns is None else self.other_columns.iloc[rows],
        )

    def to_dict(self) -> dict[str, Any]:
        """A JSON-safe summary. The dates are those of the first and the last return."""
        index = self.returns.index
        dated = isinstance(index, pd.DatetimeIndex)
        timed = dated and not index.is_normalized

        def iso(position: int) -> str | None:
            if not dated:
                return None
            return str((index[position] if timed else index[position].date()).isoformat())

        return {
            "column": self.column,
            "kind": self.kind,
            "n_returns": len(self.returns),
            "first_date": iso(0),
            "last_date": iso(-1),
            "sd_percent": float(self.returns.std()) if len(self.returns) > 1 else None,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "guesses": [{**vars(guess), "alternatives": list(guess.alternatives)} for guess in self.guesses],
        }
