"""Which rows count. Lots, subtotals and repeated tables are left out, in the way that makes the totals agree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.elsewhere import Whole
from dpd_core.book.lists.entry import Dropped, Entry, Groups, Naming, by_table, fill_a_whole
from dpd_core.book.lists.lots import LOT, marked_lots, summing_lots
from dpd_core.book.lists.other_tables import REPEAT, repeating, warn_of_strangers
from dpd_core.book.lists.subtotals import is_surely_a_total, may_be_a_subtotal, names_a_group, subtotals
from dpd_core.book.lists.sums import Ledger, Total, total_of
from dpd_core.book.lists.words import Field
from dpd_core.text import listing, quoted

_TOTAL = "left out: a total"
_SUBTOTAL = "left out: the sum of the rows beside it"
_ADD_A_TOTAL = "Add a row with the total, which settles it."


@dataclass(frozen=True, eq=False)
class Structure:
    """One reading of a list's rows."""

    dropped: Dropped
    held: list[Entry]
    totals: list[Total]

    @property
    def is_whole(self) -> bool:
        return fill_a_whole(self.held) or all(map(fill_a_whole, by_table(self.held).values()))

    @property
    def failures(self) -> int:
        return sum(not total.agrees for total in self.totals)

    @property
    def strays(self) -> list[Entry]:
        """Holdings that no total covers, in a table that has one."""
        covered = {entry for total in self.totals for entry in total.entries}
        tables = {entry.table for entry in covered}
        return [entry for entry in self.held if entry.table in tables and entry not in covered and entry.is_plain]

    @property
    def unchecked(self) -> list[Entry]:
        checked = {entry for total in self.totals if total.is_exact for entry in total.entries}
        return [entry for entry in self.held if entry not in checked and not entry.is_cash]

    @property
    def is_confirmed(self) -> bool:
        """Unknown exchange rates leave too much room for a total to confirm anything."""
        return not self.failures and (self.is_whole or not self.unchecked)

    @property
    def faults(self) -> tuple[int, ...]:
        inexact = sum(not total.is_exact for total in self.totals) + bool(self.strays)
        return self.failures, not self.is_whole, inexact


class _Search:
    """What each row may be, from which readings are made."""

    def __init__(self, entries: list[Entry], elsewhere: Whole | None, names_may_be_held: bool = False) -> None:
        self.entries = entries
        self.elsewhere = elsewhere
        lots = marked_lots(entries)
        have_lots = {lot.symbol for lot in lots}
        others = [entry for entry in entries if entry.symbol not in have_lots]
        self.stated = [entry for entry in others if is_surely_a_total(entry, names_may_be_held)]
        self.sure = dict.fromkeys(self.stated, _TOTAL) | lots
        rest = [entry for entry in entries if entry not in self.sure]
        self.candidates = [entry for entry in others if entry not in self.sure and may_be_a_subtotal(entry)]
        self.ledger = Ledger(entries, {*self.stated, *self.candidates})
        self.lots, self.doubtful_lots = summing_lots(self.ledger, rest)

    def structure(self, dropped: Dropped) -> Structure:
        dropped = dropped | self.sure
        held = [entry for entry in self.entries if entry not in dropped]
        checked = [entry for entry in dropped if dropped[entry] == _TOTAL]
        checked = [entry for entry in checked if not said.says(said.BESIDE_THE_POINT, entry.symbol)]
        checked.sort(key=lambda entry: entry.row)
        totals = self.ledger.totals({entry: names_a_group(entry) for entry in checked}, dropped)
        if self.elsewhere and held:
            totals.append(self._whole(self.elsewhere, held))
        return Structure(dropped, held, totals)

    def _whole(self, whole: Whole, held: list[Entry]) -> Total:
        tried = {cash: total_of(whole.value - cash, held, whole.row, self.ledger.bases) for cash in (0.0, *whole.cash)}
        cash = min(tried, key=lambda one: (not tried[one].agrees, tried[one].omits_some))
        return replace(tried[cash], stated=whole.value, summed=tried[cash].summed + cash, cash=cash)

    def with_subtotals(self, lots: Dropped, least: int) -> Dropped:
        """One row may equal another by chance, so together they must sum at least so many."""
        groups = subtotals(self.ledger, self.candidates, self.sure | lots)
        if sum(map(len, groups.values())) < least:
            groups = {one: run for one, run in groups.items() if one.says_total or one.naming == Naming.NOTHING}
        return lots | {entry: _TOTAL if entry.says_total else _SUBTOTAL for entry in groups}

    def partitions(self, held: list[Entry]) -> list[Groups]:
        """With the sums above their rows, and below."""
        return [self.ledger.groups(held), self.ledger.groups(held[::-1])]

    def alternatives(self, first: Structure) -> Iterator[Structure]:
        all_lots = self.lots | {lot: LOT for lots in self.doubtful_lots.values() for lot in lots}
        for lots in (self.lots, all_lots, {}):
            yield self.structure(self.with_subtotals(lots, 1))
            yield self.structure(lots)
        wary = _Search(self.entries, self.elsewhere, names_may_be_held=True)
        other = wary.structure(wary.with_subtotals(wary.lots, 2))
        if other.is_confirmed:
            yield other
        # Weights of 100%, 60% and 40% may be three holdings, so only a stated total can tell against a symbol.
        for groups in self.partitions(first.held):
            if first.failures or all(entry.naming != Naming.SYMBOL for entry in groups):
                other = self.structure(first.dropped | dict.fromkeys(groups, _SUBTOTAL))
                if other.is_confirmed:
                    yield other


