"""Tables in a saved workspace or fit. Numbers and dates are raw bytes, so they come back to the last bit."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import msgspec
import numpy as np
import pandas as pd
import pyarrow

from dpd_core.findings import Finding, from_stored, to_stored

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


@dataclass(frozen=True)
class StoredArray:
    shape: list[int]
    layout: Literal["<f8", "<i8", "<i4", "|b1"]
    at: int


def _plain(label: Hashable) -> str | int | None:
    """pandas lets anything be a name, such as the pair that yfinance gives a column."""
    if isinstance(label, int | np.integer):
        return int(label)
    return None if label is None else str(label)


def _cell(value: Any) -> Cell:
    return value if isinstance(value, bool | float) else _plain(value)


class Numbers:
    """All tables' numbers, end to end. Equal runs, such as the dates of one file's series, are there once."""

    def __init__(self, content: bytes = b"", most_bytes: int = 0) -> None:
        """A run can be restored many times over, so `most_bytes` bounds what comes out of `content`."""
        self._most_bytes = most_bytes
        self._read = content
        self._written: dict[bytes, int] = {}
        self._length = 0
        self._restored = 0

    @property
    def content(self) -> bytes:
        return b"".join(self._written)

    def _add(self, values: np.ndarray, layout: str) -> int:
        run = values.astype(layout).tobytes()
        if run not in self._written:
            self._written[run] = self._length
            self._length += len(run)
        return self._written[run]

    def _store_column(self, label: Hashable, values: pd.Index | pd.Series) -> StoredColumn:
        name = _plain(label)
        if isinstance(values, pd.DatetimeIndex):
            zone = pyarrow.timestamp(values.unit, values.tz).tz  # A name that opens again, whatever library's it is.
            return StoredColumn(name, "time", self._add(values.asi8, _LAYOUTS["time"]), values.unit, zone)
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fi":
            kind: Literal["float", "int"] = "float" if values.dtype.kind == "f" else "int"
            return StoredColumn(name, kind, self._add(values.to_numpy(), _LAYOUTS[kind]))
        return StoredColumn(name, "cells", cells=[*map(_cell, values.to_numpy(object, na_value=None))])

    def store(self, table: pd.Series | pd.DataFrame) -> StoredTable:
        named = [(table.name, table)] if isinstance(table, pd.Series) else table.items()
        columns = [self._store_column(name, values) for name, values in named]
        marks = [name for name, mark in table.attrs.items() if mark is True]
        return StoredTable(len(table), self._store_column(table.index.name, table.index), columns, marks)

    def _store_array(self, values: np.ndarray) -> StoredArray:
        layout = "<f8" if values.dtype.kind == "f" else values.dtype.newbyteorder("<").str
        return StoredArray(list(values.shape), layout, self._add(values, layout))  # type: ignore[arg-type]

    def encode(self, value: Any) -> Any:
        """As msgspec's `enc_hook`."""
        if isinstance(value, pd.Series | pd.DataFrame):
            return self.store(value)
        if isinstance(value, np.ndarray):
            return self._store_array(value)
        if isinstance(value, Finding):
            return to_stored(value)
        if isinstance(value, str):
            return str.__str__(value)
        if isinstance(value, np.generic):
            return value.item()
        raise NotImplementedError(type(value))

    def _run(self, layout: str, length: int, at: int) -> np.ndarray:
        self._restored += np.dtype(layout).itemsize * length
        if length < 0 or self._restored > self._most_bytes:
            raise ValueError("The tables are larger than any that were saved.")
        return np.frombuffer(self._read, layout, length, at).copy()

    def _restore_column(self, column: StoredColumn, length: int) -> pd.Index:
        if column.kind == "cells":
            return pd.Index(column.cells, name=column.name)
        values = self._run(_LAYOUTS[column.kind], length, column.at)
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

    def decode(self, kind: type, stored: Any) -> Any:
        """As msgspec's `dec_hook`."""
        if kind is Finding:
            return from_stored(stored)
        if kind is np.ndarray:
            array = msgspec.convert(stored, StoredArray)
            return self._run(array.layout, math.prod(array.shape), array.at).reshape(array.shape)
        table = self.restore(msgspec.convert(stored, StoredTable))
        return table if kind is pd.DataFrame else table.iloc[:, 0]
