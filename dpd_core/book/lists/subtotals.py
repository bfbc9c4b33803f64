"""Which rows are totals by their label, and which are sums because they stand apart from rows that they equal."""

from dpd_core.book.lists import words as said
from dpd_core.book.lists.entry import Dropped, Entry, Groups, Naming
from dpd_core.book.lists.sums import Ledger
from dpd_core.book.lists.words import Field

_MOST_LEVELS = 5


def _is_a_ticker(entry: Entry) -> bool:
    return entry.naming == Naming.SYMBOL and len(entry.symbol) < len("TOTAL")


def names_a_group(entry: Entry) -> bool:
    """As "Total Energy" does, where "Grand Total" does not."""
    return entry.naming != Naming.NOTHING and not said.says(said.WHOLE, entry.symbol)


def is_surely_a_total(entry: Entry, names_may_be_held: bool) -> bool:
    """Total is also a company, NAV a ticker, and "Total cash" may be the only row of cash."""
    cells = entry.table.cells
    words = set(cells.words_in(entry.row)) - set(entry.texts[cells.is_date[entry.row]])
    if not words and entry.naming == Naming.NOTHING:
        return not entry.is_its_product
    may_be_held = names_a_group(entry) and (names_may_be_held or entry.has(Field.QUANTITY) or len(words) > 1)
    return entry.says_total and not (may_be_held or entry.is_its_product or entry.is_cash or _is_a_ticker(entry))


def may_be_a_subtotal(entry: Entry) -> bool:
    if entry.says_total:
        return not (_is_a_ticker(entry) and (entry.has(Field.QUANTITY) or entry.other_names))
    if not entry.is_plain or (entry.is_priced and entry.has(Field.QUANTITY)):
        return False
    lacks_units = Field.QUANTITY in entry.table.columns and not (entry.has(Field.QUANTITY) or entry.is_priced)
    return entry.naming in (Naming.WORDS, Naming.NOTHING) or lacks_units


def _stands_apart(entry: Entry, run: list[Entry]) -> bool:
    if entry.naming != Naming.NOTHING and run[0].symbol == entry.symbol:
        return False
    if entry.says_total and (len(run) > 1 or entry.is_cash):
        return True
    if entry.naming == Naming.NOTHING:
        return any(one.naming != Naming.NOTHING for one in run)
    if entry.naming == Naming.WORDS and any(one.naming == Naming.SYMBOL for one in run):
        return True
    held = [one for one in run if not one.is_cash]
    return bool(held) and all(one.filled > entry.filled for one in held)


def subtotals(ledger: Ledger, candidates: list[Entry], dropped: Dropped) -> Groups:
    """Rows named otherwise than the run that they equal, from the innermost outwards."""
    found: Groups = {}
    for _ in range(_MOST_LEVELS):
        runs = ledger.summed_by([entry for entry in candidates if entry not in found], dropped.keys() | found.keys())
        runs = {entry: run for entry, run in runs.items() if _stands_apart(entry, run)}
        inner = {entry: run for entry, run in runs.items() if not runs.keys() & set(run)}
        if not inner:
            break
        found |= inner
    return found
