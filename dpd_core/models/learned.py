"""What many daily series have in common, for a history too short to show it. `benchmarks.learn` gives these figures."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities import DENSITIES
from dpd_core.models.spec import Spec

MODEL = "twospeed"
# Of the variance between the series' modes, the share that the prior keeps. The rest is taken for their own noise.
KEPT_VARIANCE = 0.3
# The mean and sd of its coordinates, with a measure of each day's variance and without.
COORDINATES = {
    True: {
        "omega": (0.79, 1.64),
        "alpha": (0.26, 0.75),
        "beta": (-0.27, 0.52),
        "leverage": (0.86, 1.08),
        "slow": (-0.05, 1.22),
        "rho": (-0.75, 0.87),
        "range_share": (1.47, 1.05),
    },
    False: {
        "omega": (1.66, 1.94),
        "alpha": (-0.25, 0.69),
        "beta": (0.34, 0.53),
        "leverage": (1.50, 1.68),
        "slow": (-0.67, 1.24),
        "rho": (-0.55, 0.79),
    },
}
TAIL_SHAPE = (6.6, -0.07)  # ν and skew of the skewed t that fits their pooled residuals.
TAIL_DAYS = 500  # What that shape counts for, beside a series' own residuals.


@dataclass(frozen=True)
class Pull:
    """A normal factor in the prior of one coordinate. With no precision, it is none."""

    centre: Value = 0.0
    precision: Value = 0.0

    def log_density(self, u: Value) -> Value:
        return -self.precision * (u - self.centre) * (u - self.centre) / 2


def pulls(spec: Spec, learned: bool) -> tuple[Pull, ...]:
    """One for each coordinate."""
    known = COORDINATES[spec.use_range] if learned and spec.model == MODEL else {}
    made = {name: Pull(mean, 1 / (KEPT_VARIANCE * sd**2)) for name, (mean, sd) in known.items()}
    return tuple(made.get(name, Pull()) for name in spec.names)


@cache
def pooled_residuals() -> Array:
    """Evenly spaced quantiles of the shape, with a mean of zero and a variance of one."""
    values = DENSITIES["skewt"].quantile((np.arange(TAIL_DAYS) + 0.5) / TAIL_DAYS, TAIL_SHAPE)
    return (values - values.mean()) / values.std()
