"""APARCH:  σ^δ_t = ω + Σ α_i (|e_{t-i}| - λ_i e_{t-i})^δ + Σ β_j σ^δ_{t-j},  with λ named `leverage`.

Prior: δ uniform on (0.25, 3); λ uniform on (-1, 1); (κα, β) uniform on Σκα + Σβ < 1, where
κ = E(|z| - λz)^δ for a normal z. ω is in units of σ^δ: ω sd^(1 - δ/2) has the prior of GARCH's ω.
"""

import math

import numpy as np
from scipy.special import gamma as gamma_function

from dpd_core.arrays import Array
from dpd_core.models.native import Kernel, Pointer, inline, shift
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import MAX_ORDER, Parameters, Recursion
from dpd_core.models.recursions.linear import begin, smooth, unsmooth
from dpd_core.models.recursions.links import SD, logistic, stationary_link
from dpd_core.models.vector_math import exp, log

_LEAST_POWER, _GREATEST_POWER = 0.25, 3.0
_TINY = 1e-200  # Keeps the logarithm of a zero shock finite.


@inline
def power_link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer, delta: float) -> float:
    log_density = stationary_link(u, p, q, prior, theta)
    theta[0] *= prior[SD] ** (0.5 * delta - 1.0)
    size_moment = 2.0 ** (0.5 * delta) * math.gamma(0.5 * (delta + 1.0)) / math.sqrt(math.pi)
    for lag in range(p):
        down, up = logistic(u[1 + p + q + lag])
        theta[1 + p + q + lag] = down - up
        theta[1 + lag] /= 0.5 * size_moment * ((2.0 * down) ** delta + (2.0 * up) ** delta)
        log_density += math.log(down * up)
    return log_density


@Kernel
def _link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer) -> float:
    last = 1 + 2 * p + q
    high, low = logistic(u[last])
    theta[last] = _LEAST_POWER * low + _GREATEST_POWER * high
    return power_link(u, p, q, prior, theta, theta[last]) + math.log(high * low)


@Kernel
def _forward(
    theta: Pointer, p: int, q: int, prior: Pointer, shocks: Pointer, n: int, presample: float,
    variance: Pointer, work: Pointer,
) -> float:  # fmt: skip
    delta = theta[1 + 2 * p + q]
    start = presample ** (0.5 * delta)
    state, log_state = work, shift(work, n + 1)
    begin(theta, p, n, start, state)
    for lag in range(p):
        alpha, leverage, later = theta[1 + lag], theta[1 + p + q + lag], shift(state, lag + 1)
        log_size, powered = shift(work, (2 + 2 * lag) * (n + 1)), shift(work, (3 + 2 * lag) * (n + 1))
        for t in range(n - lag):
            log_size[t] = log(abs(abs(shocks[t]) - leverage * shocks[t]) + _TINY)
        for t in range(n - lag):
            powered[t] = exp(delta * log_size[t])
            later[t] += alpha * powered[t]
    smooth(theta, p, q, n, start, state)
    for t in range(n + 1):
        log_state[t] = log(state[t])
    to_variance = 2.0 / delta
    for t in range(n + 1):
        variance[t] = exp(to_variance * log_state[t])
    return 0.0


@Kernel
def _backward(
    theta: Pointer, p: int, q: int, shocks: Pointer, n: int, presample: float, variance: Pointer,
    work: Pointer, adjoint: Pointer, gradient: Pointer, d_shocks: Pointer, has_mean: int,
) -> float:  # fmt: skip
    delta = theta[1 + 2 * p + q]
    start = presample ** (0.5 * delta)
    state, log_state = work, shift(work, n + 1)
    d_power, to_variance = 0.0, 2.0 / delta
    for t in range(n):
        d_log_state = adjoint[t] * variance[t] * to_variance
        d_power += d_log_state * log_state[t]
        adjoint[t] = d_log_state / state[t]
    d_log_start = start * unsmooth(theta, p, q, n, start, state, adjoint, gradient)
    d_delta = 0.5 * d_log_start * math.log(presample) - d_power / delta
    for lag in range(p):
        alpha, leverage, later = theta[1 + lag], theta[1 + p + q + lag], shift(adjoint, lag + 1)
        log_size, powered = shift(work, (2 + 2 * lag) * (n + 1)), shift(work, (3 + 2 * lag) * (n + 1))
        from_rises = from_falls = from_power = 0.0
        for t in range(n - lag - 1):
            effect = later[t] * powered[t]
            from_rises += effect if shocks[t] > 0 else 0.0
            from_falls += effect if shocks[t] < 0 else 0.0
            from_power += effect * log_size[t]
        gradient[1 + lag] += from_rises + from_falls
        gradient[1 + p + q + lag] = alpha * delta * (from_falls / (1 + leverage) - from_rises / (1 - leverage))
        d_delta += alpha * from_power
        if has_mean:
            for t in range(n - lag - 1):
                d_shocks[t] += alpha * delta * later[t] * powered[t] * shocks[t] / (shocks[t] ** 2 + _TINY)
    gradient[1 + 2 * p + q] = d_delta
    return 0.5 * delta * d_log_start / presample


class Aparch(Recursion):
    label = "APARCH"
    per_shock_lag = ("leverage",)
    scalars: tuple[str, ...] = ("delta",)
    work_rows = 2 + 2 * MAX_ORDER
    start_floor = 1e-12  # A power's derivative is infinite at zero.
    link, forward, backward = _link, _forward, _backward

    def power(self, theta: Parameters) -> Array | float:
        return theta["delta"]

    def news(self, theta: Parameters, lag: int, shock: Array, variance: Array) -> Array:
        return theta["alpha"][lag] * (np.abs(shock) - theta["leverage"][lag] * shock) ** self.power(theta)

    def persistence(self, theta: Parameters) -> Array:
        delta, leverage = self.power(theta), theta["leverage"]
        size_moment = 2 ** (delta / 2) * gamma_function((delta + 1) / 2) / math.sqrt(math.pi)
        kappa = size_moment * ((1 - leverage) ** delta + (1 + leverage) ** delta) / 2
        return (kappa * theta["alpha"]).sum(axis=0) + theta["beta"].sum(axis=0)

    def to_state(self, theta: Parameters, variance: Array) -> Array:
        return variance ** (self.power(theta) / 2)

    def to_variance(self, theta: Parameters, state: Array, prior: Prior) -> Array:
        return state ** (2 / self.power(theta))

    def omega_floor(self, theta: Parameters, prior: Prior) -> Array | float:
        return prior.floor * prior.sd ** (self.power(theta) / 2 - 1)
