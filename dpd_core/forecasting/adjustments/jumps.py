"""A wild day is bad data, as bounded news assumes, or a real jump, which adds to the variance for some days.

Each later return moves the odds by Bayes' rule, and a forecast takes the σ of each case, weighted by its probability.
As in Maheu and McCurdy (2004), a jump feeds back into the variance in another way than ordinary news does.
"""

import math
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.data.verdicts import WILD, Question
from dpd_core.forecasting.adjustments.base import Adjustment, Evidence

_PRIOR = 0.3  # That a wild day is real.
_SHARE = 0.08  # Of the square that the bound held back: what a real jump adds to the variance.
_KEPT = 0.7  # Of that excess, from one period to the next.
_USUAL = 4  # While a jump lasts, squares past so many variances feed it.
_UNDONE = 0.5  # The chance that bad data is undone by the next return, as a print is and a split is not.
_NU = 6.0
_SURE = 0.99
_NEGLIGIBLE = 0.3  # Of the variance: the two volatilities then differ by under 15%.


def _likelihood(shock: float, variance: float) -> float:
    return math.pow(1 + shock * shock / variance / (_NU - 2), -(_NU + 1) / 2) / math.sqrt(variance)


@dataclass
class _Jump:
    """The latest wild day, while it may still add to the variance."""

    row: int = -2
    excess: float = 0.0  # What it adds if it is real.
    probability: float = 0.0

    def multiplier(self, variance: float) -> float:
        return (self.probability * math.sqrt(1 + self.excess / variance) + 1 - self.probability) ** 2

    def question(self, variance: float) -> Question | None:
        is_open = self.probability < _SURE and self.excess > _NEGLIGIBLE * variance
        return Question(self.row, self.probability) if is_open else None

    def update(self, shocks: Array, row: int, variance: float) -> bool:
        """By a later return. True if that one only undoes the wild day."""
        shock = float(shocks[row])
        if_real = self.probability * _likelihood(shock, variance + self.excess)
        if_bad = (1 - self.probability) * _likelihood(shock, variance)
        is_undoing = False
        if self.row == row - 1:
            if_undone = (1 - self.probability) * _UNDONE * _likelihood(shock + shocks[row - 1], 2 * variance)
            is_undoing = if_undone > if_real + (1 - _UNDONE) * if_bad
            if_bad = (1 - _UNDONE) * if_bad + if_undone
        self.probability = if_real / (if_real + if_bad)
        self.excess = _KEPT * self.excess + _SHARE * max(shock**2 - _USUAL * variance, 0.0)
        if is_undoing or self.probability < 1 - _SURE or self.excess < _NEGLIGIBLE * variance:
            self.excess = 0.0
            self.probability = 0.0
        return is_undoing

    def begin(self, row: int, held_back: float, is_real: bool) -> None:
        self.row = row
        self.excess = self.excess or _SHARE * held_back
        self.probability = 1.0 if is_real else _PRIOR


def _follow(evidence: Evidence, first: int, wild: float, multipliers: Array) -> tuple[int, Question | None]:
    """Fill in the multipliers from a wild day until nothing is left of it. Gives that row, and any open question."""
    shocks = evidence.shocks
    bound = float(evidence.objective.model.news.bound)
    observed = evidence.objective.observed
    jump = _Jump()
    for row in range(first, len(shocks)):
        variance = float(evidence.variances[row])
        square = float(shocks[row]) ** 2
        multipliers[row] = jump.multiplier(variance)
        if not observed.is_seen[row] and jump.excess:
            continue
        is_undoing = bool(jump.excess) and jump.update(shocks, row, variance)
        is_wild = square > wild**2 * variance * multipliers[row] and not is_undoing
        if is_wild or evidence.is_real[row]:
            held_back = square * bound * square / (variance + bound * square)
            # A jump comes at once, however long the price had stood still.
            jump.begin(row, held_back * observed.lengthened[row], evidence.is_real[row])
        if not jump.excess:
            return row, None
    variance = float(evidence.variances[-1])
    multipliers[-1] = jump.multiplier(variance)
    return len(shocks), jump.question(variance)


def _own_jumps(evidence: Evidence) -> tuple[Array, Question | None] | None:
    if not evidence.objective.model.news.bound:
        return None
    # Without rescaling the forecast is of the bulk alone, and only a day that is settled as real is a jump.
    wild = WILD if evidence.method.rescale else np.inf
    starts = np.flatnonzero((evidence.shocks**2 > wild**2 * evidence.variances[:-1]) | evidence.is_real)
    if not len(starts):
        return None
    multipliers = np.ones(len(evidence.variances))
    question = None
    followed = -1
    for first in starts.tolist():
        if first > followed:
            followed, question = _follow(evidence, first, wild, multipliers)
    return multipliers, question


def jumps(evidence: Evidence, variances: Array) -> Adjustment | None:
    own = _own_jumps(evidence)
    if own is None and evidence.holdings is None:
        return None
    multiplier, question = own or (np.ones(len(variances)), None)
    if evidence.holdings is not None:
        # A wild day that a portfolio and its holdings have both seen counts once. A lone holding judges it best.
        multiplier = multiplier ** (1 - evidence.carried_on(evidence.holdings.concentration))
        multiplier = np.maximum(multiplier, evidence.carried_on(evidence.holdings.jumps))
    # Under a real jump the coming squares feed the excess too.
    return Adjustment(multiplier, _KEPT + _SHARE, question)
