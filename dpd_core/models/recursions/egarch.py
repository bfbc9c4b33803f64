"""EGARCH:  ln σ²_t = ω + Σ [α_i (|z_{t-i}| - √(2/π)) + λ_i z_{t-i}] + Σ β_j ln σ²_{t-j},  z = e / σ.

Prior: β uniform on β ≥ 0, Σβ < 1; α half-normal and λ (`leverage`) normal, both with sd 0.5;
ω - (1 - Σβ) ln(robust variance) normal with sd 0.5. ω may be negative, so the floor holds σ² itself.
"""

import math

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import TYPICAL_BETA_LOGIT, Memory, Parameters, share
from dpd_core.models.prior import FLOOR_SHARE, Prior
from dpd_core.models.recursions.base import Day
from dpd_core.models.recursions.lagged import Lagged

_MEAN_SIZE = math.sqrt(2 / math.pi)
_PRIOR_SD = 0.5


class Egarch(Lagged):
    label = "EGARCH"
    per_shock_lag = ("leverage",)
    start_floor = 0.1  # After a near-zero first return, the logarithm would make the next z enormous.
    ceiling = 1e8  # One wild z would otherwise overflow.
    is_logarithmic = True

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        beta, room, jacobian = share(u["beta"], 1.0, TYPICAL_BETA_LOGIT)
        # Heavier tails shrink the usual z and inflate σ. The coordinates undo both, or ν near 2 would make a funnel.
        size = prior.mean_size
        alpha = [0.15 * np.exp(value) / size for value in u["alpha"]]
        leverage = [0.2 * value / size for value in u["leverage"]]
        # How hard ln σ² is pulled back to its level: by 1 - β, and by |z| shrinking as σ grows.
        pull = room + _MEAN_SIZE * size / 2 * sum(alpha)
        drift = pull * u["omega"] + _MEAN_SIZE * (1 - size) * sum(alpha) - 2 * room * np.log(size)
        theta = {"omega": drift + room * np.log(prior.scale), "alpha": alpha, "beta": beta, "leverage": leverage}
        squares = sum(value**2 for value in (drift, *alpha, *leverage))
        return theta, np.log(jacobian * pull * math.prod(value / size for value in alpha)) - squares / (
            2 * _PRIOR_SD**2
        )

    def news(self, theta: Parameters, lag: int, day: Day) -> Value:
        alpha = theta["alpha"][lag]
        push = alpha * abs(day.shock) + theta["leverage"][lag] * day.shock
        return push / np.sqrt(day.variance) - alpha * _MEAN_SIZE

    def presample_news(self, theta: Parameters, lag: int, state: Value) -> Value:
        return 0.0

    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory:
        after = super().step(theta, memory, day)
        lowest, highest = np.log(FLOOR_SHARE * day.scale), np.log(self.ceiling * day.scale)
        return after | {"state": np.minimum(np.maximum(after["state"], lowest), highest)}

    def persistence(self, theta: Parameters) -> Value:
        return sum(theta["beta"], 0 * theta["omega"])

    def to_state(self, theta: Parameters, variance: Value) -> Value:
        return np.log(variance)

    def to_variance(self, theta: Parameters, state: Value) -> Value:
        return np.exp(state)
