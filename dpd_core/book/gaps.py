"""Returns for the periods in which a holding has no price: its regression on the holdings that have one."""

from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array

# Periods to learn from: the last before a gap, or a young holding's first. Few of those, since they follow their gap.
LEARNED_BEFORE, LEARNED_AFTER = 250, 120
_MOST_PEERS = 5
_PRIOR_PERIODS, _PRIOR_LOADING = 3.0, 0.5  # With no returns to go by, a holding half follows the others' mean.
_CLIP = 4.0
_WELL_COVERED = 0.8


@dataclass(frozen=True)
class Gap:
    """Periods `first` to `stop` - 1 of one holding, which is a column."""

    holding: int
    first: int
    stop: int


def _sizes(values: Array) -> Array:
    """Robust standard deviations, by column."""
    sizes = np.abs(values)
    for _ in range(3):  # One bad print can double the mean size at first.
        sizes = np.minimum(sizes, 5 * sizes.mean(axis=0))
    return np.sqrt((sizes**2).mean(axis=0)) + 1e-12


def bounded(values: Array) -> Array:
    """By column, so that no bad print rules."""
    limits = _CLIP * _sizes(values)
    return values.clip(-limits, limits)


def _regress(own: Array, others: Array, in_gap: Array) -> tuple[Array, Array]:
    """What is expected in the gap, and what was unexpected while learning. On the others' mean and the closest few."""
    size, sizes = _sizes(own), _sizes(others)
    target, known = (own / size).clip(-_CLIP, _CLIP), (others / sizes).clip(-_CLIP, _CLIP)
    peers = np.argsort(-np.abs(target @ known), kind="stable")[:_MOST_PEERS]

    def design(values: Array) -> Array:
        return np.column_stack([values.mean(axis=1), values[:, peers]])

    learned, prior = design(known), np.r_[_PRIOR_LOADING, np.zeros(len(peers))]
    ridge = _PRIOR_PERIODS * np.eye(len(prior))
    slopes = np.linalg.solve(learned.T @ learned + ridge, learned.T @ target + ridge @ prior)
    return size * design(in_gap / sizes) @ slopes, size * (target - learned @ slopes)


def fill(returns: Array, is_real: np.ndarray, gap: Gap, learn_before: int | None = None) -> tuple[Array, Array]:
    """A gap's expected returns, and surprises to go with them: the holding's own, replayed from the gap's edge.

    Without surprises a holding that has little to do with the others would lose its risk. `returns` is zero where it is
    not real. A young holding learns from no period at or after `learn_before`.
    """
    real, rows = np.flatnonzero(is_real[:, gap.holding]), slice(gap.first, gap.stop)
    before = real[real < gap.first][::-1][:LEARNED_BEFORE]
    learning = before if gap.first else real[real < (learn_before or len(returns))][:LEARNED_AFTER]
    length = gap.stop - gap.first
    coverage = is_real[rows].mean(axis=0) * (is_real[learning].mean(axis=0) if len(learning) else 1)
    others = np.flatnonzero((coverage > 0) & (coverage >= _WELL_COVERED * coverage.max()))
    if not len(learning):
        return returns[rows].sum(axis=1) / np.maximum(is_real[rows].sum(axis=1), 1), np.zeros(length)
    own = returns[learning, gap.holding]
    expected, surprises = np.zeros(length), bounded(own)
    if len(others):
        expected, surprises = _regress(own, returns[learning][:, others], returns[rows][:, others])
    # Each second round has the other sign, so that the rounds add no drift.
    replayed = np.resize(np.r_[surprises, -surprises], length)
    return expected, replayed if gap.first else replayed[::-1]
