"""A list with several dates is a history, of which the latest counts, or else lots that were bought on those dates."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from dpd_core.arrays import Array
from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import HISTORY, LOTS, Decisions
from dpd_core.book.lists.entry import Entry, fill_a_whole
from dpd_core.book.lists.subtotals import is_surely_a_total
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.data.files.cells.date_text import DATE, ORDERS
from dpd_core.data.files.cells.dates import parse_dates
from dpd_core.data.files.cells.text import matches
from dpd_core.data.lengths import DAY
from dpd_core.data.options import Reading, ambiguity
from dpd_core.errors import DataError
from dpd_core.text import listing, quoted

EARLIER = "left out: of an earlier date"
_WEEK = 7 * DAY
_MOST_WORDS = 3  # In a date: 29 December 2017.


def _by_order(texts: Sequence[str], decisions: Decisions) -> dict[str, Array]:
    """In seconds, under each order of day and month that reads them all."""
    chosen = decisions.chosen("date_order")
    # Nobody writes the month first between points.
    has_points = all(re.match(r"\d+\.\d+\.", text) for text in texts)
    found = {}
    for order in [chosen] if chosen else ORDERS[: 1 if has_points else 2]:
        with suppress(DataError):
            found[order] = parse_dates(pa.array(texts, pa.string()), Reading({"date_order": order})).seconds
    return {order: seconds for order, seconds in found.items() if np.isfinite(seconds).all()}


def _latest(texts: Sequence[str], decisions: Decisions) -> int | None:
    """Its position. Day and month may stay in doubt, so long as the same date is the latest either way."""
    found = _by_order(texts, decisions)
    latest = {int(seconds.argmax()) for seconds in found.values()}
    if len(latest) > 1:
        problem = f"Which of {listing(texts, 4)} is the latest depends on whether the day or the month comes first."
        raise ambiguity(problem, "date_order", list(found))
    return next(iter(latest), None)


def _date_in(text: str) -> str:
    """The longest run of words that is one."""
    words = re.sub(r"[()]", " ", text).split()[:30]
    runs = [" ".join(words[at : at + n]) for n in range(_MOST_WORDS, 0, -1) for at in range(len(words) - n + 1)]
    # A word before a number passes for a month, as in "Account 2017".
    runs = [run for run in runs if len(re.findall(r"\d+", run)) > 1 and len(re.findall(r"\w+", run)) <= _MOST_WORDS]
    if not runs:
        return ""
    is_date = matches(pa.array(runs, pa.string()), DATE)
    return runs[is_date.argmax()] if is_date.any() else ""


def latest_of(headings: list[str], decisions: Decisions) -> int | None:
    """Its position, if each heading has a date of its own."""
    texts = [_date_in(heading) for heading in headings]
    return _latest(texts, decisions) if all(texts) and len(set(texts)) == len(texts) else None


def _date_column(table: Table) -> int | None:
    """One that may say when the rows were held, in any language, as against when they were bought or fall due."""
    return next((at for at in table.date_columns if not said.says(said.ANOTHER_DATE, table.headings[at])), None)


def _dates(entries: list[Entry]) -> dict[Entry, tuple[str, str]]:
    """Each entry's account and date, from its own cells or from the last title that has a date."""
    dated = {}
    table = column = None
    account = date = ""
    for entry in entries:
        titles = [entry.row] * (not entry.table.cells.has_numbers(entry.row))
        if entry.table is not table:
            table = entry.table
            column = _date_column(table)
            titles = [*table.titles, *titles]
        for title in (" ".join(filter(None, entry.table.cells.texts[row])) for row in titles):
            if found := _date_in(title):
                account = title.replace(found, "")
                date = found
        if column is None:
            dated[entry] = account, date
        elif not entry.left_out:
            date = re.sub(r"[T, ]+\d\d?:\d\d.*", "", entry.texts[column]) or date
            dated[entry] = entry.table.text(entry.row, Field.ACCOUNT), date
    return {entry: key for entry, key in dated.items() if key[1] and not entry.left_out}


def _dating(by_date: dict[str, list[Entry]], totals: set[Entry], decisions: Decisions) -> tuple[str, bool]:
    """What the list's own figures say of its dates, and whether they leave no doubt."""
    held = [entry for entries in by_date.values() for entry in entries]
    if all(map(fill_a_whole, by_date.values())):
        return HISTORY, True
    if fill_a_whole(held) or np.isclose([total.size for total in totals], sum(one.size for one in held), 1e-4).any():
        return LOTS, True
    dates = defaultdict(set)
    for date, entries in by_date.items():
        for entry in entries:
            dates[entry.symbol].add(date)
    repeated = {symbol for symbol in dates if len(dates[symbol]) > 1}
    are_lists = min(map(len, by_date.values())) > 1
    table = held[0].table
    says_so = said.says(said.AS_OF, table.heading_of(Field.DATE)) or _date_column(table) is None
    if not repeated:
        # The prices of different markets have different dates.
        are_close = any(np.ptp(seconds) < _WEEK for seconds in _by_order(list(by_date), decisions).values())
        return (HISTORY, False) if says_so and not are_close else (LOTS, are_close or not are_lists)
    # Every lot has today's price, though a plain "Price" beside a quantity may be what was paid.
    prices = {(entry.symbol, entry.price) for entry in held if entry.symbol in repeated and entry.is_priced}
    is_one_price = bool(prices) and len(prices) == len(dict(prices))
    if says_so or are_lists:
        is_valued = bool(table.columns.keys() & {Field.VALUE, Field.WEIGHT})
        return HISTORY, says_so or (is_valued and not is_one_price)
    return LOTS, is_one_price


def _keep_latest_of(everything: dict[str, list[Entry]], decisions: Decisions) -> None:
    totals = {entry for own in everything.values() for entry in own if is_surely_a_total(entry, False)}
    by_date = {date: [entry for entry in own if entry not in totals] for date, own in everything.items()}
    by_date = {date: own for date, own in by_date.items() if own}
    if len(by_date) < 2:
        return
    dating, is_sure = _dating(by_date, totals, decisions)
    taken = "a history, and kept only the latest" if dating == HISTORY else "lots, and added them up"
    doubt = f"The rows have {len(by_date):,} dates, such as {listing(list(by_date)[:2])}. Took them for {taken}."
    if decisions.take("dates_are", dating, "" if is_sure else doubt) == LOTS:
        return
    latest = _latest(list(by_date), decisions)
    if latest is None:
        raise DataError(
            f"The file lists holdings for {listing(list(by_date), 4)}, and which is the latest cannot be told. "
            "Write the dates as YYYY-MM-DD, or keep only the latest rows."
        )
    date = list(by_date)[latest]
    decisions.note(f"Took the holdings of {quoted(date)}, the latest of {len(by_date):,} dates.")
    for entry in (entry for other, own in everything.items() if other != date for entry in own):
        entry.left_out = EARLIER


def keep_latest(entries: list[Entry], decisions: Decisions) -> None:
    """Leave out the earlier dates of a history. Each account is a history of its own."""
    accounts: dict[str, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry, (account, date) in _dates(entries).items():
        accounts[account][date].append(entry)
    for by_date in accounts.values():
        _keep_latest_of(by_date, decisions)
