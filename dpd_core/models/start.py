"""The variance that stands in for everything before the first return."""

from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.prior import robust_variance

STARTS = {"robust": "Robust opening variance", "first": "First squared return", "variance": "Sample variance"}

_OPENING = 100  # No series is shorter, so a backtest's start never sees its test window.
_DECAY = 0.97
_GAMMA = 0.3


@dataclass(frozen=True)
class Start:
    """spread + pull × (centre - μ)², which covers every start."""

    spread: Value
    centre: Value = 0.0
    pull: Value = 0.0

    def variance(self, mu: Value) -> Value:
        return self.spread + self.pull * (self.centre - mu) ** 2


def _opening_variance(returns: Array) -> float:
    """A robust estimate from the first returns, the earlier weighing more. Stale and wild days weigh nothing."""
    moves = returns[:_OPENING][returns[:_OPENING] != 0]
    if len(moves) < _OPENING / 10:
        return robust_variance(returns)
    nearness, variance = _DECAY ** np.arange(len(moves)), robust_variance(moves)
    for _ in range(30):
        weights = nearness * np.exp(-_GAMMA * moves**2 / (2 * variance))
        variance = (1 + _GAMMA) * float((moves**2 * weights).sum() / weights.sum())
    return variance


def make_start(choice: str, training: Array) -> Start:
    if choice == "robust":
        return Start(_opening_variance(training))
    used = training[:1] if choice == "first" else training
    return Start(float(used.var()), float(used.mean()), 1.0)
