"""Which rows count. Lots, subtotals and repeated tables are left out, in the way that makes the totals agree."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, permutations

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.elsewhere import Whole
from dpd_core.book.lists.entries import Entry, Naming, fill_a_whole
from dpd_core.book.lists.sums import Ledger, Total, total_of
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument
from dpd_core.text import count, listing

TOTAL = "left out: a total"
_SUBTOTAL = "left out: the sum of the rows beside it"
_LOT = "left out: a lot of the position above"
_REPEAT = "left out: in a table that repeats another"
_MOST_LEVELS = 5
_MOST_TABLES_COMPARED = 30

Dropped = dict[Entry, str]
Groups = dict[Entry, list[Entry]]


@dataclass(frozen=True, eq=False)
class Structure:
    dropped: Dropped
    held: list[Entry]
    totals: list[Total]

    @property
    def is_whole(self) -> bool:
        by_table = groupby(self.held, lambda entry: entry.table)
        return fill_a_whole(self.held) or all(fill_a_whole(entries) for _, entries in by_table)

    @property
    def failures(self) -> int:
        return sum(not total.agrees for total in self.totals)

    @property
    def strays(self) -> list[Entry]:
        """Holdings that no total covers, in a table that has one."""
        covered = {entry for total in self.totals for entry in total.entries}
        tables = {entry.table for entry in covered}
        return [entry for entry in self.held if entry.table in tables and entry not in covered and _is_plain(entry)]

    @property
    def is_confirmed(self) -> bool:
        """Unknown exchange rates leave too much room for a total to confirm anything."""
        checked = {entry for total in self.totals if total.is_exact for entry in total.entries}
        return not self.failures and (self.is_whole or all(one in checked or one.is_cash for one in self.held))

    @property
    def faults(self) -> tuple[int, ...]:
        inexact = sum(not total.is_exact for total in self.totals) + bool(self.strays)
        return self.failures, not self.is_whole, inexact


def _is_a_ticker(entry: Entry) -> bool:
    return entry.naming == Naming.SYMBOL and len(entry.symbol) < len("TOTAL")


def _lacks_units(entry: Entry) -> bool:
    return Field.QUANTITY in entry.table.columns and not (entry.has(Field.QUANTITY) or entry.is_priced)


def _is_surely_a_total(entry: Entry, names_may_be_held: bool) -> bool:
    """Total is also a company, NAV a ticker, and "Total cash" may be the only row of cash."""
    if not entry.table.cells.words_in(entry.row) and entry.naming == Naming.NOTHING:
        return not entry.is_its_product
    is_a_name = entry.naming != Naming.NOTHING and not said.says(said.WHOLE, entry.symbol)
    is_held = entry.is_its_product or entry.is_cash or (is_a_name and (names_may_be_held or entry.has(Field.QUANTITY)))
    return entry.says_total and not is_held and not _is_a_ticker(entry)


def _form(entry: Entry) -> tuple[bool, ...]:
    """What sets a lot apart from its position."""
    is_filled = np.delete(entry.texts != "", entry.table.names)
    return entry.naming == Naming.AS_ABOVE, *is_filled


def _is_told_apart(one: Entry, other: Entry) -> bool:
    """Each with a date or an account of its own."""
    table = one.table
    is_dated = table.cells.is_date[one.row] & table.cells.is_date[other.row]
    accounts = {table.text(entry.row, Field.ACCOUNT) for entry in (one, other)}
    return bool((one.texts != other.texts)[is_dated].any()) or len(accounts) > 1


def _marked_lots(entries: list[Entry]) -> Dropped:
    """Those that are called so, under their position."""
    lots = {}
    position = None
    for entry in entries:
        if entry.naming != Naming.AS_A_LOT and not any(said.says(said.LOT, text) for text in entry.texts):
            position = entry
        elif position and position.symbol == entry.symbol:
            lots[entry] = _LOT
    return lots


def _lots(ledger: Ledger, entries: list[Entry]) -> tuple[Dropped, Groups]:
    """Rows of one symbol that add up to the first or the last: those that look the part, and those that only do."""
    likely: Dropped = {}
    possible: Groups = {}
    for _, group in groupby(entries, lambda entry: (entry.table, entry.symbol, entry.instrument)):
        rows = list(group)
        for position, lots, reason in ((rows[0], rows[1:], _LOT), (rows[-1], rows[:-1], _SUBTOTAL)):
            if lots and ledger.is_sum(position.size, sum(lot.size for lot in lots), len(lots)):
                forms = {_form(lot)[len(lots) == 1 :] for lot in lots}
                if _form(position)[len(lots) == 1 :] not in forms:
                    likely |= dict.fromkeys(lots if reason == _LOT else [position], reason)
                elif not _is_told_apart(position, lots[0]):
                    possible[position] = lots
                break
    return likely, possible


def _subtotals(ledger: Ledger, candidates: list[Entry], dropped: Dropped) -> Groups:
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


def _stands_apart(entry: Entry, run: list[Entry]) -> bool:
    if entry.naming != Naming.NOTHING and run[0].symbol == entry.symbol:
        return False
    if entry.says_total and (len(run) > 1 or entry.is_cash):
        return True
    if entry.naming == Naming.NOTHING:
        return any(one.naming != Naming.NOTHING for one in run)
    if entry.naming == Naming.WORDS and any(one.naming == Naming.SYMBOL for one in run):
        return True
    filled = (entry.texts != "").sum()
    return all((one.texts != "").sum() > filled for one in run if not one.is_cash) and not all(
        one.is_cash for one in run
    )


def _is_plain(entry: Entry) -> bool:
    """As against cash, an option or "Other", which lack cells and symbols without being sums."""
    return entry.instrument not in (Instrument.CASH, Instrument.OPTION) and not said.says(said.REST, entry.symbol)


def _may_be_a_subtotal(entry: Entry) -> bool:
    if entry.says_total:
        return not (_is_a_ticker(entry) and (entry.has(Field.QUANTITY) or entry.other_names))
    if not _is_plain(entry) or (entry.is_priced and entry.has(Field.QUANTITY)):
        return False
    return entry.naming in (Naming.WORDS, Naming.NOTHING) or _lacks_units(entry)


def _by_symbol(entries: list[Entry]) -> dict[str, float]:
    sizes: dict[str, float] = defaultdict(float)
    for entry in entries:
        sizes[entry.symbol] += entry.size * (entry.instrument != Instrument.OPTION)
    return sizes


def _repeats(held: list[Entry], decisions: Decisions) -> Dropped:
    """A summary, the largest holdings, or the lots of another table."""
    tables = {table: list(entries) for table, entries in groupby(held, lambda entry: entry.table)}
    dropped: Dropped = {}

    def detail(table: Table) -> tuple[int, ...]:
        return table.has_codes, len(_by_symbol(tables[table])), len(table.columns), -table.rows[0]

    for lesser, main in permutations(list(tables)[:_MOST_TABLES_COMPARED], 2):
        if detail(lesser) > detail(main):
            continue
        own = _by_symbol(tables[lesser])
        theirs = _by_symbol(tables[main])
        rows = {(entry.symbol, entry.size) for entry in tables[main]}
        is_a_part = all(
            np.isclose(size, theirs.get(name, np.nan), 1e-3) or (name, size) in rows for name, size in own.items()
        )
        is_a_summary = not lesser.has_codes and total_of(sum(own.values()), tables[main], 0).agrees
        if lesser.headings != main.headings and (is_a_part or (is_a_summary and len(own) > 1)):
            dropped |= dict.fromkeys(tables[lesser], _REPEAT)
        elif is_a_part and len(own) > 1:
            cause = f"Two tables hold the same amounts of {listing(list(own), 3)}. Both were counted, as two accounts."
            decisions.warn("positions_doubtful", cause, "If one repeats the other, delete it.")
    return dropped


class _Search:
    def __init__(self, entries: list[Entry], elsewhere: Whole | None, names_may_be_held: bool = False) -> None:
        self.entries = entries
        self.elsewhere = elsewhere
        self.stated = [entry for entry in entries if _is_surely_a_total(entry, names_may_be_held)]
        self.sure = dict.fromkeys(self.stated, TOTAL) | _marked_lots(entries)
        rest = [entry for entry in entries if entry not in self.sure]
        self.candidates = list(filter(_may_be_a_subtotal, rest))
        self.ledger = Ledger(entries, {*self.stated, *self.candidates})
        self.lots, self.doubtful_lots = _lots(self.ledger, rest)

    def structure(self, dropped: Dropped) -> Structure:
        dropped = dropped | self.sure
        held = [entry for entry in self.entries if entry not in dropped]
        checked = [entry for entry in dropped if dropped[entry] == TOTAL]
        checked = [entry for entry in checked if not said.says(said.BESIDE_THE_POINT, entry.symbol)]
        checked.sort(key=lambda entry: entry.row)
        names_a_group = {one: one.naming != Naming.NOTHING and not said.says(said.WHOLE, one.symbol) for one in checked}
        totals = self.ledger.totals(names_a_group, dropped)
        if self.elsewhere and held:
            totals.append(self._whole(self.elsewhere, held))
        return Structure(dropped, held, totals)

    def _whole(self, whole: Whole, held: list[Entry]) -> Total:
        tried = {cash: total_of(whole.value - cash, held, whole.row, self.ledger.bases) for cash in (0.0, *whole.cash)}
        cash = min(tried, key=lambda one: (not tried[one].agrees, tried[one].omits_some))
        return replace(tried[cash], stated=whole.value, summed=tried[cash].summed + cash, cash=cash)

    def with_subtotals(self, lots: Dropped, least: int) -> Dropped:
        """One row may equal another by chance, so together they must sum at least so many."""
        groups = _subtotals(self.ledger, self.candidates, self.sure | lots)
        if sum(map(len, groups.values())) < least:
            groups = {one: run for one, run in groups.items() if one.says_total or one.naming == Naming.NOTHING}
        return lots | {entry: TOTAL if entry.says_total else _SUBTOTAL for entry in groups}

    def partitions(self, held: list[Entry]) -> list[Groups]:
        """With the sums above their rows, and below."""
        return [self.ledger.groups(held), self.ledger.groups(held[::-1])]

    def alternatives(self, first: Structure) -> Iterator[Structure]:
        all_lots = self.lots | {lot: _LOT for lots in self.doubtful_lots.values() for lot in lots}
        for lots in (self.lots, all_lots, {}):
            yield self.structure(self.with_subtotals(lots, 1))
            yield self.structure(lots)
        wary = _Search(self.entries, self.elsewhere, names_may_be_held=True)
        other = wary.structure(wary.with_subtotals(wary.lots, 2))
        yield from [other] * other.is_confirmed
        # Weights of 100%, 60% and 40% may be three holdings, so only a stated total can tell against a symbol.
        for groups in self.partitions(first.held):
            if first.failures or all(entry.naming != Naming.SYMBOL for entry in groups):
                other = self.structure(first.dropped | dict.fromkeys(groups, _SUBTOTAL))
                yield from [other] * other.is_confirmed


def _unchecked(search: _Search, best: Structure, decisions: Decisions) -> Structure:
    """Sums that are too many for chance, in a list with no total to try them against."""
    remedy = "Add a row with the total, which settles it."
    lots = {position: own for position, own in search.doubtful_lots.items() if own[0] not in best.dropped}
    if sum(map(len, lots.values())) > 1:
        symbols = listing([position.symbol for position in lots], 5)
        cause = f"One row of {symbols} equals the others together, as a position does its lots. All were counted."
        decisions.warn("positions_doubtful", cause, remedy)
    for groups in search.partitions(best.held):
        covered = {entry for own in groups.values() for entry in own} | groups.keys()
        summed = sum(len(own) for own in groups.values() if len(own) > 1)
        is_complete = all(entry in covered or entry.is_cash for entry in best.held)
        # The largest holding often comes first, and equals the rest.
        if not is_complete or summed < 2 or list(groups) == best.held[:1] or any(one.is_its_product for one in groups):
            continue
        are_words = summed > 2 and all(entry.naming != Naming.SYMBOL for entry in groups)
        if are_words or len(groups) > 1:
            names = listing([entry.symbol for entry in groups], 5)
            done = "were left out as subtotals" if are_words else "were counted as holdings all the same"
            decisions.warn(
                "positions_doubtful", f"The rows {names} equal the sums of their neighbours, and {done}.", remedy
            )
            return search.structure(best.dropped | dict.fromkeys(groups, _SUBTOTAL)) if are_words else best
    return best


def _warn_of_strangers(best: Structure, decisions: Decisions) -> None:
    """Of a table that is unlike the main one, and that no total joins to it."""
    tables = {table: list(entries) for table, entries in groupby(best.held, lambda entry: entry.table)}
    main = max(tables, key=lambda table: (table.has_codes, len(table.columns)))
    joined = {
        one.table for total in best.totals if total.agrees and tables[main][0] in total.entries for one in total.entries
    }
    for table, entries in tables.items():
        is_held = Field.QUANTITY in table.columns or all(entry.is_cash for entry in entries)
        if table.headings != main.headings and table not in joined and not is_held:
            cause = (
                f"Counted {count(len(entries), 'row')} of another table, from row {entries[0].row + 1}, which "
                f"add {sum(entry.size for entry in entries):,.2f}."
            )
            decisions.warn("positions_doubtful", cause, "If those are not holdings, delete that table.")


def _warn_of_nameless(best: Structure, decisions: Decisions) -> None:
    """They may be sums that no run of rows explains."""
    held = list(filter(_is_plain, best.held))
    usual = np.median([(entry.texts != "").sum() for entry in held]) if held else 0
    odd = [
        entry
        for entry in held
        if entry.naming == Naming.NOTHING or (entry.naming == Naming.WORDS and (entry.texts != "").sum() < usual - 0.5)
    ]
    if odd and not best.is_confirmed:
        names = listing([entry.symbol for entry in odd], 3)
        cause = f"Counted {names} as held, though such a row lacks what the others have, and may be a sum."
        decisions.warn("positions_doubtful", cause, "Delete any that is not a holding.")


def find_structure(entries: list[Entry], elsewhere: Whole | None, decisions: Decisions) -> Structure:
    search = _Search(entries, elsewhere)
    best = search.structure(search.with_subtotals(search.lots, 2))
    if repeats := _repeats(best.held, decisions):
        tables = {entry.table for entry in repeats}
        rest = find_structure([entry for entry in entries if entry.table not in tables], elsewhere, decisions)
        dropped = {entry: _REPEAT for entry in entries if entry.table in tables}
        return Structure(rest.dropped | dropped, rest.held, rest.totals)
    has_weights = any(entry.has(Field.WEIGHT) for entry in entries)
    failures, is_not_whole, inexact = best.faults
    if failures or inexact or (has_weights and is_not_whole):
        others = (one for one in search.alternatives(best) if one.held and not one.failures)
        best = min([best, *others], key=lambda one: one.faults)
    if best.held and not best.is_confirmed and not best.failures:
        best = _unchecked(search, best, decisions)
    if best.held:
        _warn_of_strangers(best, decisions)
        _warn_of_nameless(best, decisions)
    return best
