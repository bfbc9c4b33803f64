"""A file that may hold one series or many, parsed once. One is read as by `read_returns`, many as by `read_many`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from dpd_core.data.book import Book
from dpd_core.data.checks import as_history
from dpd_core.data.limits import MIN_RETURNS
from dpd_core.data.options import DIFFERENCES, Reading, only_data_errors
from dpd_core.data.result import ReturnsData
from dpd_core.errors import AmbiguousData, DataError


@dataclass(frozen=True, eq=False)
class Members:
    """A table's series, under the names that `read_many` gives them. Those that no fit would take are problems."""

    book: Book
    locators: dict[str, dict[str, str]]  # The options with which `read_returns` finds each.
    default: str | None = None  # The one that it finds unasked, with the guesses and columns that it gives.


def _offering(data: ReturnsData, columns: tuple[str, ...]) -> ReturnsData:
    """With the table's other series as choices of column, so that one which was refused can be put right."""
    guesses = (
        replace(one, alternatives=columns) if one.option == "column" and one.value in columns else one
        for one in data.guesses
    )
    return replace(data, guesses=tuple(guesses))


def asks_for_differences(content: bytes, options: Mapping[str, Any], most: int) -> bool:
    """Whether any of a table's first `most` series is left out with that advice."""
    from dpd_core.data.files.pipeline import File

    with only_data_errors():
        found = File(content, Reading(options)).every_series(most, DataError())
    return any(isinstance(one.outcome, AmbiguousData) and DIFFERENCES in one.outcome.alternatives for one in found)


def read_upload(
    content: bytes, name: str, options: Mapping[str, Any], most: int, continued: Collection[str] = ()
) -> ReturnsData | Members:
    """Of a table, no more than `most` series are read. One with none that can be fitted counts as one series.

    Those that are named in `continued` may be too short to fit, since they can be joined to earlier returns.
    """
    from dpd_core.data.files.pipeline import File
    from dpd_core.data.files.series.together import attempt

    too_many = DataError(f"Only a file's first {most:,} series are read. Put the others in a file of their own.")
    with only_data_errors():
        file = File(content, Reading(options))
        is_chosen = options.keys() & {"column", "ticker"} or attempt(file.has_many_series) is not True
        found = [] if is_chosen else file.every_series(most, too_many)
    book, locators, default = Book(), {}, None
    alone = attempt(file.one_series, name)
    columns = tuple(dict.fromkeys(one.locator["column"] for one in found if "column" in one.locator))
    for one in found:
        member, data = book.free_name(one.name), one.outcome
        if not isinstance(data, DataError) and (member not in continued or len(data.returns) >= MIN_RETURNS):
            checked = attempt(as_history, data)
            data = checked if isinstance(checked, DataError) else data
        if isinstance(data, DataError):
            book.problems[member] = data.message
            continue
        book[member], locators[member] = data if "sheet" in one.locator else _offering(data, columns), one.locator
        if default is None and isinstance(alone, ReturnsData) and data.returns.equals(alone.returns):
            # Read alone, a series also has the table's other columns. Its notes would call them passed over.
            book[member], default = (
                replace(alone, notes=data.notes, warnings=data.warnings, account=data.account),
                member,
            )
    if book:
        return Members(book, locators, default)
    if isinstance(alone, DataError):
        raise alone
    return alone
