"""`read_positions`: the stages, in order."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import tee
from typing import Any

from dpd_core.book.lists.account import account_of, summary
from dpd_core.book.lists.cells import Cells, cells_of
from dpd_core.book.lists.choice import KIND_OF, REMEDY, choose_tables
from dpd_core.book.lists.dates import EARLIER, keep_latest
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.elsewhere import whole_elsewhere
from dpd_core.book.lists.entries import NO_SIZE, entries_of
from dpd_core.book.lists.entry import Entry
from dpd_core.book.lists.lines import line_of
from dpd_core.book.lists.reconciliation import reconcile
from dpd_core.book.lists.structure import find_structure
from dpd_core.book.lists.tables import find_tables
from dpd_core.book.lists.values import in_money
from dpd_core.book.lists.weights import as_shares, implied_capital
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument, Line, Positions
from dpd_core.data.files.grids.sheets import sheet_grid
from dpd_core.data.files.grids.source import load_sheets, source_name
from dpd_core.data.option_help import READ_HELP
from dpd_core.data.options import NONE, Reading, only_data_errors
from dpd_core.errors import AmbiguousData, DataError, issue_warnings
from dpd_core.helptext import explained
from dpd_core.text import listing, quoted

_LARGEST_UNASKED = 2_000_000  # Bytes.
_MOST_SHEETS = 20
_GRID_OPTIONS = ("encoding", "separator", "decimal")

Options = Mapping[str, str | None]


def _warn_of_unsized(entries: list[Entry], held: list[Entry], sizes: Field, decisions: Decisions) -> None:
    sized = {entry.symbol for entry in held}
    if unsized := [entry.symbol for entry in entries if entry.left_out == NO_SIZE and entry.symbol not in sized]:
        cause = f"Left out {listing(unsized, 5)}, for lack of a number under {quoted(held[0].table.heading_of(sizes))}."
        decisions.warn("unsized_positions", cause, "Fill in the sizes, if those are held.")


def _positions(cells: Cells, name: str, decisions: Decisions) -> Positions:
    sizes, reasons = choose_tables(find_tables(cells), decisions)
    is_money = sizes == Field.VALUE
    tables = [table for table, reason in reasons.items() if not reason]
    entries = [entry for table in tables for entry in entries_of(table, sizes, decisions)]
    keep_latest(entries, decisions)
    sized = [entry for entry in entries if not entry.left_out]
    elsewhere = whole_elsewhere(cells, entries) if is_money else None
    structure = find_structure(sized, elsewhere, decisions) if sized else None
    if not structure or all(entry.instrument in (Instrument.CASH, Instrument.OPTION) for entry in structure.held):
        raise DataError(f"The file has no row with both a symbol and a size, other than cash and options. {REMEDY}")
    for entry, reason in structure.dropped.items():
        entry.left_out = reason
    held = structure.held
    whole = as_shares(held, sizes, decisions)
    base = in_money(structure, decisions) if is_money else None
    total, reconciliation = reconcile(structure, sizes, whole, decisions)
    capital = implied_capital(held, decisions) if is_money else None
    lines = tuple(line_of(entry, sizes, decisions) for entry in held)
    _warn_of_unsized(entries, held, sizes, decisions)
    account = account_of(cells, reasons, entries)
    if elsewhere and (cash := structure.totals[-1].cash):
        lines += (Line("Cash", cash, base, base, instrument=Instrument.CASH),)
        account.loc[elsewhere.cash[cash] + 1, "use"] = "cash"
    return Positions(
        kind=KIND_OF[sizes],
        lines=lines,
        base=base,
        capital=capital,
        rows=account,
        notes=(summary(account, name, sizes, held), *decisions.notes),
        warnings=tuple(decisions.warnings),
        name=name,
        total=total,
        reconciliation=reconciliation,
        guesses=tuple(decisions.guesses.values()),
    )


def _sheets(source: Any, options: Options) -> tuple[dict[str, Cells], str | None]:
    """Also the separator, if the source is text."""
    reading = Reading({option: options.get(option) for option in (*_GRID_OPTIONS, "sheet")})
    sheets = load_sheets(source, reading, by_name=True)
    chosen = None if list(sheets) == [""] else reading.chosen("sheet", list(sheets))
    grids = {name: sheet_grid(sheets, name, reading) for name in ([chosen] if chosen else list(sheets)[:_MOST_SHEETS])}
    cells = {name: cells_of(grid, reading) for name, grid in grids.items() if grid.columns and grid.height}
    return cells, reading.value_of("separator")


def _splittings(source: Any, options: Options) -> Iterator[dict[str, Cells]]:
    """The likeliest first. A separator is told by the digits that it leaves whole, and a short list has few."""
    sheets, separator = _sheets(source, options)
    if options.get("separator") or separator not in ("spaces", NONE):
        yield sheets
        return
    for mark in ("tab", "semicolon", "pipe", separator, "comma"):
        yield _sheets(source, {**options, "separator": mark})[0]


def _best(splittings: Iterator[dict[str, Cells]], name: str, options: Options) -> Positions:
    """The first sheet that lists holdings. If none does, a question is of more use than a refusal."""
    refusals = [DataError(f"The file has no holdings. {REMEDY}")]
    for sheets in splittings:
        found = {}
        for sheet, cells in sheets.items():
            try:
                found[sheet] = _positions(cells, name, Decisions(options))
            except DataError as error:
                refusals.append(error)
        if found:
            return _first_of(found, options)
        if questions := [error for error in refusals if isinstance(error, AmbiguousData)]:
            raise questions[0]
    raise next((error for error in refusals if str(error) != str(refusals[0])), refusals[0])


def _first_of(found: dict[str, Positions], options: Options) -> Positions:
    sheet, positions = next(iter(found.items()))
    decisions = Decisions(options)
    if len(found) > 1:
        doubt = f"The sheets {listing(list(found))} all list holdings. Took the first."
        decisions.take("sheet", sheet, doubt, list(found))
    guesses = (*positions.guesses, *decisions.guesses.values())
    return replace(positions, warnings=(*positions.warnings, *decisions.warnings), guesses=guesses)


def read_quietly(source: Any, name: str, options: Options) -> Positions:
    """`options` are keywords of `read_positions`."""
    Decisions(options).check()
    with only_data_errors():
        return _best(_splittings(source, options), name, options)


@explained(READ_HELP)
def read_positions(
    path: Any,
    column: str | None = None,
    kind: str | None = None,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    dates_are: str | None = None,
    weights_in: str | None = None,
    values_in: str | None = None,
) -> Positions:
    """Read weights, money or quantities by symbol, from what a fund or a broker exports.

    It takes the reading under which the list's totals, prices, weights and dates agree. Where none does, or two do, it
    warns, or raises AmbiguousData with the option to set.

    Args:
        path: A path, bytes, an open file or a DataFrame, in any format that `read_returns` takes.
        column: The heading of the sizes. Default: the market value, or else the weight, or else the quantity.
        kind: What the sizes are: "weights", "money" or "quantities". Default: decided from the file.
        name: A label for the result. Default: the file's name.
        dates_are: What several dates mean: a "history", of which the latest counts, or "lots", which are added up.
            Default: decided from the file.
        weights_in: "fractions" or "percent" of the capital, or "parts", which are scaled to add up to all of it.
            Default: decided from the file.
        values_in: Whether market values are all in "one currency", or in their rows' "own currencies". Default: decided
            from the file.

    Returns:
        Positions, for `portfolio`. Their `reconciliation` sets the file's total against ours, and their `rows` say what
        became of each row.
    """
    options = {"column": column, "kind": kind, "sheet": sheet, "encoding": encoding, "separator": separator}
    options |= {"decimal": decimal, "date_order": date_order, "dates_are": dates_are}
    options |= {"weights_in": weights_in, "values_in": values_in}
    result = read_quietly(path, name or source_name(path), options)
    issue_warnings(result.warnings)
    return result


def is_a_list(content: bytes) -> bool:
    """Whether a file that was not said to hold positions has their headings, and can be read or asked about."""
    if len(content) > _LARGEST_UNASKED:
        return False
    try:
        with only_data_errors():
            to_look_at, to_read = tee(_splittings(content, {}))
            tables = (table for sheets in to_look_at for cells in sheets.values() for table in find_tables(cells))
            if not any(table.is_named_by_heading for table in tables):
                return False
            positions = _best(to_read, "", {})
    except DataError as error:
        return isinstance(error, AmbiguousData) and error.option != "kind"
    # A long table of prices has symbols and values too, but each for many dates.
    return bool((positions.rows["use"] == EARLIER).mean() < 0.9)
