"""What a fit says of undone prints, and of rows that are not one period each."""

import numpy as np

from dpd_core.data import History
from dpd_core.digits import brief
from dpd_core.findings import Finding, advice
from dpd_core.models.spec import Spec
from dpd_core.text import count, place

IRREGULAR = ("undone_jump", "print_mended", "uneven_periods")
_GAP = 10  # Periods. No market's holidays last longer.
# Uneven rows matter if they are recent, or many.
_RECENT, _MANY = 100, 0.02


def uneven_periods(history: History) -> str | None:
    """The rows that would mislead a fit that took each for one period, in words."""
    lengths = history.lengths
    kinds = {
        "repeated the price through a halt": history.is_halted,
        "had another spacing than the latest": lengths.paces_in(lengths.paces[-1])[1:] != 1,
        "spanned a long gap in the dates": lengths.periods > _GAP,
        "covered only part of a period": (lengths.periods < 1) | history.is_part,
    }
    for words, flags in kinds.items():
        if flags[-_RECENT:].any() or flags.mean() > _MANY:
            last = history.returns.index[np.flatnonzero(flags)[-1]]
            return f"Not every row is one period: {count(int(flags.sum()), 'row')} {words}, up to {place(last)}."
    return None


def _print_warning(history: History, is_mended: bool) -> Finding:
    rows = history.prints
    day = place(history.returns.index[rows[-1]])
    move = f"{brief(history.returns.iloc[rows[-1]], signed=True)}{history.units.sign}"
    cause = f"The move of {move} at {day} was undone at once, as a wrong price is"
    cause += f", and so {'was' if len(rows) == 2 else 'were'} {len(rows) - 1:,} earlier." if len(rows) > 1 else "."
    if is_mended:
        cause += " The fit passes over such a price."
        return Finding("print_mended", cause, "If it was real, settle it so.", day=day)
    return advice("undone_jump", f"{cause} Both moves enter the fit.", "Mend the prints", "mend_prints", True)


def irregular_warnings(history: History, spec: Spec) -> list[Finding]:
    found = [_print_warning(history, spec.mend_prints)] if len(history.prints) else []
    if not spec.trading_time and (uneven := uneven_periods(history)):
        cause = f"{uneven} The fit counts each as one, which misjudges the volatility."
        found.append(advice("uneven_periods", cause, "Count trading time", "trading_time", True))
    return found
