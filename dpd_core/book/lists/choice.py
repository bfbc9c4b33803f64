"""Which tables list what is held, and which of their columns gives the sizes."""

from collections import defaultdict
from itertools import product

import numpy as np

from dpd_core.arrays import Array
from dpd_core.book.lists import words as said
from dpd_core.book.lists.dates import latest_of
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.tables import SIZES, Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import KINDS, MONEY, QUANTITIES, WEIGHTS
from dpd_core.data.options import ambiguity
from dpd_core.errors import DataError
from dpd_core.phrases import Message, keyword
from dpd_core.text import listing, quoted

KIND_OF = {Field.VALUE: MONEY, Field.WEIGHT: WEIGHTS, Field.QUANTITY: QUANTITIES}
REMEDY = "Give it a row of headings, such as Symbol and one of Weight, Value or Quantity."
_TRADES = "left out: in a table of trades"
_NO_SYMBOLS = "left out: in a table without symbols"
_CLOSE = 0.005  # In logs.
_MOST_COMPARED = 6


def _has_amounts(table: Table) -> bool:
    """As against values, which are those of holdings."""
    return Field.VALUE in table.columns and said.fields(table.heading_of(Field.VALUE)).get(Field.VALUE) == said.AMOUNT


def _lists_payments(table: Table) -> bool:
    return bool(table.date_columns) and _has_amounts(table) and Field.QUANTITY not in table.columns


def _is_paid(table: Table) -> bool:
    """Surely so, by a heading such as "Pay Date"."""
    headings = (table.headings[at] for at in table.date_columns)
    return _lists_payments(table) and any(said.says(said.ANOTHER_DATE, heading) for heading in headings)


def _sizes_in(table: Table) -> int:
    return len(table.columns.keys() & {*SIZES, Field.PRICE}) - _has_amounts(table)


def _detail(table: Table) -> tuple[int, ...]:
    """The main table of a statement has the most."""
    sizes = _sizes_in(table)
    return not _is_paid(table), sizes > 0, table.has_codes, sizes, len(table.numbered)


def _has_a_trade_heading(table: Table) -> bool:
    return any(said.says(said.TRADE_HEADING, heading) for heading in table.headings)


def _lists_trades(table: Table) -> bool:
    """Or other entries of a ledger. Lots that are still held have the dates of their trades too, but a value today."""
    texts = table.cells.texts
    # Some statements start every row with the name of its section.
    titles = [table.headings[0]] if set(texts[table.numbered, 0]) == {table.headings[0]} else []
    titles += [" ".join(table.cells.words_in(row)) for row in table.titles[-1:]]
    is_current = any(said.says(said.CURRENT_HEADING, text) or said.says(said.AS_OF, text) for text in table.headings)
    is_current |= Field.WEIGHT in table.columns
    # "Watchlist" says more than a heading does, but a fund's name may end in "Dividends".
    if any(said.says(said.LEDGER_TITLE, title) and not (is_current and len(title.split()) > 2) for title in titles):
        return True
    columns = [at for at in table.others if not said.says(said.NO_SIDE_HEADING, table.headings[at])]
    deals = sum(any(said.words(text) in said.BUY | said.SELL for text in texts[row, columns]) for row in table.numbered)
    has_deals = _has_a_trade_heading(table) or deals > len(table.numbered) / 2
    return bool(table.date_columns) and not is_current and has_deals


def off_by_hundreds(ratios: Array) -> Array:
    """How far each is, in logs, from a power of 100: pence, bonds in percent and options differ by those."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.abs(ratios))
        return logs - np.log(100) * np.round(logs / np.log(100))


def _agreement(table: Table, value: int, price: int) -> int:
    """The rows whose quantity × price is their value, or differs from it as in the other rows of their currency."""
    numbers = table.cells.numbers[table.rows]
    units = table.numbers(Field.QUANTITY) * np.nan_to_num(table.numbers(Field.MULTIPLIER), nan=1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = off_by_hundreds(numbers[:, value] / (units * numbers[:, price]))
    rates = defaultdict(list)
    for code, gap in zip(table.currencies(), gaps, strict=True):
        if np.isfinite(gap):
            rates[code].append(gap)
    alike = sum(int((np.abs(own - np.median(own)) < _CLOSE).sum()) for own in rates.values() if len(own) > 2)
    return int((np.abs(gaps) < _CLOSE).sum()) + alike


def _in_step(table: Table, value: int) -> int:
    """The rows whose weight is in proportion to their value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.abs(table.numbers(Field.WEIGHT) / table.cells.numbers[table.rows, value]))
    logs = logs[np.isfinite(logs)]
    return int((np.abs(logs - np.median(logs)) < 4 * _CLOSE).sum()) if len(logs) > 1 else 0


