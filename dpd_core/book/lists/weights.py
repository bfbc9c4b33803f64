"""Whether a list's weights are fractions or percent, and what they say of its capital."""

import re
from itertools import groupby

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import FRACTIONS, PARTS, PERCENT, WEIGHT_UNITS, Decisions
from dpd_core.book.lists.entry import Entry, fill_a_whole
from dpd_core.book.lists.words import Field
from dpd_core.data.options import ambiguity
from dpd_core.errors import DataError

_LARGEST_FRACTION = 3.0
_LEAST_EXPOSURE = 0.2  # Gross.
_MOST_EXPOSURE = 1.5  # Net.
_MOST_BESIDE_VALUES = 1.1
_ROUNDING = 0.01


def _whole(entries: list[Entry], are_sizes: bool, decisions: Decisions) -> float:
    """What stands for all of the capital. A spreadsheet stores 45% as 0.45, whatever its heading says."""
    table = entries[0].table
    heading = said.words(table.heading_of(Field.WEIGHT))
    weights = np.nan_to_num([entry.weight for entry in entries])
    net = float(weights.sum())
    gross = float(np.abs(weights).sum())
    units = {FRACTIONS: 1.0, PERCENT: 100.0, PARTS: net if net > 0 else gross}
    if decisions.chosen("weights_in"):
        return units[decisions.take("weights_in", "")] or 1.0
    if re.search(r"\b(bps?|basis points)\b", heading):
        return 10_000.0
    if any("%" in table.text(entry.row, Field.WEIGHT) for entry in entries):
        return 100.0
    is_small = np.abs(weights).max() <= _LARGEST_FRACTION
    if fill_a_whole(entries) and (is_small or net > 2):
        return 1.0 if net < 2 else 100.0
    says_percent = bool(re.search(r"\b(pct|percent)", heading))
    taken = PERCENT if says_percent or not is_small or gross > 100 * _LEAST_EXPOSURE else FRACTIONS
    if taken == FRACTIONS and (net > 2 or (net > 1 and not (weights % 1).any())):
        if are_sizes:
            problem = f"The weights come to {net:g}, which may mean {net:.0%} or {net:g}% of the capital, or all of it."
            raise ambiguity(problem, "weights_in", WEIGHT_UNITS)
        taken = PERCENT
    share = net / units[taken]
    is_odd = taken == PERCENT and gross / 100 < _LEAST_EXPOSURE / (10 if says_percent else 1)
    doubt = f"The weights come to {net:g}. Took that for {share:.1%} of the capital." * (is_odd and are_sizes)
    return units[decisions.take("weights_in", taken, doubt) if are_sizes else taken]


def as_shares(held: list[Entry], sizes: Field, decisions: Decisions) -> float:
    """Make the weights shares of capital. Returns what they were divided by."""
    weighted = [entry for entry in held if Field.WEIGHT in entry.table.columns]
    accounts = [
        list(own) for _, own in groupby(weighted, lambda one: (one.table, one.table.text(one.row, Field.ACCOUNT)))
    ]
    # Each account's weights may make a whole of their own.
    are_apart = len(accounts) > 1 and all(map(fill_a_whole, accounts))
    if are_apart and sizes == Field.WEIGHT:
        raise DataError(
            "The file gives weights within several accounts, but not what each is worth. Export it with market values."
        )
    whole = _whole(accounts[0] if are_apart else weighted, sizes == Field.WEIGHT, decisions) if weighted else 1.0
    for entry in weighted:
        entry.weight /= whole
        entry.size = entry.weight if sizes == Field.WEIGHT else entry.size
    total = np.nansum([entry.weight for entry in weighted])
    most = _MOST_EXPOSURE if sizes == Field.WEIGHT else len(accounts) * _MOST_BESIDE_VALUES
    if total > most:
        cause = f"The weights of the rows that were counted come to {total:.0%}."
        decisions.warn(
            "positions_disagree", cause, "Unless the book is levered, see whether some rows are sums of others."
        )
    return whole


def implied_capital(held: list[Entry], decisions: Decisions) -> float | None:
    """That of a list of values whose weights show it to be only a part of the whole."""
    weights = np.array([entry.weight for entry in held])
    if len({entry.paid_in for entry in held}) > 1 or not 0 < weights.sum() < 1 - _ROUNDING:
        return None
    capital = float(sum(abs(entry.size) for entry in held) / np.abs(weights).sum())
    decisions.note(
        f"Its weights come to {weights.sum():.1%}, so the capital is {capital:,.0f}, and the rest counts as cash."
    )
    return capital
