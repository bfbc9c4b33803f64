"""A few factors and a diagonal: a covariance in which an optimiser finds no hedge that is only noise.

Weights that were optimised on T periods of n holdings show (1 - n/T)² of their true variance in those same periods
(El Karoui, 2010). The portfolio's own history and the holdings' correlations are flattered alike.
"""

from typing import NamedTuple

import numpy as np

from dpd_core.arrays import Array

_MOST_FACTORS = 10
_RIDGE = 1e-9
_TINY = 1e-100


class FactorModel(NamedTuple):
    correlation: Array
    optimism: float  # The portfolio's variance under it over that in the sample, as far as noise can explain that.


def _by_factors(correlation: Array, periods: int) -> Array:
    holdings = len(correlation)
    sizes, axes = np.linalg.eigh(correlation)
    by_chance = (1 + np.sqrt(holdings / periods)) ** 2  # The largest that noise gives (Marchenko and Pastur).
    count = np.clip(np.sum(sizes > by_chance), 1, _MOST_FACTORS)
    common = (axes[:, -count:] * sizes[-count:]) @ axes[:, -count:].T
    rest = correlation - common
    # Twins, such as two classes of one share, keep what they have in common. Chance gives hardly one such pair.
    least = 4 * np.log(holdings + 1) / periods
    is_clear = rest**2 > least * np.outer(rest.diagonal(), rest.diagonal())
    # Some pairs without the others can leave a direction of negative variance.
    sizes, axes = np.linalg.eigh(rest * (is_clear | np.eye(holdings, dtype=bool)))
    return common + (axes * sizes.clip(0)) @ axes.T


def _as_replicated(correlation: Array, exposures: Array, by_noise: float) -> float:
    """From 0 to 1: how surely the book is one holding against all the others, at weights that no regression gave.

    An index against its members is that, and fits no factor model. A regression would still gain `by_noise` on it.
    """
    largest = np.abs(exposures).argmax()
    others = np.delete(exposures, largest) * np.sign(exposures[largest])
    against = max(-others.sum(), 0) / max(np.abs(others).sum(), _TINY)
    identity = np.eye(len(exposures))
    unexplained = 1 / np.linalg.solve(correlation + _RIDGE * identity, identity[largest])[largest]
    left = exposures[largest] ** 2 * unexplained / max(exposures @ correlation @ exposures, _TINY)
    return float(against**2 * np.interp(left, [(1 - by_noise) / 2, 1 - by_noise, 1], [0, 1, 0]))


def _most_optimism(correlation: Array, exposures: Array, periods: int) -> float:
    """What an optimiser can gain from noise. A hedge that is tighter than that is a real one."""
    by_noise = min((len(exposures) - 1) / periods, 0.999)
    return (1 - by_noise * (1 - _as_replicated(correlation, exposures, by_noise))) ** -2


def factor_model(returns: Array, weights: Array) -> FactorModel:
    """From percent log returns, periods × holdings."""
    periods = len(returns)
    simple = np.expm1(returns / 100)
    sizes = simple.std(axis=0) + 1e-12
    standard = (simple - simple.mean(axis=0)) / sizes
    sample = standard.T @ standard / periods
    correlation = _by_factors(sample, periods)
    exposures = weights * sizes
    ratio = exposures @ correlation @ exposures / max(exposures @ sample @ exposures, _TINY)
    return FactorModel(correlation, float(np.clip(ratio, 1, _most_optimism(sample, exposures, periods))))
