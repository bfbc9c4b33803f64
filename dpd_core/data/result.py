"""What reading gives back."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from dpd_core.data.account import Part
from dpd_core.data.measures import Measured
from dpd_core.data.options import DIFFERENCES, Guess
from dpd_core.data.provenance import provenance
from dpd_core.data.units import Units
from dpd_core.data.verdicts import Settleable
from dpd_core.data.window import Edge, outline, rows_between
from dpd_core.displayed import Displayed, notebook
from dpd_core.findings import Finding, as_findings, as_records
from dpd_core.text import place

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ReturnsData(Displayed, Measured, Settleable):
    """Percent log returns, and how they were got.

    Pass it whole to `fit`: `.returns` alone drops the ranges and the warnings, which `window` keeps.
    Names and notes are plain text: escape them before showing them as Markdown.

    Attributes:
        returns: A Series of percent log returns, oldest first.
        column: The column that was read: its name, or its position from 0 in a file without a header.
        kind: What the source held: "prices", "percent returns" or "decimal returns". Under "differences" it held
            levels, and the returns are their changes, in the source's own units.
        notes: All that the reader changed or noticed.
        name: The file's, ticker's or sample's name.
        prices: The prices, or None if the source held returns.
        guesses: Each decision of the reader, with the `option` and the `alternatives` that would override it.
        preview: The file's first rows as text, or None.
        ranges: Parkinson's variance from each period's high and low, or None.
        other_columns: The source's other numbers, on the returns' index, or None. `regressors` may name them.
        warnings: The notes that bear on a fit.
        currency: That of the prices, if the source states it, as Yahoo does. "GBp" is pence.
        account: What became of each sheet, column and block of rows of the file, and why any was left out.
        realized: Each period's realized variance in percent squared, or None.
        settled: The verdicts that `settle` was given, by date.
    """

    returns: pd.Series
    column: str | int
    kind: str
    notes: tuple[Finding, ...] = ()
    name: str = ""
    prices: pd.Series | None = None
    guesses: tuple[Guess, ...] = ()
    preview: pd.DataFrame | None = None
    ranges: pd.Series | None = None
    other_columns: pd.DataFrame | None = None
    warnings: tuple[Finding, ...] = ()
    currency: str | None = None
    account: tuple[Part, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_findings(self.notes))
        object.__setattr__(self, "warnings", as_findings(self.warnings))

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.name or self.column!r}: {outline(self.returns, self.warnings)}"

    @property
    def units(self) -> Units:
        """Of the returns, and of every figure made from them: "percent", or "own units" under "differences"."""
        return Units.OWN if self.kind == DIFFERENCES else Units.PERCENT

    @property
    def _has_sure_units(self) -> bool:
        return self.prices is not None

    def window(self, start: Edge = None, end: Edge = None) -> "ReturnsData":
        """The returns between two dates or two positions, with their prices, ranges, other columns and warnings.

        Args:
            start: A date, where "2020" or "2020-03" stands for all of it, or a position. Default: the first return.
            end: A date, which is included, or a position, which is not. Default: through the last return.
        """
        rows = rows_between(self.returns.index, start, end)
        first, stop, _ = rows.indices(len(self.returns))
        return self.with_measures(
            lambda values: values.iloc[rows],
            returns=self.returns.iloc[rows],
            prices=None if self.prices is None else self.prices.iloc[first : stop + 1],
            other_columns=None if self.other_columns is None else self.other_columns.iloc[rows],
        )

    @property
    def all_notes(self) -> list[Finding]:
        """Internal: the reader's notes, and those of the verdicts."""
        return [*self.notes, *self.settled_notes]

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
            "units": self.units.value,
            "n_returns": len(self.returns),
            "first_date": iso(0),
            "last_date": iso(-1),
            **provenance(self),
            "sd_percent": float(self.returns.std()) if len(self.returns) > 1 else None,
            "notes": [str(note) for note in self.notes],
            "warnings": [str(warning) for warning in self.warnings],
            "findings": as_records(self.warnings, self.all_notes),
            "settled": {place(day): verdict for day, verdict in self.settled.items()},
            "account": [part._asdict() for part in self.account],
            "guesses": [{**vars(guess), "alternatives": list(guess.alternatives)} for guess in self.guesses],
        }

    def plot(self) -> "Figure":
        """The prices, if the source had them, above the returns, as a plotly figure."""
        return notebook().plot_data(self)
