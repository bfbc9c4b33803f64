"""GJR:  σ²_t = ω + Σ (α_i + λ_i [e_{t-i} < 0]) e²_{t-i} + Σ β_j σ²_{t-j},  with λ named `leverage`.

Prior: uniform on α ≥ 0, α + λ ≥ 0, β ≥ 0, Σ(α + λ/2) + Σβ < 1. A presample shock is half negative.
"""

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Parameters, logistic, stationary
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day
from dpd_core.models.recursions.lagged import Lagged


def split_by_sign(theta: Parameters, u: Parameters) -> tuple[Parameters, Value]:
    """Share each average α between rises and falls. Returns θ, and what that adds to the log prior density."""
    alpha, leverage, jacobian = [], [], 1.0
    for average, coordinate in zip(theta["alpha"], u["leverage"], strict=True):
        down, up = logistic(coordinate)
        alpha.append(2 * average * up)
        leverage.append(2 * average * (down - up))
        jacobian = jacobian * average * down * up
    return theta | {"alpha": alpha, "leverage": leverage}, np.log(jacobian)


class Gjr(Lagged):
    label = "GJR"
    per_shock_lag = ("leverage",)
    is_linear = True

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        symmetric, log_density = stationary(u, prior)
        theta, extra = split_by_sign(symmetric, u)
        return theta, log_density + extra

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        after_falls = [alpha + leverage for alpha, leverage in zip(theta["alpha"], theta["leverage"], strict=True)]
        return super().conditions(theta, prior) + [response >= 0 for response in after_falls]

    def news(self, theta: Parameters, lag: int, day: Day) -> Value:
        alpha = theta["alpha"][lag]
        return np.where(day.fell, alpha + theta["leverage"][lag], alpha) * day.square

    def presample_news(self, theta: Parameters, lag: int, state: Value) -> Value:
        return (theta["alpha"][lag] + theta["leverage"][lag] / 2) * state

    def under_news(self, theta: Parameters, down: Value, up: Value) -> Parameters:
        return theta | {"alpha": theta["alpha"] * (down + up), "leverage": theta["leverage"] * 2 * down}

    def persistence(self, theta: Parameters) -> Value:
        return sum(theta["alpha"]) + sum(theta["leverage"]) / 2 + sum(theta["beta"])
