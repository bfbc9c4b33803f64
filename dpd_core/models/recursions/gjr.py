"""GJR:  σ²_t = ω + Σ (α_i + λ_i [e_{t-i} < 0]) e²_{t-i} + Σ β_j σ²_{t-j},  with λ named `leverage`.

Prior: uniform on α ≥ 0, α + λ ≥ 0, β ≥ 0, Σ(α + λ/2) + Σβ < 1. A presample shock is half negative.
"""

import math

from dpd_core.arrays import Array
from dpd_core.models.native import Kernel, Pointer, shift
from dpd_core.models.recursions.base import Parameters, Recursion
from dpd_core.models.recursions.linear import begin, smooth, total, unsmooth
from dpd_core.models.recursions.links import logistic, stationary_link


@Kernel
def _link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer) -> float:
    log_density = stationary_link(u, p, q, prior, theta)
    for lag in range(p):
        average = theta[1 + lag]
        down, up = logistic(u[1 + p + q + lag])
        theta[1 + lag] = 2.0 * average * up
        theta[1 + p + q + lag] = 2.0 * average * (down - up)
        log_density += math.log(average * down * up)
    return log_density


@Kernel
def _forward(
    theta: Pointer, p: int, q: int, prior: Pointer, shocks: Pointer, n: int, presample: float,
    variance: Pointer, work: Pointer,
) -> float:  # fmt: skip
    begin(theta, p, n, presample, variance)
    for lag in range(p):
        alpha, leverage, later = theta[1 + lag], theta[1 + p + q + lag], shift(variance, lag + 1)
        for t in range(min(lag, n) + 1):
            variance[t] += 0.5 * leverage * presample
        for t in range(n - lag):
            later[t] += (alpha + leverage if shocks[t] < 0 else alpha) * shocks[t] * shocks[t]
    smooth(theta, p, q, n, presample, variance)
    return 0.0


@Kernel
def _backward(
    theta: Pointer, p: int, q: int, shocks: Pointer, n: int, presample: float, variance: Pointer,
    work: Pointer, adjoint: Pointer, gradient: Pointer, d_shocks: Pointer, has_mean: int,
) -> float:  # fmt: skip
    d_presample = unsmooth(theta, p, q, n, presample, variance, adjoint, gradient)
    for lag in range(p):
        alpha, leverage, later = theta[1 + lag], theta[1 + p + q + lag], shift(adjoint, lag + 1)
        early = 0.5 * total(adjoint, min(lag + 1, n))
        d_presample += leverage * early
        d_alpha, d_leverage = 0.0, presample * early
        for t in range(n - lag - 1):
            effect = later[t] * shocks[t] * shocks[t]
            d_alpha += effect
            d_leverage += effect if shocks[t] < 0 else 0.0
        gradient[1 + lag] += d_alpha
        gradient[1 + p + q + lag] = d_leverage
        if has_mean:
            for t in range(n - lag - 1):
                d_shocks[t] += 2.0 * (alpha + leverage if shocks[t] < 0 else alpha) * later[t] * shocks[t]
    return d_presample


class Gjr(Recursion):
    label = "GJR"
    per_shock_lag = ("leverage",)
    link, forward, backward = _link, _forward, _backward

    def news(self, theta: Parameters, lag: int, shock: Array, variance: Array) -> Array:
        return (theta["alpha"][lag] + theta["leverage"][lag] * (shock < 0)) * shock**2

    def presample_news(self, theta: Parameters, lag: int, variance: Array) -> Array:
        return (theta["alpha"][lag] + theta["leverage"][lag] / 2) * variance

    def persistence(self, theta: Parameters) -> Array:
        return (theta["alpha"] + theta["leverage"] / 2).sum(axis=0) + theta["beta"].sum(axis=0)
