"""Parquet files, as pandas and other tools write them."""

import json
import re

import pandas as pd
import pyarrow as pa

from dpd_core.data import limits
from dpd_core.data.files.grids.frames import to_arrow, typed_grid
from dpd_core.data.files.grids.grid import Grid, refuse_oversize
from dpd_core.errors import DataError


def read_parquet(content: bytes) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        refuse_oversize(metadata.num_rows, metadata.num_columns)
        size = sum(metadata.row_group(k).total_byte_size for k in range(metadata.num_row_groups))
        if size > limits.MAX_UNPACKED_BYTES:
            raise DataError(
                f"The file unpacks to more than the limit of {limits.MAX_UNPACKED_MB} MB. "
                "Save only the dates and the series that you need."
            )
        return _to_grid(file.read(use_threads=False))
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError("The Parquet file is damaged or cut short. Export it again.") from error


def _to_grid(table: pa.Table) -> Grid:
    # pandas stores its index after the columns.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    plain = [k for k, field in enumerate(table.schema) if not pa.types.is_nested(field.type)]
    positions = sorted(plain, key=lambda k: table.column_names[k] not in index)
    if not positions:
        raise DataError("The Parquet file has no plain columns. Save one column for each series.")
    names = [_name_levels(table.column_names[k]) for k in positions]
    return typed_grid(names, [_plain(table.field(k), table.column(k).combine_chunks()) for k in positions])


def _plain(field: pa.Field, values: pa.Array) -> pa.Array:
    """pandas stores periods as counts from 1970, under a type that Arrow knows only once pandas has told it."""
    metadata = field.metadata or {}
    if isinstance(field.type, pa.BaseExtensionType):
        freq, values = getattr(field.type, "freq", None), values.storage
    elif metadata.get(b"ARROW:extension:name") == b"pandas.period":
        freq = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    else:
        freq = None
    if freq is None:
        return to_arrow(values.to_pandas()) if pa.types.is_duration(field.type) else values
    # Older versions of pandas wrote years as A, and hours, minutes and seconds in capitals.
    freq = re.sub(r"^A\b", "Y", {"H": "h", "T": "min", "S": "s"}.get(freq, freq))
    return to_arrow(pd.PeriodIndex.from_ordinals(values.fill_null(pd.NaT.value).to_numpy(), freq=freq))


def _name_levels(name: str) -> list[str]:
    """pandas writes a two-level name as "('Close', 'AAPL')", and makes one up for a bare index."""
    if re.fullmatch(r"\(('[^']*', )+'[^']*'\)", name):
        return re.findall(r"'([^']*)'", name)
    return ["" if name.startswith("__index_level_") else name]
