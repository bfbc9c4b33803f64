"""From the bulk that a robust fit describes to the whole distribution, by way of its past residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.base import Density, Shape
from dpd_core.models.learned import pooled_residuals
from dpd_core.models.risk_rule import RiskRule

# Beyond this many standard deviations a residual is more often bad data than news, and one would rule every average.
CLIP = 10.0


@dataclass(frozen=True)
class Recipe:
    """How past residuals become future shocks."""

    rescale: bool = False  # Clip them, and multiply the variance by their mean square.
    centred: bool = False  # Take out their mean, which is the history's drift.
    pooled: bool = False  # Add the shape that other series' have.


def at_least(shocks: Array, sizes: Array) -> Array:
    return np.copysign(np.maximum(np.abs(shocks), sizes), shocks)


@dataclass(frozen=True, eq=False)
class Tails:
    """`shocks` are the same periods in percent, and `real` marks those that are settled as real."""

    residuals: Array
    recipe: Recipe
    shocks: Array
    real: NDArray[np.bool_]

    @cached_property
    def kept(self) -> Array:
        return self.residuals.clip(-CLIP, CLIP) if self.recipe.rescale else self.residuals

    @cached_property
    def is_clipped(self) -> NDArray[np.bool_]:
        return self.kept != self.residuals

    @cached_property
    def factor(self) -> float:
        return float(np.mean(self.kept**2)) if self.recipe.rescale else 1.0

    @cached_property
    def sample(self) -> Array:
        """What empirical shocks are drawn from: the kept residuals in order, then any pooled ones."""
        own = self.kept - self.kept.mean() if self.recipe.centred else self.kept
        return np.concatenate([own, np.sqrt(np.mean(self.kept**2)) * pooled_residuals()]) if self.recipe.pooled else own

    def own_sizes(self, only_real: bool) -> Array | None:
        """For each of `sample`, the size in percent at which a clipped day comes back, or zero. None if all are zero.

        A jump is no multiple of σ: a peg that broke at 200σ would not move a floating rate by 200 of its own.
        """
        if not (back := self.is_clipped & self.real if only_real else self.is_clipped).any():
            return None
        return np.pad(np.abs(self.shocks) * back, (0, len(self.sample) - len(back)))

    def measures(self, rule: RiskRule, density: Density, shape: Shape, sd: float) -> tuple[Value, Value, Value]:
        """VaR, ES, and the ES with every clipped day left in, in units of `sd`, the σ before any rescaling."""
        real, every = self.own_sizes(only_real=True), self.own_sizes(only_real=False)
        var, es = rule.of_sample(self.sample if real is None else at_least(self.sample, real / sd))
        gain = 0.0 if every is None else rule.of_sample(at_least(self.sample, every / sd))[1] - es
        if rule.quantiles == "model":
            by_real = 0.0 if real is None else es - rule.of_sample(self.sample)[1]
            var, es = (value * np.sqrt(self.factor) for value in rule.of_density(density, shape))
            es = es + by_real
        return var, es, es + gain
