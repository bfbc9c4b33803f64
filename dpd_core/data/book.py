"""Many series under their names, beside those that could not be read."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from dpd_core.data.checks import as_history
from dpd_core.data.labels import with_dates_as_index
from dpd_core.data.options import PERCENT
from dpd_core.data.result import ReturnsData
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.text import count, listing

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Book(Displayed, dict[str, ReturnsData]):
    """A dict from name to ReturnsData, with the reasons for what was left out. No name is in both.

    A series whose name was cut from its column's, as "KITE" is from "KITE.Adjusted", is found under either.

    Args:
        series: Name → ReturnsData. Default: none.
        problems: Name → why that series or file was left out. It is kept as `problems`. Default: none.
    """

    def __init__(self, series: Mapping[str, ReturnsData] | None = None, problems: Mapping[str, str] | None = None):
        super().__init__(series or {})
        self.problems = dict(problems or {})

    def __repr__(self) -> str:
        left_out = f"; left out: {listing(list(self.problems))}" if self.problems else ""
        return f"Book of {len(self):,} series: {listing(list(self))}{left_out}"

    def __missing__(self, column: str) -> ReturnsData:
        name = self._name_cut_from(column)
        if name is None:
            raise KeyError(column)
        return self[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or self._name_cut_from(name) is not None

    def get(self, name: str, default: Any = None, /) -> Any:
        """The series of that name, as in any dict.

        Args:
            name: Its own, or its column's.
            default: What to give if the book lacks it. Default: None.
        """
        return self[name] if name in self else default  # noqa: SIM401

    def _name_cut_from(self, column: object) -> str | None:
        alike = (name for name, data in self.items() if data.column == column)
        return next(
            (name for name in alike if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", str(column))), None
        )

    def copy(self) -> "Book":
        """A new book with the same series and problems."""
        return Book(self, self.problems)

    def without(self, names: Iterable[str]) -> "Book":
        """A copy that lacks some series and problems.

        Args:
            names: One name, or several. Any that the book lacks are ignored.
        """
        gone = {names} if isinstance(names, str) else set(names)
        gone |= {name for name in map(self._name_cut_from, gone - self.keys()) if name}
        kept = {name: data for name, data in self.items() if name not in gone}
        return Book(kept, {name: problem for name, problem in self.problems.items() if name not in gone})

    def free_name(self, name: str) -> str:
        """A name that no series or problem of the book has.

        Args:
            name: The name wanted, which gets a number if it is taken.
        """
        free, number = name, 1
        while super().__contains__(free) or free in self.problems:
            number += 1
            free = f"{name} ({number})"
        return free

    def plot(self, names: Iterable[str] | None = None) -> "Figure":
        """Each series' cumulative log return, as a plotly figure.

        Args:
            names: The series to draw. Default: the first eleven.
        """
        return notebook().plot_book(self, names)


def as_book(data: Any) -> Book:
    """From a book, a dict of anything that `fit` takes, or a table of percent log returns with a column a series."""
    from dpd_core.data.files.grids.frames import as_pandas

    if isinstance(data, ReturnsData):
        data = {data.name or str(data.column): data}
    elif isinstance(data := as_pandas(data), pd.DataFrame):
        data = with_dates_as_index(data)
    elif not isinstance(data, Mapping):
        raise DataError(
            f"A book is a dict of series or a table of returns, not {type(data).__name__}. "
            "To read files, call read_many first."
        )
    book = Book(problems=data.problems if isinstance(data, Book) else None)
    for label, series in data.items():
        name = book.free_name(str(label))
        try:
            book[name] = series if isinstance(series, ReturnsData) else _from_returns(series, name)
        except DataError as error:
            book.problems[name] = error.message
    if not book and not book.problems:
        raise DataError("The book is empty. Give it at least one series.")
    return book


def _from_returns(series: Any, name: str) -> ReturnsData:
    # In a table of many series, a gap is a day on which this one did not trade.
    missing = int(series.isna().sum()) if isinstance(series, pd.Series) else 0
    history = as_history(series.dropna() if missing else series)
    if (history.returns > 0).all():
        raise DataError("The series is always positive, as prices are. Pass percent returns, or use read_many.")
    notes = (Finding("missing_values", f"Dropped {count(missing, 'row')} with a missing value."),) * bool(missing)
    kept = {"warnings": history.warnings, "verdicts": history.verdicts, "as_read": history.as_read, **history.measures}
    return ReturnsData(history.returns, name, PERCENT, notes, name, **kept)
