"""`read_positions`: a fund's or a broker's export → holdings by symbol, with an account of every row."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book import position_words as said
from dpd_core.book.currencies import is_currency, whole_unit
from dpd_core.book.position_tables import SIZES, Cells, Table, currency_in, find_tables, latest_rows
from dpd_core.book.position_words import DATE, PRICE, QUANTITY, SYMBOL, VALUE, WEIGHT
from dpd_core.book.positions import KINDS, MONEY, QUANTITIES, WEIGHTS, Line, Positions
from dpd_core.data.option_help import READ_HELP
from dpd_core.data.options import Reading, ambiguity, only_data_errors
from dpd_core.errors import DataError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.phrases import keyword
from dpd_core.text import count, listing, quoted
from dpd_core.validation import check_choice

MOST_ROWS = 50_000
_LARGEST_UNASKED = 2_000_000  # Bytes.
_KINDS = {VALUE: MONEY, WEIGHT: WEIGHTS, QUANTITY: QUANTITIES}
_HOLDING, _CASH, _TOTAL, _HEADINGS = "holding", "cash", "left out: a total", "headings"
_NO_SIZE = "left out: it has no number for its size"
_EARLIER = "left out: of an earlier date"
_ROUNDING = 0.01
_REMEDY = "Give it a row of headings, such as Symbol and one of Weight, Value or Quantity."


def _cells(source: Any, reading: Reading) -> Cells:
    from dpd_core.data.files.cells.numbers import COMMA, MARKS, POINT, parse_numbers, votes
    from dpd_core.data.files.grids.delimited import SEPARATORS, split_text
    from dpd_core.data.files.grids.source import load_grid

    grid = load_grid(source, reading)
    if len(grid.columns) == 1 and not reading.chosen("separator", list(SEPARATORS)):
        # A list has two columns or more, but IBM,500 alone can pass for an amount.
        grid = split_text("\n".join(grid.columns[0].to_pylist()), Reading({"separator": "comma"}))
    if grid.height > MOST_ROWS:
        raise DataError(f"The file has over {MOST_ROWS:,} rows. Export only the present positions.")
    stored = np.zeros((grid.height, len(grid.columns)), bool) if grid.stored_numbers is None else grid.stored_numbers
    tally: Counter[str] = Counter()
    for column, is_stored in zip(grid.columns, stored.T, strict=True):
        tally.update(votes(column.filter(~is_stored)))
    usual = COMMA if reading.value_of("separator") == "semicolon" else POINT
    mark = reading.chosen("decimal", MARKS) or max(MARKS, key=lambda one: (tally[one], one == usual))
    numbers = [parse_numbers(column, mark, is_stored) for column, is_stored in zip(grid.columns, stored.T, strict=True)]
    values = np.column_stack(numbers)
    texts = np.column_stack([np.array(column.to_pylist(), object) for column in grid.columns])
    return Cells(texts, np.where(np.isfinite(values), values, np.nan))


def _take_column(tables: list[Table], column: str | None, kind: str | None) -> None:
    """The user's choice. Without a `column`, a `kind` says what a table's one column of numbers holds."""
    role = next((role for role, own in _KINDS.items() if own == kind), None)
    is_found = column is None
    for table in tables:
        numeric = [at for at in range(len(table.headings)) if table.holds_numbers(at) and at not in table.names]
        chosen = [at for at in numeric if column is None or said.words(table.headings[at]) == said.words(column)]
        if len(chosen) == 1:
            is_found = True
            known = (one for one in (*table.columns, *said.roles(table.headings[chosen[0]])) if one in SIZES)
            own = role or next((one for one in known if table.columns.get(one, chosen[0]) == chosen[0]), None)
            table.columns = {one: at for one, at in table.columns.items() if one not in SIZES}
            if own:
                table.columns[own] = chosen[0]
    if not is_found:
        raise DataError(f"The file has no column of numbers {quoted(column)}. It has {listing(tables[0].headings)}.")


def _choose(tables: list[Table], column: str | None, kind: str | None) -> tuple[str, dict[Table, str]]:
    """The role of the sizes, and for each table the reason why it is left out, or ""."""
    reasons = {table: "left out: in a table of trades" * table.lists_trades() for table in tables}
    if not (held := [table for table in tables if not reasons[table]]):
        found = "lists trades, not what is held. Export the positions." if tables else f"has no holdings. {_REMEDY}"
        raise DataError(f"The file {found}")
    if any(table.is_named_by_heading for table in held):
        reasons |= {table: "left out: in a table without symbols" for table in held if not table.is_named_by_heading}
        held = [table for table in held if not reasons[table]]
    if column or kind:
        _take_column(held, column, kind)
    roles = [role for role in SIZES if kind in (None, _KINDS[role])]
    first = next((table for table in held if table.columns.keys() & roles), None)
    if first is None:
        numeric = [at for at in range(len(held[0].headings)) if held[0].holds_numbers(at)]
        if not kind and (column or (len(numeric) == 1 and PRICE not in held[0].columns)):
            raise ambiguity("The file does not say what its numbers are.", "kind", KINDS)
        raise DataError(
            f"No column holds {kind or 'weights, money or quantities'}. Name it as "
            + keyword("column")
            + f". {_REMEDY}"
        )
    role = next(role for role in roles if any(role in table.columns for table in held))
    for table in held:
        if role not in table.columns:
            reasons[table] = f"left out: in a table without {_KINDS[role]}"
        elif DATE in table.columns and DATE not in first.columns:
            reasons[table] = "left out: in a table of dated entries"
    return role, reasons


@dataclass(frozen=True)
class _Entry:
    row: int
    use: str
    line: Line
    weight: float


def _signed_sizes(table: Table, role: str) -> Array:
    """A short may show only in the quantity, or in a column that says so."""
    sizes, is_short = table.numbers(role), table.numbers(QUANTITY) < 0
    if role == VALUE:
        sizes = sizes * said.scale(table.headings[table.columns[VALUE]])
        sizes = np.where(np.isnan(sizes), table.numbers(QUANTITY) * table.numbers(PRICE), sizes)
    if (side := table.column_of(said.LONG | said.SHORT)) is not None:
        is_short |= [said.words(text) in said.SHORT for text in table.cells.texts[table.rows, side]]
    return np.where(is_short, -np.abs(sizes), sizes)


def _is_in_own_currencies(table: Table) -> bool:
    """Whether each value is in the currency beside it, and not all in the account's."""
    values, weights, heading = table.numbers(VALUE), table.numbers(WEIGHT), table.headings[table.columns[VALUE]]
    if currency_in(heading) or "base" in said.words(heading).split():
        return False
    is_held = np.isfinite(values) & (values != 0)
    # Values in one currency are in step with the weights. Those in their own are the quantity times the price.
    if (known := is_held & (np.abs(weights) > np.nanmax(np.abs(weights), initial=0) / 20)).sum() > 1:
        return bool(np.ptp(np.log(np.abs(weights / np.where(known, values, np.nan))[known])) > 2 * _ROUNDING)
    ratios = np.abs(table.numbers(QUANTITY) * table.numbers(PRICE) / np.where(is_held, values, np.nan))
    powers = np.log10(ratios[ratios > 0]) / 2  # Pence, bonds and options differ by a hundred.
    return bool((np.abs(powers - powers.round()) < _ROUNDING / 5).all())


