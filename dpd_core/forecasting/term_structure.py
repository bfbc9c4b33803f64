"""The expected variance of each period ahead, where the fitted persistence cannot be trusted with it.

It goes from the next period's variance, by way of the recent one, to the history's level, as the two components of
Engle and Lee (1999) do. k periods after the next it is

    [f^k next + (0.99^k - f^k) recent + (1 - 0.99^k) level + next (Π (1 + (m - 1) d^k) - 1)] × season × regressors

where the product is over the adjustments that fade, each with its next multiplier m and its decay d.
"""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.origin import Origin
from dpd_core.models.filter import Filter
from dpd_core.models.model import Observation

_FAST = 0.975  # What lasts a period of the next variance's gap to the recent one, at most.
_SLOW = 0.99  # And of that one's gap to the history's.
_RECENT_SPAN = 30
_MEMORY_LAG = 10


def is_needed(origin: Origin, empirical: bool) -> bool:
    """Whether more than the model shapes the paths. Its persistence then no longer holds their level."""
    objective = origin.objective
    # A robust fit's residuals are larger than it assumes. Uncentred ones are fed back as they are, as in the paper.
    outgrows = empirical and origin.method.centred and objective.gamma > 0
    is_adjusted = any(adjustment.multiplier[-1] != 1 for adjustment in origin.adjustments.values())
    has_seasons = objective.calendar is not None or objective.observed.paces[-1] != 1
    return outgrows or is_adjusted or objective.spec.use_range or has_seasons


def _own_pace(variances: Array) -> float:
    """How fast the fitted path itself forgets. It matters where that is much faster than markets usually do."""
    gaps = np.log(variances) - np.log(variances).mean()
    kept = np.einsum("i,i", gaps[_MEMORY_LAG:], gaps[:-_MEMORY_LAG]) / max(np.einsum("i,i", gaps, gaps), 1e-300)
    return float(max(kept, 0.0) ** (1 / _MEMORY_LAG))


def _recent(variances: Array) -> float:
    latest = variances[: -10 * _RECENT_SPAN : -1]
    weights = (1 - 2 / (_RECENT_SPAN + 1)) ** np.arange(len(latest))
    return float(np.average(latest, weights=weights))


def _usual_path(origin: Origin, regressors: Array) -> list[float]:
    """The recursion's variances under these rows of regressors, if rises and falls of one σ take turns."""
    state = Filter.after(origin.objective, origin.theta)
    path = []
    for step, row in enumerate(regressors):
        mean, variance = state.predict()
        path.append(variance)
        state = state.observe(Observation(mean + (-1) ** step * np.sqrt(variance), 0.0, row))
    return path


def _by_regressors(origin: Origin, future: Future) -> Array | float:
    """What the regressors' coming values multiply each variance by, against staying at their means."""
    means = [one.mean for one in origin.objective.model.regressors]
    if not means:
        return 1.0
    at_means = np.broadcast_to(means, future.regressors.shape)
    return np.divide(_usual_path(origin, future.regressors), _usual_path(origin, at_means))


def expected_variances(origin: Origin, by_recursion: float, future: Future) -> Array:
    """`by_recursion` is the recursion's own next variance, which may be a mean over draws."""
    steps = np.arange(len(future.seasons))
    lasting = origin.lasting[origin.objective.first :]
    lasting = np.append(lasting[:-1] * origin.optimism, lasting[-1])
    following = by_recursion * lasting[-1] / origin.evidence.variances[-1]
    fast = min(_FAST, _own_pace(lasting)) ** steps
    slow = _SLOW**steps
    # Written as a weighted mean of the three, which keeps it positive.
    variances = fast * following + (slow - fast) * _recent(lasting) + (1 - slow) * lasting.mean()
    fading = np.ones(len(steps))
    for adjustment in origin.fading:
        fading *= 1 + (adjustment.multiplier[-1] - 1) * adjustment.decay**steps
    return (variances + following * (fading - 1)) * future.seasons * _by_regressors(origin, future)