def _choose_column(table: Table, sizes: Field, decisions: Decisions) -> None:
    """Of several, the one that the other columns bear out, then the best named, and then that of the latest date."""
    ranks = dict(list(table.candidates.get(sizes, {}).items())[:_MOST_COMPARED])
    if len(ranks) < 2 and len(table.candidates.get(Field.PRICE, {})) < 2:
        return
    support = dict.fromkeys(ranks, 0)
    if sizes == Field.VALUE and ranks:
        prices = list(table.candidates.get(Field.PRICE, {}))[:_MOST_COMPARED]
        pairs = {pair: _agreement(table, *pair) for pair in product(ranks, prices)}
        support = {at: max((pairs[at, price] for price in prices), default=0) + _in_step(table, at) for at in ranks}
        if pairs:
            table.columns[Field.PRICE] = max(pairs, key=pairs.__getitem__)[1]
    order = {at: (rank[:2], -support[at], rank[2:]) for at, rank in ranks.items()}
    best = [at for at in ranks if order[at] == min(order.values())]
    if not best:
        return
    headings = [table.headings[at] for at in best]
    numbers = table.cells.numbers[np.ix_(table.rows, best)]
    latest = latest_of(headings, decisions) if len(best) > 1 else 0
    table.columns[sizes] = best[latest or 0]
    if latest is None and not support[best[0]] and (np.nan_to_num(numbers.T - numbers[:, 0]) != 0).any():
        doubt = f"The sizes could be under any of {listing(headings)}. Took the first."
        decisions.take("column", headings[0], doubt, headings)


def _take_column(tables: list[Table], column: str | None, kind: str | None) -> None:
    """The user's choice. Without a `column`, a `kind` says what a table's one column of numbers holds."""
    wanted = next((field for field, own in KIND_OF.items() if own == kind), None)
    is_found = column is None
    for table in tables:
        numeric = [at for at in range(len(table.headings)) if table.holds_numbers(at) and at not in table.names]
        chosen = [at for at in numeric if column is None or said.words(table.headings[at]) == said.words(column)]
        if not column and wanted not in table.columns and _has_amounts(table):
            chosen = [table.columns[Field.VALUE]]
        if len(chosen) != 1:
            continue
        is_found = True
        own = wanted or next((one for one in SIZES if chosen[0] in table.candidates.get(one, ())), None)
        table.columns = {one: at for one, at in table.columns.items() if one not in (*SIZES, Field.NOTIONAL)}
        if own:
            table.columns[own] = chosen[0]
            table.candidates[own] = {chosen[0]: (0,)}
    if not is_found:
        raise DataError(f"The file has no column of numbers {quoted(column)}. It has {listing(tables[0].headings)}.")


def _refuse_sizeless(table: Table, column: str | None, kind: str | None) -> None:
    numeric = [at for at in range(len(table.headings)) if table.holds_numbers(at)]
    if not kind and (column or (len(numeric) == 1 and Field.PRICE not in table.columns)):
        raise ambiguity("The file does not say what its numbers are.", "kind", KINDS)
    cause = f"No column holds {kind or 'weights, money or quantities'}."
    raise DataError(Message(cause, "Name it as " + keyword("column") + f". {REMEDY}"))


def choose_tables(tables: list[Table], decisions: Decisions) -> tuple[Field, dict[Table, str]]:
    """The field of the sizes, and for each table the reason why it is left out, or ""."""
    column = decisions.chosen("column")
    kind = decisions.chosen("kind")
    if not tables:
        raise DataError(f"The file has no holdings. {REMEDY}")
    has_symbols = any(table.is_named_by_heading for table in tables)
    reasons = {table: _NO_SYMBOLS * (has_symbols and not table.is_named_by_heading) for table in tables}
    trades = {table: _TRADES for table in tables if not reasons[table] and _lists_trades(table)}
    rest = [table for table in tables if not reasons[table] and table not in trades]
    # Beside mere amounts, what looks like trades may be the holdings after all.
    if any(_sizes_in(table) for table in rest) or (rest and all(map(_has_a_trade_heading, trades))) or not trades:
        reasons |= trades
    elif not (column or kind):
        cause = "The file lists trades, not what is held. Export the positions, or have these rows added up."
        raise ambiguity(
            cause, "kind", [KIND_OF[field] for field in SIZES if field in next(iter(trades)).columns] or KINDS
        )
    held = [table for table in tables if not reasons[table]]
    if column or kind:
        _take_column(held, column, kind)
    allowed = [field for field in SIZES if kind in (None, KIND_OF[field])]
    sized = [table for table in held if table.columns.keys() & allowed]
    if not sized:
        _refuse_sizeless(held[0], column, kind)
    main = max(sized, key=_detail)
    sizes = next(field for field in allowed if field in main.columns)
    if (
        sizes == Field.VALUE
        and _has_amounts(main)
        and main.columns.keys() & {Field.PRICE, Field.QUANTITY} == {Field.PRICE}
    ):
        heading = quoted(main.heading_of(Field.VALUE))
        decisions.take("kind", MONEY, f"Beside a price, {heading} may be a quantity. Took it for money.", KINDS[1:])
    elif kind:
        decisions.take("kind", kind)
    for table in held:
        if sizes not in table.columns:
            reasons[table] = f"left out: in a table without {KIND_OF[sizes]}"
        elif (_lists_payments(table), _is_paid(table)) > (_lists_payments(main), _is_paid(main)):
            reasons[table] = "left out: in a table of dated entries"
        else:
            _choose_column(table, sizes, decisions)
    return sizes, reasons
