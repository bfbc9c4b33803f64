"""A table's rows → entries: what each one names, and its sizes with their signs."""

import math
import re

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.entry import Entry, Naming
from dpd_core.book.lists.instruments import cash_rows, instrument_of, is_in_percent
from dpd_core.book.lists.sides import short_rows
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument

NO_SIZE = "left out: it has no number for its size"
_REMARK = "left out: a title or a remark"


def _price_currency(entry: Entry, sizes: Field) -> str | None:
    """As the price shows it, or another amount such as the local value, or last of all the size."""
    table = entry.table
    size = table.text(entry.row, sizes)
    amounts = [text for text in entry.texts if text != size and re.fullmatch(r"[A-Z]{3} ?[-\d.,]+", text)]
    clues = [table.text(entry.row, Field.PRICE), table.heading_of(Field.PRICE), *amounts, size]
    return next(filter(None, map(said.currency_in, clues)), None)


def _names(table: Table, row: int) -> tuple[list[str], Naming]:
    cells = table.cells
    columns = [at for at in table.names if re.search(r"\w", cells.texts[row, at])]
    columns = [at for at in columns if said.words(cells.texts[row, at]) not in ("n a", "nan", "none")]
    columns = [at for at in columns if np.isnan(cells.numbers[row, at]) or cells.texts[row, at].isalnum()]
    if not columns:
        return cells.words_in(row)[:1] or [f"row {row + 1}"], Naming.NOTHING
    names = [cells.texts[row, at] for at in columns]
    if said.says(said.LOT, names[0]) or cells.is_date[row, columns[0]]:
        return names, Naming.AS_A_LOT
    return names, Naming.SYMBOL if said.is_a_symbol(names[0]) else Naming.WORDS


def _continues(entry: Entry, above: Entry) -> bool:
    """Whether a row without a name of its own is more of what stands above it."""
    if entry.naming != Naming.NOTHING:
        return entry.naming == Naming.AS_A_LOT
    if entry.says_total:
        return False
    if entry.is_priced and above.is_priced:
        return entry.price == above.price
    if any(said.says(said.LOT, text) for text in entry.texts):
        return True
    table = entry.table
    dated = [at for at in np.flatnonzero(table.cells.is_date[entry.row]) if entry.texts[at] != above.texts[at]]
    is_valued = Field.VALUE in table.columns and entry.quantity != 0
    is_at_its_price = math.isclose(entry.size * above.quantity, above.size * entry.quantity, rel_tol=1e-3)
    return bool(dated) or (is_valued and is_at_its_price)


def _signed(table: Table, sizes: Field, decisions: Decisions) -> dict[Field, np.ndarray]:
    """A short may show only in the quantity, or in a column that says so."""
    numbers = {field: table.numbers(field) for field in Field}
    numbers[Field.QUANTITY] = np.where(np.isnan(numbers[Field.QUANTITY]), numbers[Field.FACE], numbers[Field.QUANTITY])
    is_short = short_rows(table, decisions) | (numbers[Field.QUANTITY] < 0) | (numbers[sizes] < 0)
    for field in (Field.VALUE, Field.NOTIONAL):
        numbers[field] = numbers[field] * said.scale(table.heading_of(field))
    for field in (Field.VALUE, Field.NOTIONAL, Field.WEIGHT, Field.QUANTITY):
        numbers[field] = np.where(is_short, -np.abs(numbers[field]), numbers[field])
    return numbers


def _inherit(entry: Entry, above: Entry) -> None:
    entry.symbol = above.symbol
    entry.other_names = above.other_names
    entry.instrument = above.instrument
    entry.currency = entry.currency or above.currency
    entry.naming = Naming.AS_ABOVE if entry.naming == Naming.NOTHING else entry.naming


def _complete(entry: Entry, sizes: Field, decisions: Decisions) -> None:
    """A blank value is its quantity × price. A row that has no size even so is left out."""
    has_value = sizes != Field.QUANTITY and not math.isnan(entry.size)
    if entry.instrument == Instrument.BOND and not has_value and is_in_percent(entry, decisions):
        entry.multiplier = 0.01
    if sizes == Field.VALUE and not has_value:
        entry.size = entry.product if math.isnan(entry.notional) else entry.notional
    if math.isnan(entry.size):
        is_in_words = entry.naming == Naming.WORDS and (entry.is_priced or not entry.table.has_codes)
        is_holding = (entry.naming == Naming.SYMBOL or is_in_words) and entry.filled > 1
        entry.left_out = NO_SIZE if is_holding and not entry.is_cash and not entry.says_total else _REMARK


def entries_of(table: Table, sizes: Field, decisions: Decisions) -> list[Entry]:
    numbers = _signed(table, sizes, decisions)
    written = np.nan_to_num(table.numbers(sizes)).tolist()
    others = table.others
    entries: list[Entry] = []
    above = None
    for at, (row, says_cash, code) in enumerate(zip(table.rows, cash_rows(table), table.currencies(), strict=True)):
        names, naming = _names(table, row)
        own = {field: float(values[at]) for field, values in numbers.items()}
        entry = Entry(
            table, row, names[0], tuple(names[1:]), naming, size=own[sizes], quantity=own[Field.QUANTITY],
            price=own[Field.PRICE], weight=own[Field.WEIGHT], multiplier=own[Field.MULTIPLIER],
            notional=own[Field.NOTIONAL], as_written=written[at],
        )  # fmt: skip
        if math.isclose(entry.size, entry.quantity * entry.price, rel_tol=0.005):
            entry.multiplier = math.nan  # Its quantity is in units already.
        entry.instrument = instrument_of(entry, others, bool(says_cash), code)
        entry.currency = code or _price_currency(entry, sizes)
        entry.paid_in = said.currency_in(table.text(row, sizes))
        if above and not entry.is_cash and _continues(entry, above):
            _inherit(entry, above)
        elif naming in (Naming.SYMBOL, Naming.WORDS):
            above = entry
        _complete(entry, sizes, decisions)
        entries.append(entry)
    return entries
