"""A file that may hold one series or many, parsed once. One is read as by `read_returns`, many as by `read_many`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from dpd_core.data.book import Book
from dpd_core.data.checks import as_history
from dpd_core.data.many import attempt, read_entries
from dpd_core.data.options import Reading
from dpd_core.data.reader import only_data_errors
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError

if TYPE_CHECKING:
    from dpd_core.data.files.grid import Grid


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


def _members(grid: "Grid", reading: Reading, most: int) -> Members | None:
    from dpd_core.data.files.every_series import find_entries

    try:
        with only_data_errors():
            entries = list(find_entries(grid, reading))
    except DataError:
        return None
    if len(entries) < 2:
        return None
    too_many = DataError(f"Only a file's first {most:,} series are read. Put the others in a file of their own.")
    labels, outcomes, odd = read_entries(grid, entries, most, too_many)
    book, locators = Book(), {}
    columns = tuple(
        dict.fromkeys(one.name for one in entries if one.name and one.rows is None and len(one.columns) == 1)
    )
    for at, (entry, label, outcome) in enumerate(zip(entries, labels, outcomes, strict=True)):
        name, is_ticker = book.free_name(label), entry.name and (entry.rows is not None or len(entry.columns) > 1)
        try:
            if isinstance(outcome, DataError):
                raise outcome
            as_history(outcome)
        except DataError as error:
            book.problems[name] = str(error)
        else:
            book[name] = _offering(outcome, columns)
            locators[name] = {"ticker" if is_ticker else "column": label} | (
                {"kind": outcome.kind} if at in odd else {}
            )
    return Members(book, locators) if book else None


def read_upload(content: bytes, name: str, options: Mapping[str, Any], most: int) -> ReturnsData | Members:
    """Of a table, no more than `most` series are read. One with none that can be fitted counts as one series."""
    from dpd_core.data.files.extract import extract_returns
    from dpd_core.data.files.source import load_grid

    reading = Reading(options)
    with only_data_errors():
        grid = load_grid(content, reading)
        members = None if options.keys() & {"column", "ticker"} else _members(grid, reading.fork(), most)
        if members is None:
            return extract_returns(grid, name, reading)
    # Read alone, a series also has the table's other columns, for regressors.
    if isinstance(alone := attempt(partial(extract_returns, grid, name, reading)), ReturnsData):
        for member, data in members.book.items():
            if data.returns.equals(alone.returns):
                # Its notes would say that the other series were passed over.
                members.book[member] = replace(alone, notes=data.notes, warnings=data.warnings)
                return Members(members.book, members.locators, member)
    return members