def _warn_of_lots(search: _Search, best: Structure, decisions: Decisions) -> None:
    lots = {position: own for position, own in search.doubtful_lots.items() if own[0] not in best.dropped}
    if sum(map(len, lots.values())) > 1:
        symbols = listing([position.symbol for position in lots], 5)
        cause = f"One row of {symbols} equals the others together, as a position does its lots. All were counted."
        decisions.warn("positions_doubtful", cause, _ADD_A_TOTAL)


def _is_beyond_chance(groups: Groups, held: list[Entry]) -> bool:
    """Whether all of a list falls into sums. The largest holding often comes first, and equals the rest."""
    covered = {entry for own in groups.values() for entry in own} | groups.keys()
    if not all(entry in covered or entry.is_cash for entry in held):
        return False
    sizes = {entry.size for entry in groups if entry.naming == Naming.WORDS}
    return list(groups) != held[:1] and (len(sizes) > 1 or any(len(own) > 1 for own in groups.values()))


def _without_unlabelled_sums(search: _Search, best: Structure, decisions: Decisions) -> Structure:
    """In a list with no total to try them against."""
    groups = next((one for one in search.partitions(best.held) if _is_beyond_chance(one, best.held)), {})
    summed = sum(len(own) for own in groups.values() if len(own) > 1)
    are_sums = summed > 2 and all(entry.naming != Naming.SYMBOL for entry in groups)
    if are_sums or len(groups) > 1:
        names = listing([entry.symbol for entry in groups], 5)
        done = "were left out as subtotals" if are_sums else "were counted as holdings all the same"
        cause = f"The rows {names} equal the sums of their neighbours, and {done}."
        decisions.warn("positions_doubtful", cause, _ADD_A_TOTAL)
    return search.structure(best.dropped | dict.fromkeys(groups, _SUBTOTAL)) if are_sums else best


def _warn_of_nameless(best: Structure, decisions: Decisions) -> None:
    """They may be sums that no run of rows explains."""
    usual = np.quantile([0, *(entry.filled for entry in best.held if entry.is_plain)], 0.75, method="higher")
    plain = [entry for entry in best.unchecked if entry.is_plain and not entry.is_its_product]
    odd = [one for one in plain if one.naming == Naming.NOTHING]
    odd += [one for one in plain if one.naming == Naming.WORDS and (one.filled < usual - 1 or one.says_total)]
    if odd and (best.totals or not best.is_whole):
        names = listing([entry.symbol for entry in odd], 3)
        cause = f"Counted {names} as held, though such a row looks like a sum."
        decisions.warn("positions_doubtful", cause, "Delete any that is not a holding.")


def _warn_of_namesakes(best: Structure, decisions: Decisions) -> None:
    """Where sums have no label, "Total Energy" may be the holding, and the one row that it equals its group."""
    if _SUBTOTAL not in best.dropped.values():
        return
    pairs = {total.row: total.entries[0] for total in best.totals if len(total.entries) == 1}
    for label in (entry for entry in best.dropped if entry.row in pairs and names_a_group(entry)):
        if pairs[label.row].naming == Naming.WORDS:
            cause = f"Took {quoted(label.symbol)} for the total of {quoted(pairs[label.row].symbol)}, which it equals."
            decisions.warn("positions_doubtful", cause, "If it is the holding, delete the other row.")


def find_structure(entries: list[Entry], elsewhere: Whole | None, decisions: Decisions) -> Structure:
    search = _Search(entries, elsewhere)
    best = search.structure(search.with_subtotals(search.lots, 2))
    if tables := repeating(best.held, decisions):
        rest = find_structure([entry for entry in entries if entry.table not in tables], elsewhere, decisions)
        dropped = {entry: REPEAT for entry in entries if entry.table in tables}
        return Structure(rest.dropped | dropped, rest.held, rest.totals)
    has_weights = any(entry.has(Field.WEIGHT) for entry in entries)
    failures, is_not_whole, inexact = best.faults
    if failures or inexact or (has_weights and is_not_whole):
        others = (one for one in search.alternatives(best) if one.held and not one.failures)
        best = min([best, *others], key=lambda one: one.faults)
    if best.held and not best.is_confirmed and not best.failures:
        _warn_of_lots(search, best, decisions)
        best = _without_unlabelled_sums(search, best, decisions)
    if best.held:
        warn_of_strangers(best.held, best.totals, decisions)
        _warn_of_nameless(best, decisions)
        _warn_of_namesakes(best, decisions)
    return best
