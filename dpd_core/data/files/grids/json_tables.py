"""The tables in a JSON document, wherever its vendor has put them."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from dpd_core.data.files.grids.grid import refuse_oversize
from dpd_core.errors import DataError
from dpd_core.text import quoted

_LEAST_ROWS = 3
_DEEPEST = 8
Piece = tuple[tuple[str, ...], Any]


def is_json(text: str) -> bool:
    return "".join(text[:1000].split()).startswith(('{"', "[{", "[[", "{}", "[]")) or (
        text.lstrip().startswith("[") and text.rstrip().endswith("]") and text.count("[") == 1
    )


def json_tables(text: str) -> dict[str, pd.DataFrame]:
    """Each table by its path: a list of records or of rows, values keyed by date, or lists of equal length."""
    tables: dict[str, pd.DataFrame] = {}
    lists: dict[tuple[int, str], list[Piece]] = {}
    for path, piece in _pieces(_parsed(text), (), {}):
        if isinstance(piece, pd.DataFrame):
            tables[".".join(path) or "rows"] = piece
        else:
            lists.setdefault((len(piece), str(piece.index[0])), []).append((path, piece))
    for pieces in lists.values():
        refuse_oversize(len(pieces[0][1]), len(pieces))
        short = [path[-1] if path else "" for path, _ in pieces]
        names = short if len(set(short)) == len(short) else [" ".join(path[-2:]) for path, _ in pieces]
        tables[", ".join(names[:3])] = pd.concat([piece for _, piece in pieces], axis=1).set_axis(names, axis=1)
    if not tables:
        raise DataError(
            f"The file is JSON without a table of numbers: {quoted(text[:200])}. If a download failed, repeat it."
        )
    return tables


def named_rows(text: str) -> dict[str, pd.DataFrame]:
    """Where rows go by names, as holdings do: numbers or records keyed by name, or a list of however few records."""
    document = _parsed(text)
    parts = document.items() if isinstance(document, dict) else ()
    tables = {}
    for path, node in (("rows", document), *parts):
        values = list(node.values()) if isinstance(node, dict) else node
        if not isinstance(values, list) or not values:
            continue
        refuse_oversize(len(values), 1)
        keys = list(node) if isinstance(node, dict) else None
        is_numbers = keys and all(isinstance(value, int | float | str) for value in values) and node is document
        is_numbers = is_numbers or (keys and all(isinstance(value, int | float) for value in values))
        # Records keyed by their fields, with rows numbered inside, are a table's columns.
        if is_numbers or (all(map(_is_record, values)) and "0" not in values[0]):
            tables[path] = pd.DataFrame(_rows(values, keys, {})).rename_axis("symbol" if keys else None)
    return tables or json_tables(text)


def _parsed(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise DataError("The file is JSON, but is damaged or cut short. Download it again.") from error


def _pieces(node: Any, path: tuple[str, ...], siblings: dict[str, Any]) -> Iterator[Piece]:
    if not isinstance(node, dict | list) or len(path) > _DEEPEST:
        return
    values = list(node.values()) if isinstance(node, dict) else node
    keys = list(node) if isinstance(node, dict) else None
    # Keys that label rows are dates or numbers, and those that name fields are words.
    in_rows = len(values) >= _LEAST_ROWS and (keys is None or all(sum(map(str.isdigit, k)) > len(k) / 3 for k in keys))
    in_rows |= not path and keys is None and all(map(_is_record, values[:3])) and bool(values)
    if in_rows and not any(map(_holds_table, values[:3])):
        if (piece := _rows(values, keys, siblings)) is not None:
            yield path, _on_exchange_clock(piece, path, siblings)
    elif isinstance(node, dict):
        for key, value in node.items():
            yield from _pieces(value, (*path, key), node)
    else:
        for number, value in enumerate(values[:100]):
            yield from _pieces(value, (*path, str(number)) if len(values) > 1 else path, {})


def _is_record(value: Any) -> bool:
    return isinstance(value, dict) and not any(isinstance(part, dict | list) for part in value.values())


def _holds_table(value: Any) -> bool:
    inner = value.values() if isinstance(value, dict) else [value]
    return any(isinstance(part, dict | list) and len(part) > 60 for part in inner)


def _rows(values: list[Any], keys: list[str] | None, siblings: dict[str, Any]) -> pd.DataFrame | pd.Series | None:
    if all(isinstance(value, dict) for value in values):
        refuse_oversize(len(values), len(set().union(*values)))
        frame = pd.json_normalize(values, sep=" ", max_level=2)
    elif all(isinstance(value, list) for value in values):
        refuse_oversize(len(values), max(map(len, values)))
        frame = pd.DataFrame(values)
        # The rows' names and labels may stand in lists beside them.
        for other in (other for other in siblings.values() if isinstance(other, list) and other is not values):
            labels = [item.get("name") if isinstance(item, dict) else item for item in other]
            if len(labels) == frame.shape[1] and all(isinstance(label, str) for label in labels):
                frame.columns = labels
        if isinstance(siblings.get("index"), list) and len(siblings["index"]) == len(frame):
            keys = siblings["index"]
    elif any(isinstance(value, dict | list) for value in values):
        return None
    else:
        return pd.Series(values, keys)
    return frame if keys is None else frame.set_axis(keys)


def _on_exchange_clock(piece: Any, path: tuple[str, ...], siblings: dict[str, Any]) -> Any:
    """Yahoo stamps a day with its opening time in UTC, which in the far east is on the day before."""
    meta = siblings.get("meta")
    offset = meta.get("gmtoffset") if isinstance(meta, dict) and path[-1:] == ("timestamp",) else None
    if not isinstance(offset, int) or not pd.api.types.is_integer_dtype(piece):
        return piece
    # The offset is today's, so allow for summer time where days are stamped at midnight.
    daily = piece.diff().median() > 80_000
    return pd.to_datetime(piece + offset + 3600 * daily, unit="s")
