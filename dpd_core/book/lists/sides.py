"""Which rows a title or a column of words marks as short."""

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.tables import Table
from dpd_core.text import listing, quoted

_LETTERS = {"s": -1, "ss": -1, "l": 1, "b": 1}


def _sign(text: str, has_letters: bool) -> int:
    """Zero for anything but a side. "Short Sell" is one, and "Short Duration" is not."""
    words = set(said.words(text).split()) - said.BESIDE_A_SIDE
    if words and words <= said.SHORT | said.SELL:
        return -1
    if words and words <= said.LONG | said.BUY:
        return 1
    return _LETTERS.get(said.words(text), 0) * has_letters


def _under_a_short_title(table: Table) -> np.ndarray:
    """From a row such as "Short positions" to the next title, total or cash."""
    cells = table.cells
    is_short = any(_sign(" ".join(cells.words_in(row)), False) < 0 for row in table.titles[-1:])
    flags = []
    for row in table.rows:
        words = cells.words_in(row)
        if not cells.has_numbers(row) and len(words) == 1:
            is_short = _sign(words[0], False) < 0
        elif any(said.is_cash(text) or said.says(said.TOTAL, text) for text in words[:1]):
            is_short = False
        flags.append(is_short)
    return np.array(flags)


def short_rows(table: Table, decisions: Decisions) -> np.ndarray:
    """For each of the table's rows."""
    is_short = _under_a_short_title(table)
    for column in table.others:
        heading = table.headings[column]
        if said.says(said.NO_SIDE_HEADING, heading):
            continue
        texts = [text for text in dict.fromkeys(table.texts(column)) if not said.says(said.TOTAL, text)]
        is_named = said.says(said.SIDE_HEADING, heading)
        has_letters = is_named or {said.words(text) for text in texts} == {"l", "s"}
        signs = {text: _sign(text, has_letters) for text in texts}
        sold = [text for text, sign in signs.items() if sign < 0]
        # Under "Type", other words are kinds of holding. Under "Side", or beside "Long", they are sides too.
        unknown = [text for text, sign in signs.items() if not sign and not said.is_cash(text)]
        is_a_deal = any(set(said.words(text).split()) <= said.SELL for text in sold)
        if heading and is_a_deal and not is_named:
            cause = f"Rows say {listing(sold)} under {quoted(heading)}, which may be a rating, so they count as long."
            decisions.warn("unknown_side", cause, "If they are short, head the column Side.")
            continue
        if unknown and (said.says(said.SURE_SIDE_HEADING, heading) or 1 in signs.values()):
            cause = (
                f"{listing(unknown, 5)} under {quoted(heading)} is no side that is known, so such rows keep their sign."
            )
            decisions.warn("unknown_side", cause, "Write Long or Short, or give a short a minus.")
        is_short |= [signs.get(text, 0) < 0 for text in table.cells.texts[table.rows, column]]
    return is_short
