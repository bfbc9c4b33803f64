"""Which rows belong together: in a long table, a ticker repeats while the dates restart."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from dpd_core.data.files.cells.text import distinct, matches
from dpd_core.data.files.cells.vocabulary import Role
from dpd_core.data.files.tables.table import Column
from dpd_core.errors import DataError
from dpd_core.text import listing, quoted

_MOST_KEYS = 3


def ticker_columns(columns: Sequence[Column], times: np.ndarray | None) -> list[Column]:
    """One named as the ticker, and any that tell apart the rows of a date that is repeated without it."""
    named = {column: len(set(row_labels(column)[0]) - {""}) for column in columns if column.role == Role.TICKER}
    # A firm keeps its code when its symbol changes, so the column with the fewest labels names the series.
    several = [column for column in named if 1 < named[column] <= len(column.cells) / 3]
    found = sorted(several, key=named.__getitem__)[:1]
    if times is None:
        return [] if 1 in named.values() else found
    if 1 in named.values() and _repeats(times, []) < 0.05 * len(times):
        return []
    keys, repeats = list(found), _repeats(times, found)
    if repeats < 0.05 * len(times):
        return found
    labels = list(filter(_could_label, sorted(columns, key=lambda column: column.holds == "numbers")[:50]))
    for _ in range(_MOST_KEYS if labels else 0):
        left = {}
        for column in labels:
            left[column] = _repeats(times, [*keys, column])
            if left[column] < 0.1 * repeats:
                return [*keys, column]
        keys.append(min(left, key=left.__getitem__))
    return found


def _could_label(column: Column) -> bool:
    """A label of one or two rows is no series, and tells nothing apart."""
    is_number = column.holds == "numbers" and (column.role is not None or np.any(column.sample % 1))
    if column.variety > 1 / 3 or (is_number and column.role != Role.TICKER):
        return False
    codes = row_labels(column)[1]
    return bool(np.mean(np.bincount(codes)[codes] <= 2) < 0.05)


def _repeats(times: np.ndarray, keys: list[Column]) -> int:
    """Of a time under the same labels."""
    rows = pd.DataFrame({"time": times} | {str(column.position): row_labels(column)[1] for column in keys})
    return int(rows.duplicated()[np.isfinite(times)].sum())


def row_labels(column: Column) -> tuple[list[str], np.ndarray]:
    """The different labels and each row's. A blank continues the label above it, as a merged cell does.

    One with a damaged character is that which it matches.
    """
    labels, codes = distinct(column.cells)
    for damaged in [label for label in labels[:10_000] if "\ufffd" in label][:20]:
        pattern = ".{0,2}".join(map(re.escape, damaged.split("\ufffd")))
        if (
            len(whole := [k for k, label in enumerate(labels) if label != damaged and re.fullmatch(pattern, label)])
            == 1
        ):
            codes = np.where(codes == labels.index(damaged), whole[0], codes)
    if "" in labels:
        written = np.where(codes != labels.index(""), np.arange(len(codes)), 0)
        codes = codes[np.maximum.accumulate(written)]
    return labels, codes


def rows_by_label(keys: list[Column], height: int) -> dict[tuple[str, ...], np.ndarray]:
    """Each series' positions in the table, in the order of the file."""
    if not keys:
        return {(): np.arange(height)}
    labelled = [row_labels(column) for column in keys]
    codes = pd.factorize(
        np.ravel_multi_index([codes for _, codes in labelled], [len(labels) for labels, _ in labelled])
    )[0]
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return {tuple(labels[own[rows[0]]] for labels, own in labelled): rows for rows in groups}


def refuse_holdings(columns: Sequence[Column], *, has_dates: bool) -> None:
    """For a table whose rows do not run in time: if each has a name of its own, they are things and not periods."""
    for column in sorted(columns, key=lambda column: column.role != Role.TICKER)[:50]:
        if column.role != Role.TICKER and (column.holds != "text" or has_dates):
            continue
        # Labels such as obs1 and day 12 only count the rows.
        words = pc.replace_substring_regex(column.cells[:500], r"\d", "")
        is_named = len(pc.unique(words)) > 0.6 * len(words) and matches(column.cells[:500], r"\d.*\d").mean() < 0.5
        if column.variety > 1 / 3 and (column.role == Role.TICKER or is_named):
            raise DataError(
                f"This is a list of holdings, not of prices over time: column {quoted(column.name)} names each row "
                f"({listing(column.cells[:3].to_pylist())}). Read it with read_positions, or on the Portfolio page."
            )
