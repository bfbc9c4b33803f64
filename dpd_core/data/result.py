"""What reading gives back."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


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
            "guesses": [{**vars(guess), "alternatives": list(guess.alternatives)} for guess in self.guesses],
        }
