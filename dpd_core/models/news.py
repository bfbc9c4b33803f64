"""What a period tells the recursion: its shock, bounded or not, and blended or not with a measure of its variance.

Bounded news replaces a squared shock of u variances by  ψ(u) = u / (1 + γu/2),  which is u at γ = 0 and never passes
2/γ. It is divided by its mean on a normal day, so α, β and persistence keep their meaning and their prior.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import roots_genlaguerre

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.recursions.base import Day

# Over its mean, a squared normal shock is gamma-distributed, and Brownian motion's squared range nearly so.
_SHOCK_SHAPE, _MEASURE_SHAPE = 0.5, 2.45
_USUAL_DAYS = 0.99
# A measure's slope is taken from moves of over so many variances, and from a few days that have the usual one.
_LARGE, _USUAL_SLOPE, _USUAL_SLOPE_DAYS = 4.0, 0.35, 5
_RECENT_WEIGHT = 0.1
_TINY = 1e-100  # A square root has no slope at zero.


def _mean_of_psi(bound: float, shape: float) -> float:
    nodes, weights = roots_genlaguerre(40, shape)
    return float(np.average(1 / (1 + bound * nodes / shape), weights=weights))


def _slope(squares: Array, spreads: Array) -> float:
    """How far the measure has followed a large squared return away from its own recent level."""
    level = pd.Series(spreads).ewm(alpha=_RECENT_WEIGHT).mean().shift().to_numpy()
    large = squares > _LARGE * level
    slopes = (spreads - level)[large] / (squares - level)[large]
    return float(np.median(np.append(slopes, [_USUAL_SLOPE] * _USUAL_SLOPE_DAYS)).clip(0, 1))


@dataclass(frozen=True)
class News:
    bound: Value = 0.0  # γ/2, or zero.
    shock_gain: Value = 1.0
    measure_gain: Value = 1.0
    # Takes a measure to the scale of a squared return, which also holds the overnight move.
    measure_scale: Value = 1.0
    # A missing measure lies this share of the way from the variance to the squared shock.
    measure_slope: Value = 1.0

    @classmethod
    def of(cls, gamma: float, returns: Array, measures: Array | None) -> "News":
        """`gamma` is zero for unbounded news. The returns and measures are those of the training part."""
        bound = gamma / 2
        shapes = _SHOCK_SHAPE, _MEASURE_SHAPE
        shock_gain, measure_gain = (1 / _mean_of_psi(bound, shape) if bound else 1.0 for shape in shapes)
        if measures is None or not (measures > 0).any():
            return cls(bound, shock_gain, measure_gain)
        squares = returns[measures > 0] ** 2
        known = measures[measures > 0]
        usual = squares + known <= np.quantile(squares + known, _USUAL_DAYS)
        scale = float(squares[usual].sum() / known[usual].sum())
        return cls(bound, shock_gain, measure_gain, scale, _slope(squares, scale * known))

    def _shrinkage(self, square: Value, variance: Value, gain: Value) -> Value:
        return gain * variance / (variance + self.bound * square)

    def of_return(self, shock: Value, variance: Value, scale: Value, bounded: bool) -> Day:
        felt = shock * np.sqrt(self._shrinkage(shock**2, variance, self.shock_gain)) if bounded else shock
        return Day(felt, felt**2, shock < 0, variance, scale)

    def with_measure(self, day: Day, value: Value, shock: Value, measure: Value, share: Value, bounded: bool) -> Day:
        """A measure of zero is a missing one. The return gives the direction: a shock's would jump with the mean."""
        likely = day.variance + self.measure_slope * (shock**2 - day.variance)
        spread = np.where(measure > 0, self.measure_scale * measure, likely)
        gain = self._shrinkage(spread, day.variance, self.measure_gain) if bounded else 1.0
        square = (1 - share) * day.square + share * spread * gain
        return Day(np.where(value < 0, -1.0, 1.0) * np.sqrt(square + _TINY), square, value < 0, day.variance, day.scale)
