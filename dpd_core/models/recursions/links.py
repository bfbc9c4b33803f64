"""Pieces that map unconstrained coordinates onto a stationary region. Zero suits any data."""

import math

from dpd_core.models.native import Pointer, inline, shift

# The layout of a kernel's `prior` argument.
MEAN, SD, SCALE, FLOOR = range(4)
TYPICAL_BETA_LOGIT = 1.5


@inline
def logistic(u: float) -> tuple[float, float]:
    """The logistic function and its complement, each accurate in its own tail."""
    odds = math.exp(u)
    complement = 1.0 / (1.0 + odds)
    return odds * complement, complement


@inline
def share(u: Pointer, count: int, room: float, offset: float, out: Pointer) -> tuple[float, float]:
    """Deal part of `room` to `count` lags; return the Jacobian and the room left.

    The first coordinate sets their sum, which the data pin down far better than its split.
    """
    if count == 0:
        return 1.0, room
    taken, left = logistic(u[0] + offset)
    jacobian = room * taken * left
    rest = room * taken
    for lag in range(count - 1):
        part, other = logistic(u[lag + 1])
        jacobian *= rest * part * other
        out[lag] = rest * part
        rest *= other
    out[count - 1] = rest
    return jacobian, room * left


@inline
def stationary_link(u: Pointer, p: int, q: int, prior: Pointer, theta: Pointer) -> float:
    """ω truncated normal; (α, β) uniform on α, β ≥ 0, Σα + Σβ < 1. Returns the log density of u."""
    beta_jacobian, room = share(shift(u, 1 + p), q, 1.0, TYPICAL_BETA_LOGIT, shift(theta, 1 + p))
    alpha_jacobian, _ = share(shift(u, 1), p, room, 0.0, shift(theta, 1))
    # The data fix ω/(1-β) + cα/(1-β), a straight ridge that a logarithm would bend. So ω/(1-β) is linear
    # in u over its usual range, and exponential only near zero and far above the data's scale.
    odds = math.exp(3.0 * u[0] + 6.0)
    level = math.sinh(math.log1p(odds) / 20.0)
    omega_jacobian = room * math.sqrt(1.0 + level * level) * odds / (1.0 + odds)
    theta[0] = prior[FLOOR] + prior[SCALE] * room * level
    distance = (theta[0] - prior[MEAN]) / prior[SD]
    return math.log(beta_jacobian * alpha_jacobian * omega_jacobian) - 0.5 * distance * distance
