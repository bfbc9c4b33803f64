"""A file → percent log returns."""

import os
from collections.abc import Sequence
from typing import IO, Any, TypeAlias

import pandas as pd

from dpd_core.data.option_help import READ_HELP
from dpd_core.data.options import OPTIONS, Reading, only_data_errors
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError
from dpd_core.helptext import explained
from dpd_core.phrases import Message

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame | pd.Series
PLAIN_LAYOUT = "Save it as CSV with a header row, dates as YYYY-MM-DD and plain numbers with a decimal point"


@explained(READ_HELP)
def read_returns(
    path: Source,
    column: str | int | None = None,
    kind: str | None = None,
    *,
    name: str | None = None,
    sheet: str | None = None,
    ticker: str | None = None,
    date_column: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: str | int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    row_order: str | None = None,
    compounding: str | None = None,
    duplicates: str | None = None,
    stale: str | None = None,
    resample: str | None = None,
    latest: str | int | None = None,
    realized: str | int | None = None,
) -> ReturnsData:
    """Read one series of prices or returns, as percent log returns.

    An option left as None is decided from the file and listed in the result's `guesses`.

    Args:
        path: A path, bytes, an open file or a DataFrame. A file may be delimited text, a workbook, Parquet, Feather,
            JSON, Stata or R data: its kind is told from its content.
        name: A label for the result. Default: the file's name.

    Raises:
        AmbiguousData where an option is needed to choose between readings, and otherwise DataError.
    """
    from dpd_core.data.files.grids.source import source_name
    from dpd_core.data.files.pipeline import File

    reading = Reading(
        {
            "column": column,
            "kind": kind,
            "sheet": sheet,
            "ticker": ticker,
            "date_column": date_column,
            "encoding": encoding,
            "separator": separator,
            "header_row": header_row,
            "decimal": decimal,
            "date_order": date_order,
            "row_order": row_order,
            "compounding": compounding,
            "duplicates": duplicates,
            "stale": stale,
            "resample": resample,
            "latest": latest,
            "realized": realized,
        }
    )
    with only_data_errors():
        return File(path, reading).one_series(name or source_name(path))


def read_regressors(path: Source, columns: str | Sequence[str] = ()) -> pd.DataFrame:
    """Read a file's columns of numbers as they stand, to pass as `regressors`.

    Args:
        path: Anything that `read_returns` takes. Its layout, dates and decimal mark are told in the same way.
        columns: Their names. Default: every column of numbers.

    Returns:
        The columns, by date if the file has dates.
    """
    from dpd_core.data.files.pipeline import File

    try:
        with only_data_errors():
            return File(path, Reading({})).columns([columns] if isinstance(columns, str) else columns)
    except DataError as error:
        # The reader's options are no remedy here.
        if error.message.remedy.options & OPTIONS.keys():
            raise DataError(Message(error.message.cause, f"{PLAIN_LAYOUT}.")) from error
        raise


def preview_rows(source: Source, name: str | None = None, **options: str | int | None) -> pd.DataFrame | None:
    """The first raw rows as text, even of a file that `read_returns` refuses; None if it has no rows.

    Takes the arguments of `read_returns`, of which `sheet`, `encoding` and `separator` have an effect.
    """
    from dpd_core.data.files.grids.source import load_grid

    for attempt in (options, {}) if options else ({},):
        try:
            return load_grid(source, Reading(attempt), top_only=True).preview()
        except ValueError:
            continue
    return None
