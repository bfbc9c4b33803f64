"""Which columns date the rows."""

from dataclasses import dataclass

import numpy as np

from dpd_core.data.files.cells.date_text import COMPACT
from dpd_core.data.files.cells.dates import (
    Stamps,
    as_plain_numbers,
    could_be_dates,
    parse_dates,
    parse_times,
    spell_year_months,
)
from dpd_core.data.files.cells.text import filled, matches
from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, Role, role_of
from dpd_core.data.files.roles.evidence import drifts
from dpd_core.data.files.roles.parts import completed, days_from_parts
from dpd_core.data.files.tables.table import Column, Table
from dpd_core.data.lengths import DAY
from dpd_core.data.options import NONE, Reading
from dpd_core.errors import AmbiguousData, DataError
from dpd_core.phrases import Message, naming
from dpd_core.text import listing, quoted


@dataclass(frozen=True, eq=False)
class Timeline(Stamps):
    """Each row's time, and the columns that give it, the main one first."""

    columns: list[Column]


def date_columns(table: Table) -> list[Column]:
    """The columns that may hold dates, as text or as numbers."""
    numeric = table.holding("numbers")
    written = [column for column in table.holding("dates") if column.variety > 0]
    # Row numbers may come before the dates. Series side by side repeat the name of theirs.
    leading = [] if written else numeric[: 2 if len(numeric) > 2 else 1]
    leading += [column for column in numeric if column.name.startswith(f"{numeric[0].name} (")]
    unnamed = {*numeric[:12], *leading} if len(numeric) > 1 else set()
    suspects = [one for one in numeric if one.role in CALENDAR_ROLES or (one.role is None and one in unnamed)]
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


def runs_in_time(column: Column) -> bool:
    """As against an expiry date, or prices that a spreadsheet turned into dates."""
    if column.variety <= 0.5 or column.role in (Role.MONTH, Role.DAY):
        return False
    if all(role_of(word) in CALENDAR_ROLES for word in column.name.split()) or column.holds == "numbers":
        return True
    seconds = _first_times(column)
    signs = np.sign(np.diff(seconds[np.isfinite(seconds)]))
    return bool(abs(signs.sum()) > 0.8 * len(signs))


def ends_the_bars(column: Column, starts: Column) -> bool:
    """Whether each time lies within the row that the other column begins, and so dates no series of its own."""
    if column.cells[:300].equals(starts.cells[:300]):
        return False
    ends, begins = _first_times(column), _first_times(starts)
    return bool(np.mean((begins < ends)[1:] & ((ends - begins)[1:] < np.abs(np.diff(begins)))) > 0.9)


def _first_times(column: Column) -> np.ndarray:
    try:
        return parse_dates(column.cells[:300], Reading({})).seconds
    except DataError:
        return np.full(len(column.cells[:300]), np.nan)


def read_timeline(table: Table, columns: list[Column], candidates: list[Column], reading: Reading) -> Timeline | None:
    """That of a block with those columns, or None if it is undated."""
    wanted = reading.options.get("date_column")
    if wanted is not None:
        column = None if str(wanted).lower() == NONE else table.find(wanted, "date_column")
    elif candidates:
        column = _fullest(table, candidates)
    else:
        _refuse_unread_dates(columns)
        _warn_of_lost_dates(columns, reading)
        return None
    names = [*(one.name for one in candidates), NONE]
    reading.record("date_column", column.name if column else NONE, names, "It holds the dates of the series.")
    if column is None:
        return None
    clock = _clock(table, columns, column)
    if column is table.parts.get("year"):
        stamps = Stamps(days_from_parts(table), np.zeros(len(table.rows)))
    else:
        stamps = parse_dates(column.cells, reading, has_clock=clock is not None or "hour" in table.parts)
    seconds, offsets, used = stamps.seconds, stamps.offsets, [column, *table.parts.values()]
    if clock and not np.any(np.nan_to_num(seconds) % DAY):
        seconds, offsets, used = seconds + clock.seconds, clock.offsets, [*used, *clock.columns]
    return Timeline(completed(seconds, table) if table.parts else seconds, offsets, used)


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
        if onward < max(0.9 * np.count_nonzero(steps), 2) or not (
            first or numbers.max() >= 1e8 or matches(column.cells[:20], COMPACT).all()
        ):
            return False
        if numbers.max() < 10_000 and len(numbers) > 250 and not np.any(numbers % 1):  # too many for years
            return False
    if column.role and matches(column.cells, r"^\d\d?\.\d{4}$").all():  # month.year
        return True
    if (first or column.role) and spell_year_months(column.cells) is not None:
        return True
    # All rows, since the end of a long run of row numbers looks like Excel's serial numbers.
    return could_be_dates(as_plain_numbers(column.cells))


