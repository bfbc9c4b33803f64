"""EGARCH:  ln σ²_t = ω + Σ [α_i (|z_{t-i}| - √(2/π)) + λ_i z_{t-i}] + Σ β_j ln σ²_{t-j},  z = e / σ.

Prior: β uniform on β ≥ 0, Σβ < 1; α half-normal and λ (`leverage`) normal, both with sd 0.5;
ω - (1 - Σβ) ln(robust variance) normal with sd 0.5. ω may be negative, so the floor holds σ² itself.
"""

import math

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.native import Kernel, Pointer, shift
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Parameters, Recursion
from dpd_core.models.recursions.links import FLOOR, SCALE, TYPICAL_BETA_LOGIT, share
from dpd_core.models.vector_math import exp

_MEAN_SIZE = math.sqrt(2 / math.pi)
_PRIOR_SD = 0.5
_CEILING = 1e8  # Times the robust variance: one wild z would otherwise overflow.


@Kernel
def _link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer) -> float:
    jacobian, room = share(shift(u, 1 + p), q, 1.0, TYPICAL_BETA_LOGIT, shift(theta, 1 + p))
    # How hard ln σ² is pulled back to its level: by 1 - β, and by |z| shrinking as σ grows.
    pull, squares = room, 0.0
    for lag in range(p):
        alpha, leverage = 0.15 * math.exp(u[1 + lag]), 0.2 * u[1 + p + q + lag]
        theta[1 + lag], theta[1 + p + q + lag] = alpha, leverage
        jacobian *= alpha
        pull += 0.5 * _MEAN_SIZE * alpha
        squares += alpha * alpha + leverage * leverage
    drift = pull * u[0]
    theta[0] = drift + room * math.log(prior[SCALE])
    return math.log(jacobian * pull) - 0.5 * (squares + drift * drift) / _PRIOR_SD**2


@Kernel
def _forward(
    theta: Pointer, p: int, q: int, prior: Pointer, shocks: Pointer, n: int, presample: float,
    variance: Pointer, work: Pointer,
) -> float:  # fmt: skip
    state, precision, is_free = work, shift(work, n + 1), shift(work, 2 * (n + 1))
    start, lowest, highest = math.log(presample), math.log(prior[FLOOR]), math.log(_CEILING * prior[SCALE])
    omega, alpha, leverage = theta[0], theta[1], theta[1 + p + q]
    beta = theta[1 + p] if q else 0.0
    # The first lag stays in registers: each step waits for it.
    latest = beta * start
    for t in range(n + 1):
        value = omega
        for lag in range(1, min(p, t)):
            z = shocks[t - 1 - lag] * precision[t - 1 - lag]
            value += theta[1 + lag] * (abs(z) - _MEAN_SIZE) + theta[1 + p + q + lag] * z
        for lag in range(1, q):
            value += theta[1 + p + lag] * (state[t - 1 - lag] if lag < t else start)
        value += latest
        is_free[t] = 1.0
        if not lowest < value < highest:
            value = lowest if value <= lowest else highest
            is_free[t] = 0.0
        state[t] = value
        precision[t] = inverse_sd = exp(-0.5 * value)
        if t < n:
            latest = (alpha * abs(shocks[t]) + leverage * shocks[t]) * inverse_sd
            latest += beta * value - alpha * _MEAN_SIZE
    for t in range(n + 1):
        variance[t] = 1.0 / (precision[t] * precision[t])
    return 0.0


@Kernel
def _backward(
    theta: Pointer, p: int, q: int, shocks: Pointer, n: int, presample: float, variance: Pointer,
    work: Pointer, adjoint: Pointer, gradient: Pointer, d_shocks: Pointer, has_mean: int,
) -> float:  # fmt: skip
    state, precision, is_free = work, shift(work, n + 1), shift(work, 2 * (n + 1))
    start = math.log(presample)
    for back in range(n):
        t = n - 1 - back
        z = shocks[t] * precision[t]
        d_z, d_state = 0.0, adjoint[t] * variance[t]
        for lag in range(min(p, back)):
            d_z += adjoint[t + 1 + lag] * (math.copysign(1.0, z) * theta[1 + lag] + theta[1 + p + q + lag])
        for lag in range(min(q, back)):
            d_state += adjoint[t + 1 + lag] * theta[1 + p + lag]
        d_shocks[t] += d_z * precision[t]
        adjoint[t] = (d_state - 0.5 * z * d_z) * is_free[t]
    d_omega = d_start = 0.0
    for t in range(n):
        d_omega += adjoint[t]
    gradient[0] = d_omega
    for lag in range(max(p, q)):
        later = shift(adjoint, lag + 1)
        d_alpha = d_leverage = d_beta = early = 0.0
        for t in range(n - lag - 1):
            z = shocks[t] * precision[t]
            d_alpha += later[t] * (abs(z) - _MEAN_SIZE)
            d_leverage += later[t] * z
            d_beta += later[t] * state[t]
        if lag < p:
            gradient[1 + lag], gradient[1 + p + q + lag] = d_alpha, d_leverage
        if lag < q:
            for t in range(min(lag + 1, n)):
                early += adjoint[t]
            gradient[1 + p + lag] = d_beta + early * start
            d_start += early * theta[1 + p + lag]
    return d_start / presample


class Egarch(Recursion):
    label = "EGARCH"
    per_shock_lag = ("leverage",)
    work_rows = 3
    start_floor = 0.1  # After a near-zero first return, the logarithm would make the next z enormous.
    link, forward, backward = _link, _forward, _backward

    def news(self, theta: Parameters, lag: int, shock: Array, variance: Array) -> Array:
        z = shock / np.sqrt(variance)
        return theta["alpha"][lag] * (np.abs(z) - _MEAN_SIZE) + theta["leverage"][lag] * z

    def presample_news(self, theta: Parameters, lag: int, variance: Array) -> Array:
        return np.zeros_like(variance)

    def persistence(self, theta: Parameters) -> Array:
        return theta["beta"].sum(axis=0)

    def to_state(self, theta: Parameters, variance: Array) -> Array:
        return np.log(variance)

    def to_variance(self, theta: Parameters, state: Array, prior: Prior) -> Array:
        return np.exp(np.clip(state, math.log(prior.floor), math.log(_CEILING * prior.scale)))

    def omega_floor(self, theta: Parameters, prior: Prior) -> float:
        return -math.inf
