"""Which columns date the rows."""

import bisect
import contextlib

import numpy as np

from dpd_core.data.files.dates import (
    Stamps,
    as_plain_numbers,
    could_be_dates,
    parse_dates,
    parse_times,
    spell_year_months,
)
from dpd_core.data.files.grid import filled, matches
from dpd_core.data.files.parts import completed, days_from_parts
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.vocabulary import CALENDAR_ROLES, Role
from dpd_core.data.options import NONE, Reading, listing, quoted
from dpd_core.data.spacing import DAY
from dpd_core.errors import AmbiguousData


def date_columns(table: Table) -> list[Column]:
    """The columns that may hold dates, as text or as numbers."""
    numeric = table.holding("numbers")
    written = [column for column in table.holding("dates") if column.variety > 0]
    suspects = [
        column
        for column in numeric
        if column.role in CALENDAR_ROLES or (column.role is None and column in numeric[:12] and len(numeric) > 1)
    ]
    # Row numbers may come before the dates.
    leading = [] if written else numeric[: 2 if len(numeric) > 2 else 1]
    counted = [
        column
        for column in suspects
        if column not in table.parts.values()
        and _counts_time(column, first=column in leading)
        # A year that repeats only labels the rows, unless other parts complete it.
        and (column.role != Role.YEAR or column.variety > 0.5)
    ]
    counted += [table.parts["year"]] if "year" in table.parts else []
    return sorted(written + counted, key=lambda column: column.position)


def read_timeline(
    table: Table, candidates: list[Column], series: Column, reading: Reading
) -> tuple[Column, Stamps] | None:
    """The column that dates `series` and each row's time, or None for an undated table."""
    candidates = [column for column in candidates if column is not series]
    names = [*(column.name for column in candidates), NONE]
    wanted = reading.options.get("date_column")
    if str(wanted).lower() == NONE and wanted is not None:
        column = None
    elif wanted is not None:
        column = table.find(wanted, "date_column")
    elif candidates:
        column = _nearest(table, candidates, series)
    else:
        _refuse_unread_dates(table, series)
        _warn_of_lost_dates(table, series, reading)
        return None
    reading.record("date_column", column.name if column else NONE, names, "It holds the dates of the series.")
    if column is None:
        return None
    stamps = _dates_in(table, column, reading)
    clock = _time_column(table, column, series)
    if clock is not None and not np.any(np.nan_to_num(stamps.seconds) % DAY):
        times, offsets = parse_times(clock.cells)
        stamps = Stamps(stamps.seconds + times, offsets)
    return column, Stamps(completed(stamps.seconds, table), stamps.offsets) if table.parts else stamps


def _dates_in(table: Table, column: Column, reading: Reading) -> Stamps:
    if column is table.parts.get("year"):
        return Stamps(days_from_parts(table), np.zeros(len(table.rows)))
    return parse_dates(column.cells, reading)


def dated_alike(table: Table, candidates: list[Column], series: Column, columns: list[Column]) -> list[Column]:
    """Those of `columns` that do not stand in another block, under dates of their own."""
    blocks = [column for column in candidates if column.role not in (Role.MONTH, Role.DAY) and column.variety > 0.5]
    if len(blocks) < 2:
        return columns
    starts = [column.position for column in blocks]

    def dates_of(column: Column) -> Column:
        return blocks[max(bisect.bisect(starts, column.position) - 1, 0)]

    own = dates_of(series)
    return [column for column in columns if dates_of(column) is own or dates_of(column).cells.equals(own.cells)]


def runs_newest_first(table: Table) -> bool:
    for column in date_columns(table)[:1]:
        with contextlib.suppress(AmbiguousData):
            return _mostly_falls(_dates_in(table, column, Reading({})).seconds)
    return False


