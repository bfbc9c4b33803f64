"""Parameters by name, and the pieces from which a part builds its `link`.

Samplers and optimisers move in coordinates u that may be any real numbers. A link maps them onto parameters θ that keep
their constraints, and gives the log prior density of u: that of θ, plus the log of the Jacobian |dθ/du|. So the choice
of coordinates changes no posterior, only how quickly it is sampled. u = 0 should suit any data.
"""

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

TYPICAL_BETA_LOGIT = 1.5  # At u = 0, β is 0.82.
# `level` is about 0.3 + 0.15 u, from u = -2 to 10.
_LEVEL_ZERO, _LEVEL_SHARPNESS, _LEVEL_SLOPE = -2, 3, 0.15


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
    """Positive values, one a coordinate, whose sum is under `room`: the pieces of a stick of that length.

    The first coordinate, plus `offset`, is the logit of the part of the stick that they take together, because the data
    pin that down far better than its split. Each later one breaks a piece off what remains of that part.

    Returns the values, the room left, and the Jacobian. A flat prior on the values makes that the density of `us`.
    """
    if len(us) == 0:
        return [], room, 1.0
    taken, left = logistic(us[0] + offset)
    values, remaining, jacobian = [], room * taken, room * taken * left
    for u in us[1:]:
        piece, rest = logistic(u)
        values.append(remaining * piece)
        jacobian = jacobian * remaining * piece * rest
        remaining = remaining * rest
    return [*values, remaining], room * left, jacobian


def level(u: Value) -> tuple[Value, Value]:
    """A positive number, sinh(0.15 softplus(u + 2)), and its derivative up to a constant.

    The data fix a weighted sum of such numbers, a straight ridge that a logarithm would bend. So it is linear in u
    over its usual range. The softplus keeps it above zero, and the sinh lets it reach far above that range.
    """
    odds = np.exp(_LEVEL_SHARPNESS * (u - _LEVEL_ZERO))
    softplus = np.log(1 + odds) / _LEVEL_SHARPNESS
    growth = np.exp(_LEVEL_SLOPE * softplus)
    sinh, cosh = (growth - 1 / growth) / 2, (growth + 1 / growth) / 2
    return sinh, cosh * odds / (1 + odds)


def intercept(u: Value, room: Value, prior: Prior) -> tuple[Value, Value]:
    """ω with its truncated normal prior, and the log density of u.

    `room` is what the memory leaves to ω and the news, such as 1 - β. ω is measured in that share of the data's
    variance, so that u stays put as β moves.
    """
    size, slope = level(u)
    omega = prior.floor + prior.scale * room * size
    log_prior, log_jacobian = -(((omega - prior.mean) / prior.sd) ** 2) / 2, np.log(room * slope)
    return omega, log_prior + log_jacobian


def stationary(u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
    """ω, with (α, β) uniform on α, β ≥ 0, Σα + Σβ < 1, and the log density of their coordinates.

    β takes its share of 1, and α its share of the room that β leaves.
    """
    beta, room, beta_jacobian = share(u["beta"], 1.0, TYPICAL_BETA_LOGIT)
    alpha, _, alpha_jacobian = share(u["alpha"], room)
    omega, log_density = intercept(u["omega"], room, prior)
    return {"omega": omega, "alpha": alpha, "beta": beta}, log_density + np.log(beta_jacobian * alpha_jacobian)
