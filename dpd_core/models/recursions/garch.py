"""GARCH(p, q):  σ²_t = ω + Σ α_i e²_{t-i} + Σ β_j σ²_{t-j}.  q = 0 is ARCH(p).

Prior: (α, β) uniform on α, β ≥ 0, Σα + Σβ < 1.
"""

from dpd_core.arrays import Array
from dpd_core.models.native import Kernel, Pointer, shift
from dpd_core.models.recursions.base import Parameters, Recursion
from dpd_core.models.recursions.linear import begin, smooth, unsmooth
from dpd_core.models.recursions.links import stationary_link


@Kernel
def _link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer) -> float:
    return stationary_link(u, p, q, prior, theta)


@Kernel
def _forward(
    theta: Pointer, p: int, q: int, prior: Pointer, shocks: Pointer, n: int, presample: float,
    variance: Pointer, work: Pointer,
) -> float:  # fmt: skip
    begin(theta, p, n, presample, variance)
    for lag in range(p):
        alpha, later = theta[1 + lag], shift(variance, lag + 1)
        for t in range(n - lag):
            later[t] += alpha * shocks[t] * shocks[t]
    smooth(theta, p, q, n, presample, variance)
    return 0.0


@Kernel
def _backward(
    theta: Pointer, p: int, q: int, shocks: Pointer, n: int, presample: float, variance: Pointer,
    work: Pointer, adjoint: Pointer, gradient: Pointer, d_shocks: Pointer, has_mean: int,
) -> float:  # fmt: skip
    d_presample = unsmooth(theta, p, q, n, presample, variance, adjoint, gradient)
    for lag in range(p):
        alpha, later = theta[1 + lag], shift(adjoint, lag + 1)
        d_alpha = 0.0
        for t in range(n - lag - 1):
            d_alpha += later[t] * shocks[t] * shocks[t]
        gradient[1 + lag] += d_alpha
        if has_mean:
            for t in range(n - lag - 1):
                d_shocks[t] += 2.0 * alpha * later[t] * shocks[t]
    return d_presample


class Garch(Recursion):
    label = "GARCH"
    link, forward, backward = _link, _forward, _backward

    def news(self, theta: Parameters, lag: int, shock: Array, variance: Array) -> Array:
        return theta["alpha"][lag] * shock**2

    def persistence(self, theta: Parameters) -> Array:
        return theta["alpha"].sum(axis=0) + theta["beta"].sum(axis=0)
