"""Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper, 1999): past residuals as future shocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.forecasting.method import Method
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.mixture import Law
from dpd_core.models.learned import pooled_residuals
from dpd_core.models.risk_rule import RiskRule

# Beyond this many standard deviations a residual is more often bad data than news, and one would rule every average.
CLIP = 10.0


def at_least(shocks: Array, sizes: Array) -> Array:
    return np.copysign(np.maximum(np.abs(shocks), sizes), shocks)


@dataclass(frozen=True, eq=False)
class Innovations:
    shocks: Array  # In the returns' units.
    residuals: Array  # Each over its σ, under every adjustment.
    limit: float  # Where residuals are clipped.
    is_real: NDArray[np.bool_]
    is_seen: NDArray[np.bool_]
    method: Method

    @cached_property
    def kept(self) -> Array:
        """Those of the observations alone, clipped."""
        return self.residuals[self.is_seen].clip(-self.limit, self.limit)

    @cached_property
    def is_clipped(self) -> NDArray[np.bool_]:
        return (np.abs(self.residuals) > self.limit) & self.is_seen

    @property
    def is_doubted(self) -> NDArray[np.bool_]:
        """The clipped days that are taken for bad data."""
        return self.is_clipped & ~self.is_real

    @cached_property
    def sample(self) -> Array:
        """What empirical shocks are drawn from: the kept residuals in order, then any pooled ones."""
        own = self.kept - self.kept.mean() if self.method.centred else self.kept
        if not self.method.pools_tails:
            return own
        return np.concatenate([own, np.sqrt(np.mean(self.kept**2)) * pooled_residuals()])

    def own_sizes(self, only_real: bool) -> Array | None:
        """For each of `sample`, the size at which a clipped day comes back, or zero. None if all are zero.

        A jump is no multiple of σ: a peg that broke at 200σ would not move a floating rate by 200 of its own.
        """
        comes_back = self.is_clipped & self.is_real if only_real else self.is_clipped
        if not comes_back.any():
            return None
        sizes = np.zeros(len(self.sample))
        sizes[: len(self.kept)] = (np.abs(self.shocks) * comes_back)[self.is_seen]
        return sizes

    def measures(self, rule: RiskRule, law: Law, sd: float) -> tuple[Value, Value, Value]:
        """VaR, ES, and the ES with every clipped day left in, in units of the period's σ, which is `sd`."""
        real = self.own_sizes(only_real=True)
        every = self.own_sizes(only_real=False)
        var, es = rule.of_sample(self.sample if real is None else at_least(self.sample, real / sd))
        by_doubted = 0.0 if every is None else rule.of_sample(at_least(self.sample, every / sd))[1] - es
        if rule.quantiles == "empirical":
            return var, es, es + by_doubted
        # A density has no clipped days, so it borrows what they add to the residuals' own ES.
        by_real = 0.0 if real is None else es - rule.of_sample(self.sample)[1]
        model_var, model_es = rule.of_density(*law)
        return model_var, model_es + by_real, model_es + by_real + by_doubted
