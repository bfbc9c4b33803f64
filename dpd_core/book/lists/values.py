"""The currency that each of a list's market values is in."""

import math
import re
from collections import defaultdict

import numpy as np

from dpd_core.book.currencies import whole_unit
from dpd_core.book.lists import words as said
from dpd_core.book.lists.choice import off_by_hundreds
from dpd_core.book.lists.decisions import ONE_CURRENCY, OWN_CURRENCIES, Decisions
from dpd_core.book.lists.entry import Entry
from dpd_core.book.lists.structure import Structure
from dpd_core.book.lists.sums import Total
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument
from dpd_core.text import listing, quoted

_SAME = 0.002  # In logs. No two currencies that a list mixes are closer.
_IN_STEP = 0.02
_FAR = 0.1


def _gaps(entries: list[Entry]) -> dict[Entry, float]:
    """How far each value is from its quantity × price, in logs, where it has all three."""
    plain = (Instrument.SECURITY, Instrument.BOND)
    known = [one for one in entries if one.instrument in plain and one.has(Field.VALUE) and abs(one.product) > 0]
    return dict(zip(known, off_by_hundreds(np.array([one.size / one.product for one in known])), strict=True))


def _evidence(entries: list[Entry], totals: list[Total]) -> list[str]:
    """What the checks say of the values' currency, the surest first."""
    sizable = max((abs(one.weight) for one in entries if one.has(Field.WEIGHT)), default=0) / 20
    weighted = [one for one in entries if abs(one.weight) > sizable and one.size]
    if len({one.currency for one in weighted}) > 1 and len({one.table for one in weighted}) == 1:
        spread = np.ptp(np.log([abs(one.weight / one.size) for one in weighted]))
        return [ONE_CURRENCY if spread < _IN_STEP else OWN_CURRENCIES]
    by_currency = defaultdict(list)
    for entry, gap in _gaps(entries).items():
        by_currency[entry.currency].append(abs(gap))
    if any(np.median(gaps) > _SAME for gaps in by_currency.values()):
        return [ONE_CURRENCY]
    found = [OWN_CURRENCIES] * (len(by_currency) > 1)
    for total in totals:
        if total.agrees and not total.omits_some and len({one.currency for one in total.entries} - {None}) > 1:
            found.append(OWN_CURRENCIES if total.is_converted else ONE_CURRENCY)
    return found


def _are_in_own_currencies(entries: list[Entry], totals: list[Total], decisions: Decisions) -> bool:
    """Whether each value is in the currency of its price, and not all in the account's."""
    codes = sorted({whole_unit(entry.currency) for entry in entries if entry.currency})
    heading = said.words(entries[0].table.heading_of(Field.VALUE))
    if not codes or "base" in heading.split():
        return False
    found = [OWN_CURRENCIES] if re.search(r"\blo[ck]al", heading) else _evidence(entries, totals)
    taken = found[0] if found else OWN_CURRENCIES
    if len(codes) == 1:
        return not any(abs(gap) > _SAME for gap in _gaps(entries).values()) or taken == OWN_CURRENCIES
    doubt = ""
    if len(set(found)) != 1:
        why = "The total is their plain sum, but each is its quantity × price" if found else "Nothing shows which"
        doubt = f"The values may be in {', '.join(codes)}, or all in one currency. {why}. Took each in its own."
    return decisions.take("values_in", taken, doubt) == OWN_CURRENCIES


def _base_by_figures(entries: list[Entry], left_out: list[Entry]) -> str | None:
    """The account's, that of the rows whose value needed no converting, or the one that a total is marked with."""
    unconverted = {whole_unit(one.currency or "") for one, gap in _gaps(entries).items() if abs(gap) < _SAME}
    marked = [one.paid_in or one.currency for one in reversed(left_out) if one.says_total]
    clues = [entries[0].table.account_currency, *(unconverted if len(unconverted) == 1 else ()), *marked]
    return next(filter(None, clues), None)


def in_money(structure: Structure, decisions: Decisions) -> str | None:
    """Give each value its currency, in whole units. Returns the list's base currency, if it shows one."""
    entries = structure.held
    base = said.currency_in(entries[0].table.heading_of(Field.VALUE))
    has_signs = any(entry.paid_in for entry in entries)
    is_own = not base and not has_signs and _are_in_own_currencies(entries, structure.totals, decisions)
    if not (base or has_signs or is_own):
        base = _base_by_figures(entries, list(structure.dropped))
    for entry in entries:
        # Among other currency signs, a bare $ is the United States', unless the row says whose it is.
        if has_signs and not entry.paid_in and any("$" in text for text in entry.texts):
            entry.paid_in = entry.currency = entry.currency or "USD"
        is_a_product = not entry.has(Field.VALUE) and entry.size
        entry.paid_in = entry.paid_in or said.currency_in(entry.table.heading_of(Field.VALUE))
        if is_a_product and entry.currency:
            entry.paid_in = entry.currency
        entry.size = entry.in_whole_units
        code = entry.paid_in or (entry.currency if is_own else None)
        entry.paid_in = code and whole_unit(code)
    paid = {entry.paid_in for entry in entries} - {None}
    base = (base and whole_unit(base)) or (paid.pop() if len(paid) == 1 else None)
    for entry in entries:
        entry.paid_in = entry.paid_in or base
    _check_products(entries, decisions)
    for entry in entries:
        # A fund may give its prices in the base too, beside the currency of each one's market.
        if entry.is_its_product and entry.currency and not is_own and whole_unit(entry.currency) != entry.paid_in:
            entry.price = math.nan
    return base


def _check_products(entries: list[Entry], decisions: Decisions) -> None:
    gaps = {one: gap for one, gap in _gaps(entries).items() if whole_unit(one.currency or "") in (one.paid_in, "")}
    # Rounded quantities and tiny prices say little.
    if odd := [one for one, gap in gaps.items() if abs(gap) > _FAR and abs(one.size) > 10 and one.price > 0.05]:
        worst = max(odd, key=lambda one: abs(one.size))
        cause = (
            f"The value of {listing([one.symbol for one in odd], 5)} is not its quantity × price: "
            f"{quoted(worst.symbol)} has {worst.size:,.2f} for {worst.product:,.2f}. Took the value."
        )
        decisions.warn("positions_disagree", cause, "Check that it is today's, and in the same currency as the others.")
