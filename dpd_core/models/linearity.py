"""Whether a recursion's expected variances follow from its expected news alone, and so need no simulation."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.model import Model
from dpd_core.models.outside import is_ours
from dpd_core.models.recursions.base import Day

_PAIRS = 64
_LOG_RANGE = 7.0  # Variances and squares are tried from a thousandth of the usual to a thousand times it.


def _is_halfway(values: Array) -> bool:
    one, other, middle = np.broadcast_to(values, (3, _PAIRS))
    return bool(np.allclose((one + other) / 2, middle, rtol=1e-8, atol=0))


def is_linear(model: Model, theta: Array) -> bool:
    """A user's recursion inherits `is_linear` from the one that it changes, so its word is put to the test."""
    recursion = model.spec.recursion
    if is_ours(recursion) or not recursion.is_linear:
        return recursion.is_linear
    rng = np.random.default_rng(0)

    def pairs_and_middles() -> Array:
        one, other = model.prior.scale * np.exp(rng.uniform(-_LOG_RANGE, _LOG_RANGE, (2, _PAIRS)))
        return np.array([one, other, (one + other) / 2])

    parts = model.spec.unpack(theta)
    memory = {name: pairs_and_middles() for name in model.begin(parts)[1]}
    square = pairs_and_middles()
    fell = rng.random(_PAIRS) < 0.5
    variance = recursion.variance(parts, memory)
    day = Day(np.where(fell, -1, 1) * np.sqrt(square), square, fell, variance, model.prior.scale)
    return all(map(_is_halfway, [variance, *recursion.step(parts, memory, day).values()]))
