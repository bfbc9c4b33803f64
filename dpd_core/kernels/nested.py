"""Values inside dicts, lists, tuples and dataclasses, as formulas take and return them."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

# The keys, indices and field names that lead to a value.
Path = tuple[Any, ...]


def mapped(change: Callable[[Path, Any], Any], nested: Any, path: Path = ()) -> Any:
    """New containers of the same form, with each value changed."""
    if isinstance(nested, np.ndarray) and nested.dtype == object:
        nested = nested.tolist()
    if isinstance(nested, dict):
        return {key: mapped(change, value, (*path, key)) for key, value in nested.items()}
    if isinstance(nested, list | tuple):
        items = [mapped(change, value, (*path, index)) for index, value in enumerate(nested)]
        return items if isinstance(nested, list) else tuple(items)
    if is_dataclass(nested) and not isinstance(nested, type):
        by_name = {field.name: getattr(nested, field.name) for field in fields(nested)}
        return replace(nested, **mapped(change, by_name, path))
    return change(path, nested)


def by_path(nested: Any) -> dict[Path, Any]:
    values: dict[Path, Any] = {}
    mapped(values.setdefault, nested)
    return values


def value_at(nested: Any, path: Path) -> Any:
    for key in path:
        nested = getattr(nested, key) if is_dataclass(nested) else nested[key]
    return nested