def _cash_rows(table: Table) -> np.ndarray:
    """By a name or a class. A label that most rows have, or one with a real price, is the type of account instead."""
    labels = [[said.is_cash(text) for text in table.cells.texts[row]] for row in table.rows]
    is_said, prices = np.array(labels), table.numbers(PRICE)
    is_priced = np.isfinite(prices) & ~np.isin(prices, (0, 1, 100))
    is_type = is_said[is_priced].any(axis=0) | (2 * is_said.sum(axis=0) > max(len(table.numbered), 2))
    is_type[table.names] = False
    return (is_said & ~is_type).any(axis=1)


def _price_currency(table: Table, row: int, size_column: int) -> str | None:
    """As the price shows it, or another amount such as the local value, or last of all the size."""
    texts, price = table.cells.texts[row], table.columns.get(PRICE)
    amounts = [text for at, text in enumerate(texts) if at != size_column and re.fullmatch(r"[A-Z]{3} ?[-\d.,]+", text)]
    clues = [*([] if price is None else [texts[price], table.headings[price]]), *amounts, texts[size_column]]
    return next(filter(None, map(currency_in, clues)), None)


def _entries(table: Table, role: str) -> list[_Entry]:
    cells, sizes, prices, weights = table.cells, _signed_sizes(table, role), table.numbers(PRICE), table.numbers(WEIGHT)
    coded, latest, size_column = table.currency_column(), latest_rows(table), table.columns[role]
    is_own = role == VALUE and coded is not None and _is_in_own_currencies(table)
    has_summaries = any("Summary" in cells.texts[row] for row in table.rows)
    has_symbols = 2 * sum(map(said.looks_like_a_symbol, symbols := table.texts(table.names[0]))) > len(symbols)
    entries, above = [], list[float]()
    for row, size, price, weight, says_cash in zip(table.rows, sizes, prices, weights, _cash_rows(table), strict=True):
        texts, written = cells.texts[row], cells.words_in(row)
        names = [texts[column] for column in table.names if re.search(r"\w", texts[column])]
        names = [name for name in names if said.words(name) not in ("n a", "nan", "none")]
        labels = names[:1] or written
        is_priced = price not in (0, 1, 100) and not np.isnan(price)
        is_plain = not names or (has_symbols and not said.looks_like_a_symbol(names[0]))
        is_sum = len(above) > 1 and np.isclose(size, sum(above), rtol=1e-3) and is_plain
        is_cash = bool(says_cash) and (not is_priced or not names or is_currency(names[0]))
        if np.isnan(size):
            is_holding = names and len(np.flatnonzero(texts != "")) > 1 and not is_plain and not is_cash
            use = _NO_SIZE if is_holding and not said.is_total(names[0]) else "left out: a title or a remark"
        elif row not in latest:
            use = _EARLIER
        elif has_summaries and "Lot" in texts:
            use = "left out: a lot of the position above"
        elif not is_priced and (is_sum or any(map(said.is_total, labels))):
            use, above = _TOTAL, []
        else:
            use = _CASH if is_cash else _HOLDING
            above.append(size)
        code = texts[coded] if coded is not None and is_currency(texts[coded]) else None
        paid_in = currency_in(texts[size_column]) or (code if is_own or (is_cash and role == QUANTITY) else None)
        paid_in = paid_in and whole_unit(paid_in)
        code = code or _price_currency(table, row, size_column)
        symbol = (names or written or [f"row {row + 1}"])[0]
        line = Line(symbol, float(size), code, paid_in, float(price) if price > 0 else None, tuple(names[1:]), is_cash)
        entries.append(_Entry(row, use, line, weight))
    return entries


