"""Which of a table's columns belong together as one asset, and which are series of their own."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dpd_core.data.files.dates import parse_dates
from dpd_core.data.files.series import close_of_bars, is_bookkeeping
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.vocabulary import CALENDAR_ROLES, PRICE_ROLES, Role, bar_field, role_of, subject_of, words_of
from dpd_core.data.options import Reading
from dpd_core.errors import DataError

_MAIN = (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.RETURN)
_FIELDS = (*PRICE_ROLES, Role.RETURN, Role.CHANGE, Role.NOT_A_SERIES)
# One asset's file seldom has more columns of numbers, and among more tickers some look like its fields by chance.
_FEW = 15


class Asset(NamedTuple):
    """`name` is empty where the columns do not name it."""

    name: str
    columns: list[Column]


class _Split(NamedTuple):
    subject: str
    field: str


def blocks(table: Table, dates: list[Column]) -> list[Table]:
    """Series set side by side each have their own dates, just left of them."""
    starts = {column for column in dates if _runs_in_time(column)}
    parts: list[list[Column]] = [[]]
    dated = valued = False
    for column in table.columns:
        if column in starts:
            if valued:
                parts.append([])
            dated, valued = True, False
        elif dated and column.holds == "numbers" and column.role not in CALENDAR_ROLES:
            valued = True
        parts[-1].append(column)
    if not valued and len(parts) > 1:
        parts[-2:] = [parts[-2] + parts[-1]]
    first, *rest = (replace(table, columns=columns) for columns in parts)
    # A bar can carry the time of its close, with more of its own fields after that.
    if rest and _is_bar(first, dates) and not any(_is_bar(block, dates) for block in rest):
        return [table]
    return [first, *rest]


def _runs_in_time(column: Column) -> bool:
    """As against an expiry date, or prices that a spreadsheet turned into dates."""
    if column.variety <= 0.5 or column.role in (Role.MONTH, Role.DAY):
        return False
    if column.role in CALENDAR_ROLES or column.holds == "numbers":
        return True
    try:
        seconds = parse_dates(column.cells, Reading({})).seconds
    except DataError:
        return False
    signs = np.sign(np.diff(seconds[np.isfinite(seconds)]))
    return bool(abs(signs.sum()) > 0.8 * len(signs))


def _is_bar(block: Table, dates: list[Column]) -> bool:
    numeric = [column for column in block.holding("numbers") if column not in dates]
    return len(numeric) >= 4 and _is_one_asset(numeric, len(numeric), block)


def with_tickers_unmasked(table: Table) -> Table:
    """TM, DT and COIN are tickers where they hold prices, and not a time, a date and a ticker column."""

    def is_masked(column: Column) -> bool:
        labels = column.role in (Role.TICKER, Role.ROW_NUMBER, *CALENDAR_ROLES) and column not in table.parts.values()
        if not (labels and column.holds == "numbers" and _could_be_ticker(column.name)) or len(column.sample) < 3:
            return False
        return bool(np.any(column.sample % 1) and abs(np.sign(np.diff(column.sample)).mean()) < 0.5)

    return replace(table, columns=[replace(c, role=None) if is_masked(c) else c for c in table.columns])


def assets_in(table: Table, dates: list[Column]) -> list[Asset]:
    """`dates` are the columns that date the rows."""
    columns = [c for c in table.columns if c not in dates and _may_hold_a_series(c)]
    numeric = [column for column in columns if column.holds == "numbers"]
    splits = _split_names(columns)
    if len(columns) < 2 or _is_one_asset([column for column in numeric if column not in splits], len(numeric), table):
        return [Asset("", columns)]
    groups: dict[str, list[Column]] = {}
    for column, split in splits.items():
        groups.setdefault(split.subject, []).append(column)
    whole = {
        subject: [replace(column, name=splits[column].field, role=role_of(splits[column].field)) for column in group]
        for subject, group in groups.items()
        if len(group) > 1 and any(role_of(splits[column].field) in _MAIN for column in group)
    }
    assets = []
    for column in columns:
        subject = splits[column].subject if column in splits else ""
        if subject in whole:
            assets += [Asset(subject, whole[subject])] * (column is groups[subject][0])
        elif _could_be_ticker(column.name) and column.name != "VOLUME":
            assets.append(Asset(column.name, [column if column.role in _MAIN else replace(column, role=None)]))
        elif not _only_accompanies(column):
            assets.append(Asset(column.name, [column]))
    return assets or [Asset("", columns)]


def _could_be_ticker(name: str) -> bool:
    return re.fullmatch(r"[A-Z]{1,5}", name) is not None


def _may_hold_a_series(column: Column) -> bool:
    """A named column of words, dates or nothing counts, so that a damaged series is reported and not passed over."""
    if column.holds == "times" or column.role in (Role.TICKER, Role.ROW_NUMBER, *CALENDAR_ROLES):
        return False
    if column.holds != "numbers":
        return column.named
    counts_rows = column.position < 3 and len(column.sample) > 2 and is_bookkeeping(column, alone=True)
    return not counts_rows


def _only_accompanies(column: Column) -> bool:
    """A volume or a dividend, which is erratic or mostly zero. A "Low Vol Fund" moves as prices do."""
    if column.role != Role.NOT_A_SERIES:
        return False
    values = column.sample
    return not (len(values) > 2 and (values > 0).all() and 0 < np.median(np.abs(np.diff(np.log(values)))) < 0.05)


def _is_field(name: str) -> bool:
    """Whether the name is a field and nothing more, as "Adj Close" is and "AAPL Close" is not."""
    return role_of(name) in _FIELDS and (not subject_of(name) or all(map(role_of, words_of(name).split())))


def _cuts(name: str) -> Iterator[tuple[bool, _Split]]:
    """Each way to read the name as a field and a subject, the shortest field first, and whether the field leads."""
    gaps = list(re.finditer(r"[\s_.:/|-]+", name[:200]))
    for leads, ordered in ((True, gaps[:3]), (False, gaps[:-4:-1])):
        for gap in ordered:
            before, after = name[: gap.start()], name[gap.end() :]
            split = _Split(after, before) if leads else _Split(before, after)
            if split.subject and _is_field(split.field):
                yield leads, split


def _split_names(columns: list[Column]) -> dict[Column, _Split]:
    """Names such as "AAPL Close". The plain cases show the side of the field, and so how to read "Close LOW"."""
    cuts = {column: list(_cuts(column.name)) for column in columns}
    plain = [cut for column, found in cuts.items() if not _is_field(column.name) for cut in found]
    if not plain:
        return {}
    side = Counter(leads for leads, _ in plain).most_common(1)[0][0]
    fields = {split.field for leads, split in plain if leads == side}
    known = {column: [s for leads, s in found if leads == side and s.field in fields] for column, found in cuts.items()}
    return {column: found[-1] for column, found in known.items() if found and column.name not in fields}


def _is_one_asset(bare: list[Column], total: int, table: Table) -> bool:
    """`bare` are the columns of numbers whose names have no subject, out of `total`."""
    fields = [column for column in bare if column.role in _FIELDS and _is_field(column.name)]
    if any(column.role in _MAIN for column in fields):
        spelt_out = {bar_field(column.name) for column in fields if len(column.name) > 1}
        if 2 * len(fields) > total or spelt_out >= {"high", "low"}:
            return True
    initials = {column.name.lower() for column in bare}
    return total <= _FEW and (initials >= set("ohlc") or close_of_bars(bare[:4], table) is not None)
