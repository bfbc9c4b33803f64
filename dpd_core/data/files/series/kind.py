"""Whether a series holds prices, returns or levels that cross zero, from its values and what its title says."""

import re

import numpy as np
import pandas as pd

from dpd_core.data.cleaning import could_be_prices
from dpd_core.data.files.cells.vocabulary import PRICE_ROLES, Role, says_percent, words_of
from dpd_core.data.files.tables.table import Column, Table
from dpd_core.data.options import DECIMAL, DIFFERENCES, KINDS, PERCENT, PRICES, Reading, ambiguity
from dpd_core.data.units import SURELY_DECIMAL, SURELY_PERCENT, too_large_for_returns, yearly_volatility
from dpd_core.text import quoted

_KIND_WORDS = {"price": PRICES, "percent": PERCENT, "decimal": DECIMAL, "difference": DIFFERENCES}
_COMPOUNDING = {
    "simple": re.compile(
        r"\b(?:simple|arithmetic|discrete|einfache|diskrete) (?:\w+ ){0,2}(?:ret|rend)|rendements? simple"
    ),
    "log": re.compile(r"\b(?:log|ln|logarithmic|continuous|stetige)|logret"),
}
# Fewer values than this do not show whether each follows from the last.
_ENOUGH_TO_JUDGE = 50


def choose_kind(values: pd.Series, column: Column, table: Table, reading: Reading) -> str:
    said = [name for name, words in _COMPOUNDING.items() if words.search(words_of(f"{table.title} {column.name}"))]
    if len(said) == 1 and not reading.suggested("compounding"):
        reading.suggest("compounding", said[0], "The file's title or the column's name says so.")
    reading.respell("kind", _KIND_WORDS)
    if chosen := reading.chosen("kind", KINDS):
        return reading.record("kind", chosen, KINDS, "")
    kind, reason = reading.suggested("kind") or _detect_kind(values, column, table.title)
    return reading.record("kind", kind, KINDS, reason)


def _detect_kind(values: pd.Series, column: Column, title: str) -> tuple[str, str]:
    name = f"Column {quoted(column.name)}"
    negative = float((values < 0).mean()) if len(values) else 0.0
    signed = column.is_in_percent
    persistence = _persistence(values)
    if negative < 0.1 and not signed:
        if _reaches_zero(values.to_numpy()):
            problem = f"{name} reaches zero, as yields and power prices do, and has no log return there."
            raise ambiguity(
                f"{problem} Its changes can be fitted, or those rows dropped.", "kind", _possible_kinds(values)
            )
        erratic = persistence < 0.4 or (np.isnan(persistence) and column.role == Role.RETURN)
        if erratic and column.role not in PRICE_ROLES:
            hint = " If these are gross returns, subtract 1 first." if abs(values.median() - 1) < 0.05 else ""
            problem = f"{name} is rarely negative, as prices are, but jumps about as returns do.{hint}"
            raise ambiguity(problem, "kind", KINDS)
        return PRICES, "The values are positive and stay near the one before."
    if persistence > 0.8 or (persistence > 0.4 and column.role in PRICE_ROLES):
        problem = f"{name} is negative or in percent, as returns are, but drifts as a level or a yield does."
        raise ambiguity(problem, "kind", _possible_kinds(values))
    if signed:
        return PERCENT, "The cells carry a percent sign."
    return _scale_of_returns(values, column, title)


def _possible_kinds(values: pd.Series) -> tuple[str, ...]:
    return (DIFFERENCES, *[PRICES] * could_be_prices(values), PERCENT, DECIMAL)


def _reaches_zero(values: np.ndarray) -> bool:
    """By usual steps, or again and again. A lone zero far below its neighbours stands for a missing price."""
    low, positive = values <= 0, values[values > 0]
    if not low.any() or len(positive) < 3:
        return False
    beside = values[~low & (np.roll(low, 1) | np.roll(low, -1))]
    return bool(
        (values < 0).sum() > 2 or beside.min() < 5 * np.abs(np.diff(positive)).mean() < np.quantile(positive, 0.9)
    )


def _persistence(values: pd.Series) -> float:
    """The correlation of each value's rank with the last one's: near 1 for prices, near 0 for returns."""
    ranks = values.rank().to_numpy()
    if len(ranks) < _ENOUGH_TO_JUDGE or np.ptp(ranks[1:]) == 0 or np.ptp(ranks[:-1]) == 0:
        return float("nan")
    return float(np.corrcoef(ranks[1:], ranks[:-1])[0, 1])


def _scale_of_returns(values: pd.Series, column: Column, title: str) -> tuple[str, str]:
    # Clipped, so that one slip in the file does not decide.
    limit = 3 * float(np.quantile(np.abs(values), 0.99)) or np.inf
    volatility = yearly_volatility(values.clip(-limit, limit))
    dated = isinstance(values.index, pd.DatetimeIndex)
    readings = (
        f"{'its' if dated else 'taken as daily, its'} yearly volatility is {volatility:.3g}% "
        f"if they are percent and {100 * volatility:,.0f}% if they are decimal"
    )
    titled = says_percent(title) and re.search(
        r"(?i)\b(?:in|en|em|as) (?:%|p[eor])|\(%\)|percent(?:age)? (?:\w+ )?ret", title
    )
    if titled and not column.stored_numbers.any():
        return PERCENT, "The values change sign as returns do, and the title says that they are in percent."
    labelled = says_percent(column.name) or bool(titled)
    # Undated returns may be intraday, and a spreadsheet's percent format stores decimals under a "%" name.
    ceiling = SURELY_DECIMAL / 2 if labelled or not dated else SURELY_DECIMAL
    reason = f"The values change sign as returns do, and {readings}."
    if volatility < ceiling or (volatility < SURELY_PERCENT and not labelled and "decimal" in title.lower()):
        return DECIMAL, reason
    if too_large_for_returns(values):
        problem = f"Column {quoted(column.name)} is too large for returns: price changes, or basis points?"
        raise ambiguity(f"{problem} Convert it to percent, or choose another column.", "kind", _possible_kinds(values))
    if volatility > SURELY_PERCENT or (labelled and volatility > SURELY_DECIMAL):
        return PERCENT, reason
    raise ambiguity(f"Column {quoted(column.name)} holds returns, and {readings}.", "kind", (PERCENT, DECIMAL))
