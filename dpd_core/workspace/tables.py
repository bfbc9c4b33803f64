"""Tables in a saved workspace. Numbers and dates are raw bytes, so they come back to the last bit."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from dpd_core.workspace.record import MAX_BYTES

Cell: TypeAlias = str | int | float | bool | None
_LAYOUTS = {"float": "<f8", "int": "<i8", "time": "<i8"}


@dataclass(frozen=True)
class StoredColumn:
    name: str | int | None
    kind: Literal["float", "int", "time", "cells"]
    at: int = 0  # Where its numbers start, in bytes.
    unit: Literal["s", "ms", "us", "ns"] = "s"  # Of times, since 1970 in UTC if they have a zone.
    zone: str | None = None
    cells: list[Cell] = field(default_factory=list)


@dataclass(frozen=True)
class StoredTable:
    length: int
    index: StoredColumn
    columns: list[StoredColumn]
    marks: list[str]  # Its `attrs` that are True.


class Numbers:
    """All tables' numbers, end to end. Equal runs, such as the dates of one file's series, are there once."""

    def __init__(self, content: bytes = b"") -> None:
        self._read = content
        self._written: dict[bytes, int] = {}
        self._length = 0
        self._restored = 0

    @property
    def content(self) -> bytes:
        return b"".join(self._written)

    def _add(self, values: np.ndarray, kind: str) -> int:
        run = values.astype(_LAYOUTS[kind]).tobytes()
        if run not in self._written:
            self._written[run] = self._length
            self._length += len(run)
        return self._written[run]

    def _store_column(self, name: str | int | None, values: pd.Index | pd.Series) -> StoredColumn:
        if isinstance(values, pd.DatetimeIndex):
            zone = None if values.tz is None else str(values.tz)
            return StoredColumn(name, "time", self._add(values.asi8, "time"), values.unit, zone)
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fi":
            kind: Literal["float", "int"] = "float" if values.dtype.kind == "f" else "int"
            return StoredColumn(name, kind, self._add(values.to_numpy(), kind))
        return StoredColumn(name, "cells", cells=values.to_numpy(object, na_value=None).tolist())

    def store(self, table: pd.Series | pd.DataFrame) -> StoredTable:
        named = [(table.name, table)] if isinstance(table, pd.Series) else table.items()
        columns = [self._store_column(name, values) for name, values in named]
        marks = [name for name, mark in table.attrs.items() if mark is True]
        return StoredTable(len(table), self._store_column(table.index.name, table.index), columns, marks)

    def _restore_column(self, column: StoredColumn, length: int) -> pd.Index:
        if column.kind == "cells":
            return pd.Index(column.cells, name=column.name)
        self._restored += 8 * length
        if length < 0 or self._restored > 2 * MAX_BYTES:
            raise ValueError("The tables are larger than a workspace can be.")
        values = np.frombuffer(self._read, _LAYOUTS[column.kind], length, column.at).copy()
        if column.kind == "int" and length and (np.diff(values) == 1).all():
            return pd.RangeIndex(values[0], values[-1] + 1, name=column.name)
        if column.kind != "time":
            return pd.Index(values, name=column.name)
        times = pd.DatetimeIndex(values.view(f"<M8[{column.unit}]"), name=column.name)
        return times if column.zone is None else times.tz_localize("UTC").tz_convert(column.zone)

    def restore(self, stored: StoredTable) -> pd.DataFrame:
        columns = {at: self._restore_column(one, stored.length) for at, one in enumerate(stored.columns)}
        table = pd.DataFrame(columns, self._restore_column(stored.index, stored.length))
        names = [one.name for one in stored.columns]
        table.columns = pd.Index(names, dtype=object if None in names else None)
        table.attrs = dict.fromkeys(stored.marks, True)
        return table