def _counts_time(column: Column, *, first: bool) -> bool:
    numbers = column.sample
    if len(numbers) < 2:
        return False
    if column.role == Role.TIME and numbers.max() < 240_000 and not first:
        return False
    if column.role not in CALENDAR_ROLES:
        # Without a name, only steady movement in one direction tells dates from prices or volumes.
        steps = np.diff(numbers)
        onward = max((steps > 0).sum(), (steps < 0).sum())
        if onward < max(0.9 * np.count_nonzero(steps), 2) or (numbers.max() < 1e8 and not first):
            return False
        if numbers.max() < 10_000 and len(numbers) > 250 and not np.any(numbers % 1):  # too many for years
            return False
    if column.role and matches(column.cells, r"^\d\d?\.\d{4}$").all():  # month.year
        return True
    if (first or column.role) and spell_year_months(column.cells) is not None:
        return True
    # All rows, since the end of a long run of row numbers looks like Excel's serial numbers.
    return could_be_dates(as_plain_numbers(column.cells))


def _nearest(table: Table, candidates: list[Column], series: Column) -> Column:
    """Series set side by side each have their own dates, just left of them."""
    covering = [c for c in candidates if filled(c.cells)[filled(series.cells)].mean() > 0.5] or candidates
    variety = {column: column.variety for column in covering}
    if table.parts.get("year") in variety:
        variety[table.parts["year"]] = len(np.unique(days_from_parts(table))) / len(table.rows)
    floor = 0.5 * max(variety.values())
    varied = [column for column in covering if variety[column] >= floor]
    left = [column for column in varied if column.position < series.position]
    if left:
        values = [c.position for c in table.holding("numbers") if c not in candidates]
        edge = max((position for position in values if position < left[-1].position), default=-1)
        varied = [column for column in left if column.position > edge]
    return min(varied, key=lambda column: (column.holds != "dates", column.role != Role.DATE))


def _time_column(table: Table, dates: Column, series: Column) -> Column | None:
    for column in sorted(table.columns, key=lambda column: abs(column.position - dates.position - 0.5)):
        if column is dates or column is series or column in table.parts.values():
            continue
        if column.holds == "times":
            return column
        beside = column.holds == "numbers" and any(
            abs(column.position - c.position) == 1 for c in (dates, *table.parts.values())
        )
        if beside and column.role == Role.TIME and len(column.sample) and column.sample.max() <= 240_000:
            return column
    return None


def _mostly_falls(numbers: np.ndarray) -> bool:
    steps = np.diff(numbers)
    return bool((steps < 0).sum() > (steps > 0).sum())


def _refuse_unread_dates(table: Table, series: Column) -> None:
    """To ignore dates that cannot be read would hide a file that runs newest first."""
    for column in table.holding("text", "numbers"):
        if column.holds == "numbers":
            # Day numbers and decimal years that rise need no reading.
            dated = column.role in CALENDAR_ROLES and _mostly_falls(column.sample)
        else:
            pattern = r"\d" if column.role in CALENDAR_ROLES else r"(?:^|\D)(?:19|20)\d\d(?:\D|$)|\d[-/]\d"
            dated = matches(column.cells, pattern).mean() > 0.8 and column.variety > 0.1
        if dated and column is not series:
            example = quoted(column.cells.filter(filled(column.cells))[0].as_py())
            raise AmbiguousData(
                f"Column {quoted(column.name)} seems to hold dates, but {example} cannot be read as one. "
                "Write them as YYYY-MM-DD, or set date_column to 'none' to take the rows in order.",
                "date_column",
                [NONE],
            )


def _warn_of_lost_dates(table: Table, series: Column, reading: Reading) -> None:
    def counts_years(column: Column) -> bool:
        years = column.sample
        steady = len(years) > 2 and abs(np.sign(np.diff(years)).sum()) == np.count_nonzero(np.diff(years)) > 0
        return bool(steady and years.min() >= 1800 and years.max() <= 2100)

    suspects = [
        column.name
        for column in table.holding("numbers", "text", "times", "dates")[:50]
        if column is not series
        and (column.role in CALENDAR_ROLES or column.holds in ("times", "dates") or counts_years(column))
    ]
    if suspects:
        reading.warn(
            f"No whole dates could be made from {listing(suspects, 4)}, so the rows were taken in order, without "
            "dates. Write dates as YYYY-MM-DD, or check row_order and set date_column to 'none'."
        )
