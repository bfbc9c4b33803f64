"""Lots that stand beside the position which they make up."""

from itertools import groupby

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.entry import Dropped, Entry, Groups, Naming
from dpd_core.book.lists.sums import Ledger
from dpd_core.book.lists.words import Field

LOT = "left out: a lot of the position above"
_THEIR_SUM = "left out: the sum of the lots above"


def _form(entry: Entry) -> tuple[bool, ...]:
    """Which of its cells are filled, but for its names."""
    return tuple(np.delete(entry.texts != "", entry.table.names))


def _is_told_apart(one: Entry, other: Entry) -> bool:
    """Each with a date or an account of its own."""
    table = one.table
    is_dated = table.cells.is_date[one.row] & table.cells.is_date[other.row]
    accounts = {table.text(entry.row, Field.ACCOUNT) for entry in (one, other)}
    return bool((one.texts != other.texts)[is_dated].any()) or len(accounts) > 1


def marked_lots(entries: list[Entry]) -> Dropped:
    """Those that are called so, under their position."""
    lots = {}
    position = None
    for entry in entries:
        if entry.naming != Naming.AS_A_LOT and not any(said.says(said.LOT, text) for text in entry.texts):
            position = entry
        elif position and position.symbol == entry.symbol:
            lots[entry] = LOT
    return lots


def summing_lots(ledger: Ledger, entries: list[Entry]) -> tuple[Dropped, Groups]:
    """Rows of one symbol that add up to the first or the last: those that look the part, and those that only do."""
    likely: Dropped = {}
    possible: Groups = {}
    for _, group in groupby(entries, lambda entry: (entry.table, entry.symbol, entry.instrument)):
        rows = list(group)
        for position, lots, reason in ((rows[0], rows[1:], LOT), (rows[-1], rows[:-1], _THEIR_SUM)):
            if lots and ledger.is_sum(position.size, sum(lot.size for lot in lots), len(lots)):
                # One row under another with no name may as well be a second purchase of the same size.
                is_nameless = len(lots) > 1 and lots[0].naming == Naming.AS_ABOVE != position.naming
                if is_nameless or _form(position) not in map(_form, lots):
                    likely |= dict.fromkeys(lots if reason == LOT else [position], reason)
                elif not _is_told_apart(position, lots[0]):
                    possible[position] = lots
                break
    return likely, possible
