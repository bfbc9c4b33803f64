"""Parquet files, as pandas and other tools write them."""

import re

import numpy as np
import pyarrow as pa

from dpd_core.data import limits
from dpd_core.data.files.grid import Grid, refuse_oversize, trimmed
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
    levels = [_name_levels(table.column_names[k]) for k in positions]
    depth = max(map(len, levels))
    columns, stored = [], np.zeros((depth + len(table), len(positions)), dtype=bool)
    for place, (position, names) in enumerate(zip(positions, levels, strict=True)):
        values = table.column(position).combine_chunks()
        header = pa.array(names + [""] * (depth - len(names)))
        columns.append(trimmed(pa.concat_arrays([header, values.cast(pa.string()).fill_null("")])))
        numeric = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
        stored[depth:, place] = any(is_kind(values.type) for is_kind in numeric)
    return Grid(columns, stored)


def _name_levels(name: str) -> list[str]:
    """pandas writes a two-level name as "('Close', 'AAPL')", and makes one up for a bare index."""
    if re.fullmatch(r"\(('[^']*', )+'[^']*'\)", name):
        return re.findall(r"'([^']*)'", name)
    return ["" if name.startswith("__index_level_") else name]
