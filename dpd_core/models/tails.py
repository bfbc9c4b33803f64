"""From the bulk that a robust fit describes to the whole distribution, by way of its past residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.densities.base import Density, Shape
from dpd_core.models.risk_rule import RiskRule

# Beyond this many standard deviations a residual is more often bad data than news, and one would rule every average.
CLIP = 10.0


@dataclass(frozen=True, eq=False)
class Tails:
    """With `rescale`, residuals are clipped, and the variance is multiplied by their mean square."""

    residuals: Array
    rescale: bool

    @cached_property
    def kept(self) -> Array:
        return self.residuals.clip(-CLIP, CLIP) if self.rescale else self.residuals

    @property
    def is_clipped(self) -> Array:
        return self.kept != self.residuals

    @cached_property
    def factor(self) -> float:
        return float(np.mean(self.kept**2)) if self.rescale else 1.0

    def measures(self, rule: RiskRule, density: Density, shape: Shape) -> tuple[float, float, float]:
        """VaR, ES, and the ES with clipped days left in, each for a σ of one before any rescaling."""
        if rule.quantiles == "model":
            var, es = (float(value) * np.sqrt(self.factor) for value in rule.of_density(density, shape))
            return var, es, es + self.lost_to_clipping(rule)
        var, es = rule.of_sample(self.kept)
        return var, es, es + self.lost_to_clipping(rule)

    def lost_to_clipping(self, rule: RiskRule) -> float:
        if not self.is_clipped.any():
            return 0.0
        return rule.of_sample(self.residuals)[1] - rule.of_sample(self.kept)[1]
