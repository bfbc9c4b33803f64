"""Tables of typed columns → a grid, so that they are read by the same rules as text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dpd_core.data.files.cells.text import trimmed
from dpd_core.data.files.grids.grid import Grid, refuse_oversize


def as_pandas(data: Any) -> Any:
    """A polars, pyarrow or xarray object as its pandas counterpart, and anything else as it is."""
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    return data.to_pandas() if hasattr(data, "to_pandas") else data


def frame_grid(frame: pd.DataFrame | pd.Series) -> Grid:
    """The index comes first, unless it only numbers the rows."""
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    refuse_oversize(*frame.shape)
    index = frame.index
    numbered = isinstance(index, pd.RangeIndex) and index.name is None
    levels = [] if numbered else [index.get_level_values(k) for k in range(index.nlevels)]
    columns = [*levels, *(column for _, column in frame.items())]
    names = [column.name if isinstance(column.name, tuple) else (column.name,) for column in columns]
    # pandas names columns by number when they have no names.
    spelt = [["" if part is None or isinstance(part, int) else str(part) for part in name] for name in names]
    return typed_grid(spelt, [to_arrow(column) for column in columns])


def typed_grid(names: Sequence[list[str]], arrays: Sequence[pa.Array]) -> Grid:
    """Each column's name may have several levels."""
    depth = max(map(len, names), default=0)
    columns, stored = [], np.zeros((depth + max(map(len, arrays), default=0), len(arrays)), dtype=bool)
    for place, (levels, values) in enumerate(zip(names, arrays, strict=True)):
        header = trimmed(pa.array(levels + [""] * (depth - len(levels)), pa.string()))
        numeric = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
        stored[depth:, place] = is_numeric = any(is_kind(values.type) for is_kind in numeric)
        cells = values.cast(pa.string()).fill_null("")
        columns.append(pa.concat_arrays([header, cells if is_numeric else trimmed(cells)]))
    return Grid(columns, stored)


def to_arrow(values: pd.Series | pd.Index) -> pa.Array:
    """Periods become their first days, and what Arrow has no plain type for becomes text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = pd.Index(np.asarray(values))
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    elif values.dtype.kind == "m":  # times of day
        values = (pd.Timestamp(0) + pd.TimedeltaIndex(values)).strftime("%H:%M:%S.%f")
    try:
        array = pa.array(values, from_pandas=True)
        array[:1].cast(pa.string())
    except (pa.ArrowException, TypeError, OverflowError):
        array = pa.array(pd.Series(np.asarray(values, object)).map(str, na_action="ignore"), pa.string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