def _percent_or_fraction(table: Table, weights: Array) -> float:
    """What the column's numbers are divided by. A spreadsheet stores 45% as 0.45, whatever its heading says."""
    column = table.columns[WEIGHT]
    if re.search(r"\b(bps?|basis points)\b", said.words(table.headings[column])):
        return 10_000.0
    if any("%" in text for text in table.texts(column)):
        return 100.0
    if abs(np.nansum(weights) - 1) < 2 * _ROUNDING and np.nanmax(np.abs(weights)) <= 3:
        return 1.0
    says_percent = re.search(r"\b(pct|percent)", said.words(table.headings[column]))
    return 100.0 if says_percent or np.nanmax(np.abs(weights)) > 3 else 1.0


def _dollars_apart(lines: list[Line], cells: Cells, used: list[_Entry]) -> list[Line]:
    """Among other currency signs, a bare $ is the United States'."""
    if not any(line.paid_in for line in lines):
        return lines
    return [
        replace(line, paid_in="USD", currency=line.currency or "USD")
        if not line.paid_in and any("$" in text for text in cells.texts[entry.row])
        else line
        for line, entry in zip(lines, used, strict=True)
    ]


def _account(cells: Cells, uses: dict[int, str]) -> pd.DataFrame:
    rows = np.flatnonzero((cells.texts != "").any(axis=1))
    columns = {
        "text": [" | ".join(filter(None, cells.texts[row]))[:200] for row in rows],
        "use": [uses.get(row, "left out: outside any table of holdings") for row in rows.tolist()],
    }
    return pd.DataFrame(columns, pd.Index(rows + 1, name="row"))


