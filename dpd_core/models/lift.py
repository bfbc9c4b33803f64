"""What multiplies a recursion's variances once it is fitted: a second opinion, and the stories after wild days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.data.verdicts import REAL
from dpd_core.models.objective import Objective
from dpd_core.models.stories import Question, weigh


def towards(opinion: Array | None, variances: Array) -> Array:
    """The opinion's rows, with the multipliers that give the geometric mean of the two in place of its variances."""
    if opinion is None:
        return np.outer([1.0, 1.0, 0.0], np.ones(len(variances)))
    return np.array([np.sqrt(opinion[0] / variances), *opinion[1:]])


@dataclass(frozen=True, eq=False)
class Lift:
    """A multiplier for each return and for the period after the last. Each uses only what came before it."""

    by_opinion: Array
    by_stories: Array
    real: NDArray[np.bool_]  # The returns that are settled as real.
    question: Question | None
    autocorrelations: Array  # Those that the opinion knows of.

    @classmethod
    def of(cls, history: History, objective: Objective, predicted: Array, by_opinion: Array, asks: bool) -> "Lift":
        """`predicted` has the recursion's means and variances. See `towards` and `weigh` for the last two."""
        means, variances = predicted
        real = history.returns.index.isin([day for day, verdict in history.settled.items() if verdict == REAL])
        shocks = (objective.returns - means[:-1]) / np.sqrt(objective.seasons[:-1])
        bound = float(objective.model.news.bound)
        by_stories, question = weigh(shocks, variances / objective.seasons, bound, real, asks)
        # A wild day that both have seen counts once.
        return cls(by_opinion[0], np.maximum(by_stories, by_opinion[1]), real, question, by_opinion[2])

    @cached_property
    def total(self) -> Array:
        return self.by_opinion * self.by_stories
