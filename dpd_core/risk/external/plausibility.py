"""Whether returns, VaR and ES can be what they are said to be.

A slip of sign or units moves a figure much further than a bad model does. So what no model could give is refused,
what few would give is a warning, and a VaR that is merely bad is left for the tests to fail.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.phrases import Message, Phrase, Term
from dpd_core.risk.external.alignment import REDATE
from dpd_core.risk.external.columns import NOUNS
from dpd_core.text import count, place

# Times too large or too small. Percent for decimals is 100, and a year's VaR for a day's is 16.
_OTHER_UNITS = 20
_DOUBTFUL_SIZE = 8
_ENOUGH_TO_JUDGE = 10  # Different returns.
_FEW = 0.1
# Of the VaR's change with the size of the same row's return. Near 0 for a forecast, and 0.8 for GARCH a row early.
_FORESIGHT = 0.4

Scales = Mapping[str, float]  # What the command has multiplied "var" and "es" by, which its remedy must allow for.


def doubts(table: pd.DataFrame, level: float, scales: Scales) -> list[Finding]:
    """`table` has `return`, `var` and perhaps `es`, with nothing missing."""
    findings = _about_the_returns(table["return"])
    findings += _about_the_sign(table["var"], scales)
    findings += _about_the_size(table["return"], table["var"], level, scales)
    if "es" in table:
        findings += _about_the_shortfall(table["var"], table["es"], scales)
    return findings + _about_foresight(table["return"], table["var"])


def _about_the_returns(returns: pd.Series) -> list[Finding]:
    if returns.nunique() < _ENOUGH_TO_JUDGE:
        return []
    # Independent returns step 1.4 times their own size from row to row.
    if returns.diff().abs().mean() > 0.3 * returns.abs().mean():
        return []
    cause = "The returns look like prices, a running total or a VaR: each stays near the one before."
    remedy = "Give each period's own return, or its profit, as the returns."
    if returns.min() > 0:
        raise DataError(Message(cause, remedy))
    return [Finding("looks_like_prices", cause, remedy)]


def _multiply(name: str, factor: float, scales: Scales) -> Phrase:
    words = f"Pass -{name}" if factor == -1 else f"Multiply the {NOUNS[name]} by {factor:g}"
    return Phrase(Term(words, f"{name}_scale", f"{factor * scales.get(name, 1):g}"))


def _refuse_negative(values: pd.Series, name: str, scales: Scales) -> None:
    negative = int((values < 0).sum())
    if negative > len(values) / 2:
        cause = (
            f"The {NOUNS[name]} is negative in {negative:,} of {count(len(values), 'period')}, as when it is written "
            "as a return, but it must be a positive loss."
        )
        raise DataError(Message(cause, _multiply(name, -1, scales) + " to change its sign."))


def _about_the_sign(var: pd.Series, scales: Scales) -> list[Finding]:
    _refuse_negative(var, "var", scales)
    if var.median() <= 0:
        raise DataError("The VaR is zero in half of the periods or more. Leave it blank where none was made.")
    # A VaR can pass through zero where the mean is high, but seldom, and it does not land on it.
    if (var < 0).mean() <= _FEW and not (var == 0).any():
        return []
    odd = var <= 0
    cause = (
        f"The VaR is zero or negative in {count(int(odd.sum()), 'period')}, the first at {place(odd.idxmax())}, "
        "so any loss there is a violation."
    )
    return [Finding("var_not_positive", cause, "Write it as a positive loss, and leave it blank where none was made.")]


def _about_the_size(returns: pd.Series, var: pd.Series, level: float, scales: Scales) -> list[Finding]:
    sizes = returns[returns != 0].abs()
    if sizes.empty:
        return []
    usual = var.median()
    # A fair VaR lies between the normal one for the bulk of the returns and their own quantile, or near them.
    bulk = sizes.median() * ndtri(level) / ndtri(0.75)
    low, high = sorted((bulk, sizes.quantile(2 * level - 1)))
    excess = max(usual / high, low / usual)
    if excess < _DOUBTFUL_SIZE:
        return []
    fair = math.sqrt(low * high)
    cause = (
        f"The VaR is usually {_figure(usual)}, where returns of this size call for about {_figure(fair, 2)}, so "
        f"they {{}} in different units."
    )
    is_beyond_doubt = excess > _OTHER_UNITS and (usual < low or usual > sizes.max())
    if is_beyond_doubt and returns.nunique() >= _ENOUGH_TO_JUDGE:
        raise DataError(Message(cause.format("seem to be"), _same_units("var", usual / fair, "returns", scales)))
    remedy = "Check that both are in the same units, and that the VaR is for one period."
    return [Finding("var_size", cause.format("may be"), remedy)]


def _same_units(name: str, ratio: float, other: str, scales: Scales) -> Phrase:
    """`ratio` is how many times too large the figure is."""
    general = "both in percent, both in decimals or both in money."
    if 1 / 400 < ratio < 1:
        guess = f" if it is in decimals and the {other} in percent. Otherwise give "
        return _multiply(name, 100, scales) + guess + general
    if 1 < ratio < 400:
        guess = f" if it is in percent and the {other} in decimals. Otherwise give "
        return _multiply(name, 0.01, scales) + guess + general
    return Phrase(f"One may be in money: convert it by the position's value, to give {general}")


def _about_the_shortfall(var: pd.Series, es: pd.Series, scales: Scales) -> list[Finding]:
    _refuse_negative(es, "es", scales)
    ratio = es.median() / var.median()
    if not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        cause = (
            f"The ES is usually {_figure(es.median())} and the VaR {_figure(var.median())}, so they seem to be in "
            "different units."
        )
        raise DataError(Message(cause, _same_units("es", ratio, "VaR", scales)))
    below = es < var
    if not below.any():
        return []
    cause = (
        f"The ES is below the VaR in {below.sum():,} of {count(len(es), 'period')}, the first at "
        f"{place(below.idxmax())}, but it is the mean loss beyond the VaR."
    )
    if below.mean() > 0.5:
        raise DataError(Message(cause, "If they are swapped, swap them back. If its level is another, leave it out."))
    return [Finding("es_below_var", cause, "Check that both are for the same level and the same dates.")]


def _about_foresight(returns: pd.Series, var: pd.Series) -> list[Finding]:
    """A forecast rises after a large return. One that rises with it has seen it, and passes too easily."""
    changes = var.diff().iloc[1:]
    sizes = returns.abs().iloc[1:]
    if min(changes.nunique(), sizes.nunique()) < _ENOUGH_TO_JUDGE:
        return []
    correlation = np.corrcoef(changes.rank(), sizes.rank())[0, 1]
    if correlation < max(_FORESIGHT, 4 / math.sqrt(len(sizes))):
        return []
    cause = (
        f"The VaR rises in the same row as a large return (rank correlation {correlation:.2f}), as if it had already "
        "seen that return. It was tested as it stands, which flatters it."
    )
    return [Finding("var_dated_early", cause, REDATE)]


def _figure(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.15g}"