def _positions(cells: Cells, name: str, column: str | None, kind: str | None) -> Positions:
    role, reasons = _choose(find_tables(cells), column, kind)
    tables = {table: _entries(table, role) for table, reason in reasons.items() if not reason}
    uses = {row: reason for table, reason in reasons.items() for row in table.rows}
    uses |= {table.heading: reason or _HEADINGS for table, reason in reasons.items() if table.heading is not None}
    used, notes, warnings = list[_Entry](), list[str](), list[Finding]()
    for table, entries in tables.items():
        uses |= {entry.row: entry.use for entry in entries}
        own = [entry for entry in entries if entry.use in (_HOLDING, _CASH)]
        weights = np.array([entry.weight for entry in own])
        whole = _percent_or_fraction(table, weights) if np.isfinite(weights).any() else 1.0
        for entry in own:
            line = replace(entry.line, size=entry.line.size / whole) if role == WEIGHT else entry.line
            used.append(replace(entry, line=line, weight=entry.weight / whole))
    if not any(entry.use == _HOLDING for entry in used):
        raise DataError(f"The file has no row with both a symbol and a size. {_REMEDY}")
    lines, first = _dollars_apart([entry.line for entry in used], cells, used), next(iter(tables))
    heading = first.headings[first.columns[role]]
    paid = {line.paid_in for line in lines} - {None}
    base = (currency_in(heading) if role == VALUE else None) or (paid.pop() if len(paid) == 1 else None)
    lines = [replace(line, paid_in=line.paid_in or base) for line in lines]
    sizes, weights = np.array([(line.size, entry.weight) for line, entry in zip(lines, used, strict=True)]).T

    capital, total, is_one_currency = None, np.nansum(weights), len({line.paid_in for line in lines}) == 1
    if role == VALUE and is_one_currency and np.isfinite(weights).all() and 0 < total < 1 - _ROUNDING:
        capital = float(np.abs(sizes).sum() / np.abs(weights).sum())
        notes.append(f"Its weights come to {total:.1%}, so the capital is {capital:,.0f}, and the rest counts as cash.")
    if role == WEIGHT and len(tables) > 1 and sizes.sum() > 1.5:
        raise DataError(
            "The file gives weights within several accounts, but not what each is worth. Export it with market values."
        )
    account = _account(cells, uses)
    tally = account["use"].value_counts(sort=False)
    left = [f"{use.removeprefix('left out: ')} ({n:,})" for use, n in tally.items() if use.startswith("left out")]
    notes.insert(
        0,
        f"Read {count(int(tally[_HOLDING]), 'position')} and {count(int(tally.get(_CASH, 0)), 'row')} of cash from "
        f"{quoted(name)}, as {_KINDS[role]}{f' in the column {quoted(heading)}' * bool(heading)}"
        f"{f', summed over {len(tables)} tables' * (len(tables) > 1)}.{' Rows left out: ' * bool(left)}"
        f"{', '.join(left)}{'.' * bool(left)}",
    )
    if unsized := [entry.line.symbol for entries in tables.values() for entry in entries if entry.use == _NO_SIZE]:
        cause = f"Left out {listing(unsized, 5)}, for lack of a number under {quoted(heading)}."
        warnings.append(Finding("unsized_positions", cause, "Fill in the sizes, if those are held."))
    found = tuple(Finding("positions_read", note) for note in notes)
    return Positions(_KINDS[role], tuple(lines), base, capital, account, found, tuple(warnings), name)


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
) -> Positions:
    """Read weights, money or quantities by symbol, from what a fund or a broker exports.

    Titles, totals and tables of trades are left out, accounts are summed, and cash counts towards the capital.

    Args:
        path: A path, bytes, an open file or a DataFrame, in any format that `read_returns` takes.
        column: The heading of the sizes. Default: the market value, or else the weight, or else the quantity.
        kind: What the sizes are: "weights", "money" or "quantities". Default: decided from the file.
        name: A label for the result. Default: the file's name.

    Returns:
        Positions, for `portfolio`. Their `rows` say what became of each row of the file.
    """
    from dpd_core.data.files.grids.source import source_name

    if kind is not None:
        check_choice("kind", kind, KINDS)
    reading = Reading({"sheet": sheet, "encoding": encoding, "separator": separator, "decimal": decimal})
    with only_data_errors():
        result = _positions(_cells(path, reading), name or source_name(path), column, kind)
    issue_warnings(result.warnings)
    return result


def read_quietly(content: bytes, name: str, kind: str | None) -> Positions:
    with only_data_errors():
        return _positions(_cells(content, Reading({})), name, None, kind)


def listed_in(content: bytes, name: str) -> Positions | None:
    """The positions in a file that was not said to hold any, if its headings say so."""
    if len(content) > _LARGEST_UNASKED:
        return None
    try:
        with only_data_errors():
            cells = _cells(content, Reading({}))
            headings = {role for one in find_tables(cells) for text in one.headings for role in said.roles(text)}
            positions = _positions(cells, name, None, None) if SYMBOL in headings else None
    except DataError:
        return None
    # A long table of prices has symbols and values too, but each for many dates.
    return positions if positions and (positions.rows["use"] == _EARLIER).mean() < 0.9 else None
