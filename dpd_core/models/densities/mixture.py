"""One density at two variances:  f(x) = Σ_k π_k g(x/σ_k) / σ_k,  which a return has when its regime is not known.

∫f^(1+γ) has no closed form. With a the narrow term and b the wide one, it is  ∫b^(1+γ) + ∫[(a+b)^(1+γ) - b^(1+γ)].
The first is known. The second vanishes with a, so a few nodes on a's own scale give it, however far apart the two are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.base import Density, Shape

# Each regime's probability and variance. There is one, or two.
Regimes = Sequence[Sequence[Value]] | Array
Law = tuple[Density, Shape]

_NODES, _CORE, _STEP = 8, 0.4, 0.45
_TINY = 1e-300


def log_mixture(terms: Sequence[tuple[Value, Value]]) -> Value:
    """ln Σ π exp(ℓ), from each π and ℓ."""
    if len(terms) == 1:
        return terms[0][1]
    (chance, one), (other_chance, other) = terms
    is_first = one > other
    rest = np.exp(np.where(is_first, other - one, one - other))
    total = np.where(is_first, chance + other_chance * rest, other_chance + chance * rest)
    return np.where(is_first, one, other) + np.log(total)


def _nodes(density: Density) -> list[tuple[float, float]]:
    """Places and relative widths: the midpoint rule in t, where z ∝ sinh t, which reaches far into heavy tails."""
    steps = _STEP * (np.arange(0 if density.is_symmetric else -_NODES, _NODES) + 0.5)
    return list(zip((_CORE * np.sinh(steps)).tolist(), np.cosh(steps).tolist(), strict=True))


def mixture_mass(density: Density, shape: Shape, regimes: Regimes, gamma: Value) -> Value:
    """∫f^(1+γ). It is exact at γ = 0, for equal variances, and as they part without limit."""
    whole = density.power_integral(gamma, shape)
    if len(regimes) == 1:
        return whole * np.exp(-gamma * (np.log(regimes[0][1]) / 2))
    is_first = regimes[0][1] < regimes[1][1]
    (share, narrow), (rest, wide) = (
        [np.where(is_first, a, b) for a, b in zip(regimes[k], regimes[1 - k], strict=True)] for k in range(2)
    )
    ratio = np.sqrt(narrow / wide)
    log_height, added, unit = np.log(rest * ratio), 0.0, 0.0
    for z, width in _nodes(density):
        log_own, log_b = density.log_density(z, shape), log_height + density.log_density(z * ratio, shape)
        log_both = np.log(share * np.exp(log_own) + np.exp(log_b) + _TINY)
        added = added + width * (np.exp((1 + gamma) * log_both) - np.exp((1 + gamma) * log_b))
        unit = unit + width * np.exp((1 + gamma) * log_own)
    return whole * (rest * np.exp(gamma * log_height) + added / unit) * np.exp(-gamma * (np.log(narrow) / 2))


def law_of(density: Density, shape: Shape, regimes: Regimes) -> Law:
    """Of a shock over its standard deviation."""
    if len(regimes) == 1:
        return density, shape
    total = sum(chance * variance for chance, variance in regimes)
    return Mixture(density), (*shape, regimes[1][0], *(np.sqrt(variance / total) for _, variance in regimes))


@dataclass(frozen=True)
class Mixture(Density):
    """Its shape is that of `base`, then the second regime's probability, then each regime's σ."""

    base: Density

    def _parts(self, shape: Shape) -> list[tuple[Value, Value]]:
        return [(1 - shape[-3], shape[-2]), (shape[-3], shape[-1])]

    def log_density(self, z: Value, shape: Shape) -> Value:
        parts = self._parts(shape)
        return log_mixture([(chance, self.base.log_density(z / sd, shape[:-3]) - np.log(sd)) for chance, sd in parts])

    def power_integral(self, gamma: Value, shape: Shape) -> Value:
        return mixture_mass(self.base, shape[:-3], [(chance, sd**2) for chance, sd in self._parts(shape)], gamma)

    def probability_below(self, z: Array, shape: Shape) -> Array:
        first, second = (chance * self.base.probability_below(z / sd, shape[:-3]) for chance, sd in self._parts(shape))
        return first + second

    def quantile(self, probability: Array | float, shape: Shape) -> Array:
        """It lies between the regimes' own."""
        from scipy.optimize.elementwise import find_root

        own = self.base.quantile(probability, shape[:-3])
        low, high = np.sort(np.broadcast_arrays(own * shape[-2], own * shape[-1]), axis=0)
        return find_root(
            lambda z, wanted, *given: self.probability_below(z, given) - wanted,
            (low - 1e-3, high + 1e-3),
            args=(probability, *shape),
            tolerances={"xatol": 1e-10},
        ).x

    def partial_mean(self, z: Array, shape: Shape) -> Array:
        first, second = (chance * sd * self.base.partial_mean(z / sd, shape[:-3]) for chance, sd in self._parts(shape))
        return first + second

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array:
        return self.sample_within(rng, size, shape, np.array([-np.inf, np.inf]))

    def sample_within(self, rng: np.random.Generator, size: int, shape: Shape, limits: Array) -> Array:
        """The limits are in the σ of the regime drawn."""
        sd = np.where(rng.random(size) < shape[-3], shape[-1], shape[-2])
        return sd * self.base.sample_within(rng, size, shape[:-3], limits)

    def mode(self, shape: Shape) -> Array:
        """The best of some points between the regimes' own."""
        tried = self.base.mode(shape[:-3]) * np.linspace(shape[-2], shape[-1], 33)
        return np.take_along_axis(tried, self.log_density(tried, shape).argmax(axis=0)[None], axis=0)[0]
