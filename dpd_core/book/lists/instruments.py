"""What kind of thing a row holds: cash, an option, a future, a bond, or any other security."""

import numpy as np

from dpd_core.book.currencies import is_currency
from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.entry import CASH_PRICES, Entry, Naming
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import BANK, Instrument
from dpd_core.text import quoted

# Bonds are held in thousands of their face value. So are some shares of funds, which have plain tickers.
_FACE_LOT = 1000
_FACE_LOT_BY_TICKER = 10_000


def cash_rows(table: Table) -> np.ndarray:
    """By a name or a class. A label that most rows have, or one with a real price, is the type of account instead."""
    is_said = np.array([[said.is_cash(text) for text in table.cells.texts[row]] for row in table.rows])
    prices = table.numbers(Field.PRICE)
    is_coded = [is_currency(text) for text in table.cells.texts[table.rows, table.names[0]]]
    is_priced = np.isfinite(prices) & ~np.isin(prices, CASH_PRICES) & ~np.array(is_coded)
    is_type = is_said[is_priced].any(axis=0) | (2 * is_said.sum(axis=0) > max(len(table.numbered), 2))
    is_type[table.names] = False
    return (is_said & ~is_type).any(axis=1)


def _is_money(entry: Entry, classes: list[str], code: str) -> bool:
    """Whether it is a currency. A symbol that is also one's code needs more to show it: AMD and COP seldom are."""
    if entry.naming == Naming.NOTHING:
        return False
    if any(map(said.currency_named, (entry.symbol, *entry.other_names))) and not (entry.price > 2 and entry.is_priced):
        return True
    is_at_par = entry.price == 1 or (entry.size == entry.quantity and Field.VALUE in entry.table.columns)
    says_so = any(said.says(said.FOREX, text) for text in classes) or (code == entry.symbol and not entry.is_priced)
    return is_currency(entry.symbol) and (is_at_par or says_so)


def _classes(entry: Entry, columns: list[int]) -> list[str]:
    """The words beside its name. P and C are spelt out where a heading shows them to be an option's."""
    headings = entry.table.headings
    texts = [(entry.texts[at], said.says(said.RIGHT_HEADING, headings[at])) for at in columns if entry.texts[at]]
    return [{"P": "Put", "C": "Call"}.get(text, text) if is_a_right else text for text, is_a_right in texts]


def _is_cash(entry: Entry, says_cash: bool) -> bool:
    """A price shows a company whose name only sounds like it, as the bank with the ticker CASH."""
    has_shares = entry.symbol == BANK and entry.has(Field.QUANTITY) and entry.size != entry.quantity
    is_a_company = (entry.is_priced or has_shares) and entry.naming != Naming.NOTHING and not is_currency(entry.symbol)
    return says_cash and not is_a_company


def instrument_of(entry: Entry, columns: list[int], says_cash: bool, code: str) -> Instrument:
    """`columns` are the table's other words, and `code` is the row's currency."""
    names = (entry.symbol, *entry.other_names)
    table = entry.table
    classes = _classes(entry, columns)
    if _is_cash(entry, says_cash) or _is_money(entry, classes, code):
        return Instrument.CASH
    if entry.has(Field.STRIKE) or any(said.says(said.OPTION_CLASS, text) for text in classes):
        return Instrument.OPTION
    if any(said.says(said.FUND, text) for text in (*names, *classes)):
        return Instrument.SECURITY
    if any(map(said.OPTION_NAME.search, names)):
        return Instrument.OPTION
    if any(said.says(said.FUTURE_CLASS, text) for text in classes):
        return Instrument.FUTURE
    is_levered = entry.multiplier > 1 or (entry.size == 0 and abs(entry.notional) > 0)
    if is_levered or (any(map(said.FUTURE_NAME.search, names)) and not entry.is_its_product):
        return Instrument.FUTURE
    # Shares may stand in a column of face values too.
    has_face = entry.has(Field.FACE) and table.columns[Field.FACE] != table.columns.get(Field.QUANTITY)
    says_bond = any(said.says(said.BOND_CLASS, text) for text in classes) or any(map(said.BOND_NAME.search, names))
    is_bond = has_face or says_bond or "%" in table.text(entry.row, Field.PRICE)
    return Instrument.BOND if is_bond else Instrument.SECURITY


def is_in_percent(entry: Entry, decisions: Decisions) -> bool:
    """Whether a bond's price is in percent of its face value, where the list has no value to tell by."""
    table = entry.table
    if "%" in table.text(entry.row, Field.PRICE):
        return True
    has_face = entry.has(Field.FACE) or Field.FACE in said.fields(table.heading_of(Field.QUANTITY))
    has_a_ticker = entry.naming == Naming.SYMBOL and entry.symbol.isalpha()
    is_round = entry.quantity % (_FACE_LOT_BY_TICKER if has_a_ticker else _FACE_LOT) == 0
    is_near_par = not (entry.price < 10 or entry.price > 250)
    is_in_percent = is_near_par and (has_face or is_round)
    if is_near_par and not (has_face and is_round) and (is_in_percent or not has_a_ticker):
        unit = "in percent of its face value" if is_in_percent else "that of one unit"
        cause = f"Took the price of the bond {quoted(entry.symbol)} to be {unit}."
        decisions.warn("positions_doubtful", cause, "Add a column of market values, or a % to a price in percent.")
    return is_in_percent
