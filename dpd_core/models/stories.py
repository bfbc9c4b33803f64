"""After a wild day, two stories: bad data, which bounded news assumes, and a real break, which adds to the variance.

Each later return moves the odds between them. Forecasts use the σ of each, weighted by its probability.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array

WILD = 8.0  # Standard deviations.
PRIOR = 0.3  # That a wild day is real.
# A real break adds this share of the square that the bound held back. So much of the addition lasts a period.
SHARE, DECAY = 0.08, 0.7
_USUAL = 4  # While a break lasts, squares past so many variances feed it.
_UNDONE = 0.5  # The chance that bad data is undone by the next return, as a print is and a split is not.
_NU = 6.0
_SURE = 0.99
_NEGLIGIBLE = 0.3  # Of the variance: the stories' volatilities then differ by under 15%.


@dataclass(frozen=True)
class Question:
    """A wild day that the returns since have not explained."""

    row: int
    probability: float  # That it was real.


def _likelihood(shock: float, variance: float) -> float:
    return math.pow(1 + shock * shock / variance / (_NU - 2), -(_NU + 1) / 2) / math.sqrt(variance)


def weigh(
    shocks: Array, variances: Array, bound: float, real: NDArray[np.bool_], asks: bool
) -> tuple[Array, Question | None]:
    """What the stories multiply each variance by, and the question that is open after the last shock.

    `variances` has one more entry than `shocks`. `bound` is that of the news, and `real` marks days known to be real.
    Unless it `asks`, any other wild day is taken for bad data.
    """
    wild = WILD if asks else np.inf
    multipliers, last, row = np.ones(len(variances)), len(shocks), 0
    excess, probability, wild_row = 0.0, 0.0, -2
    for first in np.flatnonzero((shocks**2 > wild**2 * variances[:-1]) | real).tolist() if bound else ():
        if first < row:
            continue
        for row in range(first, last + 1):
            calm = float(variances[row])
            multipliers[row] = (probability * math.sqrt(1 + excess / calm) + 1 - probability) ** 2
            if row == last:
                is_open = probability < _SURE and excess > _NEGLIGIBLE * calm
                return multipliers, Question(wild_row, probability) if is_open else None
            shock, is_undoing = float(shocks[row]), False
            if excess:
                if_real = probability * _likelihood(shock, calm + excess)
                if_bad = (1 - probability) * _likelihood(shock, calm)
                if wild_row == row - 1:
                    if_undone = (1 - probability) * _UNDONE * _likelihood(shock + shocks[row - 1], 2 * calm)
                    is_undoing = if_undone > if_real + (1 - _UNDONE) * if_bad
                    if_bad = (1 - _UNDONE) * if_bad + if_undone
                probability = if_real / (if_real + if_bad)
                excess = DECAY * excess + SHARE * max(shock**2 - _USUAL * calm, 0.0)
                if is_undoing or probability < 1 - _SURE or excess < _NEGLIGIBLE * calm:
                    excess = probability = 0.0
            if real[row] or (shock**2 > wild**2 * calm * multipliers[row] and not is_undoing):
                excess = excess or SHARE * shock**2 * bound * shock**2 / (calm + bound * shock**2)
                probability, wild_row = 1.0 if real[row] else PRIOR, row
            if not excess:
                probability = 0.0
                break
        row += 1
    return multipliers, None
