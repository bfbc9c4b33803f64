"""Threshold GARCH:  σ_t = ω + Σ α_i (|e_{t-i}| - λ_i e_{t-i}) + Σ β_j σ_{t-j}.

It is APARCH at δ = 1, with the same prior, and with kernels that need no powers.
"""

import math

from dpd_core.models.native import Kernel, Pointer, shift
from dpd_core.models.recursions.aparch import Aparch, power_link
from dpd_core.models.recursions.base import Parameters
from dpd_core.models.recursions.linear import begin, smooth, unsmooth


@Kernel
def _link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer) -> float:
    return power_link(u, p, q, prior, theta, 1.0)


@Kernel
def _forward(
    theta: Pointer, p: int, q: int, prior: Pointer, shocks: Pointer, n: int, presample: float,
    variance: Pointer, work: Pointer,
) -> float:  # fmt: skip
    start = math.sqrt(presample)
    begin(theta, p, n, start, work)
    for lag in range(p):
        alpha, leverage, later = theta[1 + lag], theta[1 + p + q + lag], shift(work, lag + 1)
        for t in range(n - lag):
            later[t] += alpha * (abs(shocks[t]) - leverage * shocks[t])
    smooth(theta, p, q, n, start, work)
    for t in range(n + 1):
        variance[t] = work[t] * work[t]
    return 0.0


@Kernel
def _backward(
    theta: Pointer, p: int, q: int, shocks: Pointer, n: int, presample: float, variance: Pointer,
    work: Pointer, adjoint: Pointer, gradient: Pointer, d_shocks: Pointer, has_mean: int,
) -> float:  # fmt: skip
    start = math.sqrt(presample)
    for t in range(n):
        adjoint[t] *= 2.0 * work[t]
    d_start = unsmooth(theta, p, q, n, start, work, adjoint, gradient)
    for lag in range(p):
        alpha, leverage, later = theta[1 + lag], theta[1 + p + q + lag], shift(adjoint, lag + 1)
        by_size = by_sign = 0.0
        for t in range(n - lag - 1):
            by_size += later[t] * abs(shocks[t])
            by_sign += later[t] * shocks[t]
        gradient[1 + lag] += by_size - leverage * by_sign
        gradient[1 + p + q + lag] = -alpha * by_sign
        if has_mean:
            for t in range(n - lag - 1):
                d_shocks[t] += alpha * later[t] * (math.copysign(1.0, shocks[t]) - leverage)
    return 0.5 * d_start / start


class Tgarch(Aparch):
    label = "TGARCH"
    scalars = ()
    work_rows = 1
    link, forward, backward = _link, _forward, _backward

    def power(self, theta: Parameters) -> float:
        return 1.0
