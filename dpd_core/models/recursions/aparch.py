"""APARCH:  σ^δ_t = ω + Σ α_i (|e_{t-i}| - λ_i e_{t-i})^δ + Σ β_j σ^δ_{t-j},  with λ named `leverage`.

Prior: δ uniform on (0.25, 3); λ uniform on (-1, 1); (κα, β) uniform on Σκα + Σβ < 1, where
κ = E(|z| - λz)^δ for a normal z. ω is in units of σ^δ: ω sd^(1 - δ/2) has the prior of GARCH's ω.
"""

import numpy as np
from scipy.special import gammaln

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import TYPICAL_BETA_LOGIT, Parameters, intercept, logistic, share, uniform
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day
from dpd_core.models.recursions.lagged import Lagged

_TINY = 1e-100  # Keeps the logarithm of a zero shock finite.


def _raised(base: Value, exponent: Value) -> Value:
    """`**` for a positive base. Each period is spared the work of allowing for a negative one."""
    return base**exponent if isinstance(exponent, float) else np.exp(np.log(base) * exponent)


def _kappa(delta: Value, after_fall: Value, after_rise: Value) -> Value:
    size_moment = 2 ** (delta / 2) * np.exp(gammaln((delta + 1) / 2)) / np.sqrt(np.pi)
    return size_moment * (after_fall**delta + after_rise**delta) / 2


def power_link(u: Parameters, prior: Prior, delta: Value) -> tuple[Parameters, Value]:
    beta, room, by_beta = share(u["beta"], 1.0, TYPICAL_BETA_LOGIT)
    averages, _, by_alpha = share(u["alpha"], room)
    # The data fix σ, so they fix σ^δ to a share that shrinks with δ, at a level that heavy tails raise. ω's
    # coordinate is the gap from that level, or a small δ and a small ν would each make a funnel.
    thinning = prior.mean_size**delta
    gap = (0.7 - thinning * sum(averages) / room) / 0.15 + u["omega"] * delta / 2
    omega, log_density = intercept(gap, room / thinning * (prior.scale / prior.sd) ** (delta / 2 - 1), prior)
    log_density = log_density + np.log(by_beta * by_alpha * delta)
    alpha, leverage = [], []
    for average, coordinate in zip(averages, u["leverage"], strict=True):
        down, up = logistic(coordinate)
        alpha.append(average / _kappa(delta, 2 * down, 2 * up))
        leverage.append(down - up)
        log_density = log_density + np.log(down * up)
    omega = omega * prior.sd ** (delta / 2 - 1)
    return {"omega": omega, "alpha": alpha, "beta": beta, "leverage": leverage}, log_density


class Aparch(Lagged):
    label = "APARCH"
    per_shock_lag = ("leverage",)
    scalars: tuple[str, ...] = ("delta",)
    start_floor = 1e-12  # A power's derivative is infinite at zero.

    def power(self, theta: Parameters) -> Value:
        return theta["delta"]

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        delta, own = uniform(u["delta"], 0.25, 3.0)
        theta, log_density = power_link(u, prior, delta)
        return theta | {"delta": delta}, log_density + own

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        tilts = [abs(leverage) < 1 for leverage in theta["leverage"]]
        return [*super().conditions(theta, prior), *tilts, self.power(theta) > 0]

    def news(self, theta: Parameters, lag: int, day: Day) -> Value:
        alpha, leverage, delta = theta["alpha"][lag], theta["leverage"][lag], self.power(theta)
        response = np.where(day.fell, alpha * (1 + leverage) ** delta, alpha * (1 - leverage) ** delta)
        return response * _raised(day.square + _TINY, delta / 2)

    def persistence(self, theta: Parameters) -> Value:
        lags = zip(theta["alpha"], theta["leverage"], strict=True)
        return sum(alpha * _kappa(self.power(theta), 1 + tilt, 1 - tilt) for alpha, tilt in lags) + sum(theta["beta"])

    def to_state(self, theta: Parameters, variance: Value) -> Value:
        return _raised(variance, self.power(theta) / 2)

    def to_variance(self, theta: Parameters, state: Value) -> Value:
        return _raised(state, 2 / self.power(theta))

    def omega_floor(self, theta: Parameters, prior: Prior) -> Value:
        return prior.floor * prior.sd ** (self.power(theta) / 2 - 1)