def _fullest(table: Table, candidates: list[Column]) -> Column:
    """Of those with about the most different dates, one that is written and named as dates."""
    if len(candidates) == 1:
        return candidates[0]
    sizes = {column: column.variety * filled(column.cells).sum() for column in candidates}
    if table.parts.get("year") in sizes:
        sizes[table.parts["year"]] = len(np.unique(days_from_parts(table)))
    varied = [column for column in candidates if sizes[column] >= 0.5 * max(sizes.values())]
    return min(varied, key=lambda column: (column.holds != "dates", column.role not in CALENDAR_ROLES))


def _clock(table: Table, columns: list[Column], dates: Column) -> Timeline | None:
    """The times of day, from the nearest column that has them."""
    dating = (dates, *table.parts.values())
    for column in sorted(columns, key=lambda column: abs(column.position - dates.position - 0.5))[:50]:
        is_beside = column.holds == "numbers" and min(abs(column.position - one.position) for one in dating) == 1
        if is_beside and dates.variety < 0.1 and (length := _period_length(column, columns)):
            return Timeline(length * column.numbers(np.arange(len(table.rows))), np.zeros(len(table.rows)), [column])
        is_named = is_beside and column.role == Role.TIME and len(column.sample) and column.sample.max() <= 240_000
        if column not in dating and (column.holds == "times" or is_named):
            return Timeline(*parse_times(column.cells), [column])
    return None


def _period_length(column: Column, beside: list[Column]) -> float | None:
    """In seconds, if it numbers the hours, halves or quarters of each day. Numbered assets would not join up."""
    periods = column.sample
    if len(periods) < 48 or np.mean(np.abs(np.diff(periods)) == 1) < 0.9 or column.role == Role.TICKER:
        return None
    a_day = next((number for number in (24, 48, 96) if -1 <= periods.max() - number <= number / 24), None)
    joins_up = any(drifts(one.sample) for one in beside[:20] if one.holds == "numbers" and np.any(one.sample % 1))
    return DAY / a_day if a_day and joins_up else None


def _refuse_unread_dates(columns: list[Column]) -> None:
    """To ignore dates that cannot be read would hide a file that runs newest first."""
    for column in (column for column in columns if column.holds in ("text", "numbers")):
        if column.holds == "numbers":
            # Day numbers and decimal years that rise need no reading.
            dated = column.role in CALENDAR_ROLES and np.sign(np.diff(column.sample)).sum() < 0
        else:
            pattern = r"\d" if column.role in CALENDAR_ROLES else r"(?:^|\D)(?:19|20)\d\d(?:\D|$)|\d[-/]\d"
            dated = matches(column.cells, pattern).mean() > 0.8 and column.variety > 0.1
        if dated:
            example = quoted(column.cells.filter(filled(column.cells))[0].as_py())
            raise AmbiguousData(
                Message(
                    f"Column {quoted(column.name)} seems to hold dates, but {example} cannot be read as one.",
                    naming("Write them as YYYY-MM-DD, or set {date_column} to 'none' to take the rows in order."),
                ),
                "date_column",
                [NONE],
            )


def _warn_of_lost_dates(columns: list[Column], reading: Reading) -> None:
    def counts_years(column: Column) -> bool:
        years = column.sample
        steady = len(years) > 2 and abs(np.sign(np.diff(years)).sum()) == np.count_nonzero(np.diff(years)) > 0
        return bool(steady and years.min() >= 1800 and years.max() <= 2100)

    suspects = [
        column.name
        for column in columns[:50]
        if column.holds != "nothing"
        and (column.role in CALENDAR_ROLES or column.holds in ("times", "dates") or counts_years(column))
    ]
    if suspects:
        cause = (
            f"No whole dates could be made from {listing(suspects, 4)}, so the rows were taken in order, without dates."
        )
        remedy = naming("Write dates as YYYY-MM-DD, or check {row_order} and set {date_column} to 'none'.")
        reading.warn("undated", cause, remedy)
