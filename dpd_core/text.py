"""Numbers, names and dates as messages give them."""

from collections.abc import Sequence

import pandas as pd


def count(number: int, noun: str) -> str:
    """A number with its noun: 1 row, 1,200 rows."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: object) -> str:
    """A cell or a name, short enough for a message."""
    line = " ".join(str(text).split())
    return f"'{line[:57]}...'" if len(line) > 60 else f"'{line}'"


def listing(values: Sequence[object], most: int = 8) -> str:
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(quoted(value) for value in values[:most]) + rest


def place(label: object) -> str:
    """A row's date or position, for a message."""
    if isinstance(label, pd.Timestamp):
        return str(label.date() if label == label.normalize() else label)
    return str(label) if isinstance(label, str | pd.Period) else f"position {label}"
