"""A file → percent log returns."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from dpd_core.data.cleaning import tidy, to_returns
from dpd_core.data.options import PRICES, Reading
from dpd_core.data.result import ReturnsData


def read_returns(
    path: Any,
    column: str | int | None = None,
    kind: str | None = None,
    *,
    name: str | None = None,
    **options: Any,
) -> ReturnsData:
    """Read a CSV file whose first column holds dates."""
    table = pd.read_csv(io.BytesIO(path) if isinstance(path, bytes) else path, index_col=0, parse_dates=True)
    reading = Reading({"column": column, "kind": kind, **options})
    names = list(table.columns)
    column = reading.decide("column", "Close" if "Close" in names else names[0], names, "It is the close.")
    name = name or (Path(path).name if isinstance(path, str | Path) else "data")
    values = tidy(table[column], reading)
    return to_returns(values, kind or PRICES, reading, column=column, name=name, preview=preview_rows(path))


def preview_rows(source: Any, name: str | None = None, **options: Any) -> pd.DataFrame | None:
    """The first rows as text."""
    return pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source, nrows=20, dtype=str)
