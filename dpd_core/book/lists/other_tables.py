"""Tables beside the main one: those that repeat it, and those that nothing ties to it."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.entry import Entry, by_table
from dpd_core.book.lists.sums import Total, total_of
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument
from dpd_core.text import count, listing

REPEAT = "left out: in a table that repeats another"
_MOST_COMPARED = 30


def _by_symbol(entries: list[Entry]) -> dict[str, float]:
    sizes: dict[str, float] = defaultdict(float)
    for entry in entries:
        sizes[entry.symbol] += entry.size * (entry.instrument != Instrument.OPTION)
    return sizes


def _detail(entries: list[Entry]) -> tuple[int, ...]:
    table = entries[0].table
    return table.has_codes, len(_by_symbol(entries)), sum(map(bool, table.headings)), -table.rows[0]


def _is_a_part(lesser: list[Entry], main: list[Entry]) -> bool:
    """Whether each of its symbols has the size that it has there, in all or in one row."""
    sizes = _by_symbol(main)
    rows = {(entry.symbol, entry.size) for entry in main}
    own = _by_symbol(lesser).items()
    return all(np.isclose(size, sizes.get(symbol, np.nan), 1e-3) or (symbol, size) in rows for symbol, size in own)


def repeating(held: list[Entry], decisions: Decisions) -> set[Table]:
    """A summary, the largest holdings, or the lots of another table."""
    found = set()
    tables = sorted(list(by_table(held).values())[:_MOST_COMPARED], key=_detail)
    for lesser, main in combinations(tables, 2):
        table = lesser[0].table
        sizes = _by_symbol(lesser)
        is_a_part = _is_a_part(lesser, main)
        is_a_summary = not table.has_codes and len(sizes) > 1 and total_of(sum(sizes.values()), main, 0).agrees
        if table.headings != main[0].table.headings and (is_a_part or is_a_summary):
            found.add(table)
        elif is_a_part and len(sizes) > 1:
            cause = (
                f"Two tables hold the same amounts of {listing(list(sizes), 3)}. Both were counted, as two accounts."
            )
            decisions.warn("positions_doubtful", cause, "If one repeats the other, delete it.")
    return found


def warn_of_strangers(held: list[Entry], totals: list[Total], decisions: Decisions) -> None:
    """Of a table that is unlike the main one, and that no total joins to it."""
    tables = by_table(held)
    main = max(tables, key=lambda table: (table.has_codes, len(table.columns)))
    spans = [by_table(total.entries) for total in totals if total.agrees]
    joined = {table for span in spans if main in span for table in span}
    for table, entries in tables.items():
        is_held = Field.QUANTITY in table.columns or all(entry.is_cash for entry in entries)
        if table.headings != main.headings and table not in joined and not is_held:
            cause = (
                f"Counted {count(len(entries), 'row')} of another table, from row {entries[0].row + 1}, which "
                f"add {sum(entry.size for entry in entries):,.2f}."
            )
            decisions.warn("positions_doubtful", cause, "If those are not holdings, delete that table.")
