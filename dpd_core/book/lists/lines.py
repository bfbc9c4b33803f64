"""An entry that counts → a `Line`: cash in its currency, a future at its exposure, an option by its own name."""

import math
from dataclasses import replace

from dpd_core.book.currencies import is_currency, whole_unit
from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.entry import Entry
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument, Line
from dpd_core.text import quoted


def _cash_currency(entry: Entry) -> str | None:
    names = (entry.symbol, *entry.other_names)
    named = filter(None, (*map(said.currency_in, names), *map(said.currency_named, names)))
    code = entry.symbol if is_currency(entry.symbol) else next(named, None) or entry.currency or entry.paid_in
    return code and whole_unit(code)


def _option_name(entry: Entry) -> str:
    """One that its share does not have too."""
    if any(map(str.isdigit, entry.symbol)):
        return entry.symbol
    names = [name for name in entry.other_names if said.OPTION_NAME.search(name)]
    kinds = [text for text in entry.texts if said.says(said.OPTION_CLASS, text)]
    terms = (entry.symbol, kinds[-1] if kinds else "option", entry.table.text(entry.row, Field.STRIKE))
    return names[0] if names else " ".join(filter(None, terms))


def _future(entry: Entry, line: Line, sizes: Field, decisions: Decisions) -> Line:
    """At its exposure. Its market value is either that, which is no capital, or its gain so far."""
    has_multiplier = not math.isnan(entry.multiplier)
    exposure = entry.notional if abs(entry.notional) > 0 else entry.product if has_multiplier else math.nan
    if sizes == Field.VALUE and not math.isnan(exposure):
        is_its_value = math.isclose(entry.size, exposure, rel_tol=0.05)
        return replace(line, size=exposure, worth=0.0 if is_its_value else entry.size)
    if sizes == Field.VALUE and abs(entry.size) >= 0.99 * abs(entry.product):
        return replace(line, worth=0.0)
    if sizes == Field.VALUE and math.isnan(entry.product) and entry.size:
        doubt = f"Took {entry.size:,.2f} for the exposure of the future {quoted(entry.symbol)}."
        line = replace(line, worth=0.0)
    elif sizes == Field.VALUE or (sizes == Field.QUANTITY and not has_multiplier) or not entry.size:
        doubt = f"The list does not give the exposure of the future {quoted(entry.symbol)}, so its risk is understated."
    else:
        doubt = ""
    if doubt:
        decisions.warn("positions_doubtful", doubt, "Add a column Multiplier, or one of notional values.")
    return line if sizes == Field.VALUE else replace(line, worth=0.0)


def line_of(entry: Entry, sizes: Field, decisions: Decisions) -> Line:
    line = Line(
        entry.symbol,
        entry.size,
        currency=entry.currency,
        paid_in=entry.paid_in,
        price=entry.price if entry.price > 0 else None,
        other_names=entry.other_names,
        instrument=entry.instrument,
        multiplier=entry.multiplier if entry.multiplier > 0 else 1.0,
        exchange=entry.table.text(entry.row, Field.EXCHANGE),
    )
    if entry.is_cash:
        code = _cash_currency(entry)
        return replace(line, currency=code, paid_in=code if sizes == Field.QUANTITY else entry.paid_in)
    if entry.instrument == Instrument.OPTION:
        # A contract is for many shares, so its price alone does not say what it is worth.
        return replace(line, symbol=_option_name(entry), price=line.price if entry.multiplier > 0 else None)
    return _future(entry, line, sizes, decisions) if entry.instrument == Instrument.FUTURE else line
