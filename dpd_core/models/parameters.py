"""Parameters by name, and the pieces that map unconstrained coordinates onto them. Zero should suit any data."""

from collections.abc import Sequence

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.prior import Prior

# By name. A lagged parameter is a sequence with one value a lag; an array's other axis runs over draws.
Parameters = dict[str, Value]
# Each parameter's number of lags, or None for a single value, in the order of the vector θ.
Layout = dict[str, int | None]
# What a mean or a recursion carries from one period to the next.
Memory = dict[str, Value]

TYPICAL_BETA_LOGIT = 1.5


def logistic(u: Value) -> tuple[Value, Value]:
    """The logistic function and its complement, each accurate in its own tail."""
    odds = np.exp(u)
    complement = 1 / (1 + odds)
    return odds * complement, complement


def uniform(u: Value, low: Value, high: Value) -> tuple[Value, Value]:
    """A value that is uniform between fixed limits, and the log density of its coordinate."""
    upper, lower = logistic(u)
    return low * lower + high * upper, np.log(upper * lower)


def share(us: Sequence[Value], room: Value, offset: float = 0.0) -> tuple[list[Value], Value, Value]:
    """Deal part of `room` to one value for each coordinate. Returns the values, the room left and the Jacobian.

    The first coordinate sets their sum, which the data pin down far better than its split.
    """
    if len(us) == 0:
        return [], room, 1.0
    taken, left = logistic(us[0] + offset)
    values, rest, jacobian = [], room * taken, room * taken * left
    for u in us[1:]:
        part, other = logistic(u)
        values.append(rest * part)
        jacobian, rest = jacobian * rest * part * other, rest * other
    return [*values, rest], room * left, jacobian


def level(u: Value) -> tuple[Value, Value]:
    """A positive number, 0.3 at zero, and its slope up to a constant.

    The data fix a weighted sum of such numbers, a straight ridge that a logarithm would bend. So it is linear in u
    over its usual range, and exponential only near zero and far above that range.
    """
    odds = np.exp(3 * u + 6)
    growth = np.exp(np.log(1 + odds) / 20)
    return (growth - 1 / growth) / 2, (growth + 1 / growth) * odds / (1 + odds)


def intercept(u: Value, room: Value, prior: Prior) -> tuple[Value, Value]:
    """ω with its truncated normal prior, and the log density of u. `room` is its usual share of the variance."""
    size, slope = level(u)
    omega = prior.floor + prior.scale * room * size
    return omega, np.log(room * slope) - ((omega - prior.mean) / prior.sd) ** 2 / 2


def stationary(u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
    """ω, with (α, β) uniform on α, β ≥ 0, Σα + Σβ < 1, and the log density of their coordinates."""
    beta, room, beta_jacobian = share(u["beta"], 1.0, TYPICAL_BETA_LOGIT)
    alpha, _, alpha_jacobian = share(u["alpha"], room)
    omega, log_density = intercept(u["omega"], room, prior)
    return {"omega": omega, "alpha": alpha, "beta": beta}, log_density + np.log(beta_jacobian * alpha_jacobian)
