"""Paths whose expected variance goes from tomorrow's to the history's own level, whatever the fitted persistence.

A path's variance is that expectation times its own turbulence, which has a mean of one and answers each shock as
the fitted recursion would. So falls still breed volatility, but no path carries the level away.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models import stories
from dpd_core.models.model import Observation
from dpd_core.models.past import Future, Past, Period
from dpd_core.models.tails import CLIP, at_least
from dpd_core.models.twin import Filter

# What lasts a period: of tomorrow's gap to the recent variance, of that one's gap to the history's, and of turbulence.
FAST, SLOW, TURBULENCE = 0.975, 0.99, 0.93
RECENT_SPAN = 30
_MEMORY_LAG = 10
_CALMEST = 0.05


def _own_pace(variances: Array) -> float:
    """How fast the fitted path itself forgets. It matters where that is much faster than markets usually do."""
    gaps = np.log(variances) - np.log(variances).mean()
    kept = np.einsum("i,i", gaps[_MEMORY_LAG:], gaps[:-_MEMORY_LAG]) / max(np.einsum("i,i", gaps, gaps), 1e-300)
    return float(max(kept, 0.0) ** (1 / _MEMORY_LAG))


def _by_regressors(past: Past, future: Future) -> Array | float:
    """What the regressors' coming values multiply each variance by, against staying at their means."""
    model = past.objective.model
    if not model.regressors:
        return 1.0
    paths = []
    for rows in (future.regressors, [[one.mean for one in model.regressors]] * len(future.seasons)):
        state, path = Filter.after(past.objective, past.theta), []
        for step, row in enumerate(rows):
            mean, variance = state.predict()
            path.append(variance)
            state = state.observe(Observation(mean + (-1) ** step * np.sqrt(variance), 0.0, row))
        paths.append(path)
    return np.divide(paths[0], paths[1])


def expected_variances(past: Past, tomorrow: float, future: Future) -> Array:
    """Before any rescaling. `tomorrow` is the recursion's own next variance."""
    opinion, steps = past.lift.by_opinion[past.rows], np.arange(len(future.seasons))
    calm, tomorrow = past.recursion_variances * opinion, tomorrow * opinion[-1]
    latest = calm[: -10 * RECENT_SPAN : -1]
    recent, level = np.average(latest, weights=(1 - 2 / (RECENT_SPAN + 1)) ** np.arange(len(latest))), calm.mean()
    # Written as a weighted mean of the three, which keeps it positive.
    fast, slow = min(FAST, _own_pace(calm)) ** steps, SLOW**steps
    variances = fast * tomorrow + (slow - fast) * recent + (1 - slow) * level
    if_real = tomorrow * (past.lift.by_stories[past.rows][-1] - 1) * (stories.DECAY + stories.SHARE) ** steps
    return (variances + if_real) * future.seasons * _by_regressors(past, future)


def _growth(past: Past, shocks: Array) -> Array:
    """What each shock multiplies the turbulence by. The mean is `TURBULENCE`."""
    model, shocks = past.objective.model, shocks.clip(-CLIP, CLIP)
    state = Filter.before(model, past.theta)
    (mean, variance), usual = state.predict(), [one.mean for one in model.regressors]
    seen = Observation(mean + np.sqrt(variance) * shocks, past.measure(shocks, variance), usual)
    impact = state.observe(seen).predict()[1] / variance
    growth = np.maximum(TURBULENCE + impact - impact.mean(), _CALMEST)
    return growth * TURBULENCE / growth.mean()


def walk(
    past: Past, draws: Filter, paths: int, future: Future, rng: np.random.Generator, even: bool
) -> Iterator[Period]:
    order, tails, mean_model = past.shocks.argsort(), past.tails, past.objective.spec.mean_model
    shocks, starts = past.shocks[order], draws.predict()[1]
    growth = _growth(past, shocks) if len(future.seasons) > 1 else np.ones(len(shocks))
    real, every = (tails.own_sizes(only_real) if past.empirical else None for only_real in (True, False))
    # The doubt about the parameters is the first period's turbulence.
    turbulence, state = np.resize(starts / starts.mean(), paths), draws.tiled(paths) if mean_model.layout else draws
    memory, earlier = state.memories[0], deque[Value]()
    for step, expected in enumerate(expected_variances(past, starts.mean(), future)):
        spaced = even and not step
        picks = (2 * rng.permutation(paths) + 1) * len(shocks) // (2 * paths) if spaced else None
        picks = rng.integers(len(shocks), size=paths) if picks is None else picks
        variances, root = expected * turbulence, np.sqrt(future.seasons[step])
        plain = np.sqrt(variances) * shocks[picks]
        moves = np.sqrt(variances) * past.echo.follow(shocks[picks], earlier) if past.echo else plain
        mean = mean_model.at_risk(state.theta, memory, variances / future.seasons[step])
        values, unclipped = (
            root * mean + (moves if sizes is None else moves + at_least(plain, sizes[order][picks]) - plain)
            for sizes in (real, every)
        )
        scaled = tails.factor * variances, np.array([tails.factor * expected])
        yield Period(values, *scaled, None if every is None else unclipped)
        memory = mean_model.step(state.theta, memory, values / root, values / root - mean)
        turbulence = 1 - TURBULENCE + turbulence * growth[picks]
