"""Paths that continue a series: through the fitted recursion, or around the term structure.

Around it, a path's variance is the expected one times its own turbulence, which has a mean of one and answers each
shock as the fitted recursion would. So falls still breed volatility, but no path carries the level away.
"""

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.forecasting import term_structure
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.innovations import CLIP, at_least
from dpd_core.forecasting.origin import Origin
from dpd_core.forecasting.shocks import equally_likely, expected_news, matching_measures
from dpd_core.models.filter import Filter
from dpd_core.models.linearity import is_linear
from dpd_core.models.model import Observation
from dpd_core.models.recursions.base import Day

# Under power tails exp(Z) has no mean, so without this cut some averages over paths would never settle.
RAREST = 1e-5
_TURBULENCE = 0.93  # What lasts of it a period.
_CALMEST = 0.05


class Period(NamedTuple):
    """One period of simulated paths."""

    values: Array  # Each path's return.
    variances: Array
    expected: Array  # Their mean is the expected variance, with less noise than that of `variances` where it can be.
    unclipped: Array | None = None  # The returns if every clipped day came back at its own size.


class Simulation(NamedTuple):
    """How the paths are drawn."""

    paths: int
    empirical: bool  # From the past residuals, and not from the density.
    rng: np.random.Generator
    even: bool = True  # The first period's shocks are spaced by quantile, which takes nearly all noise out of it.


def walk(origin: Origin, thetas: Array, future: Future, simulation: Simulation) -> Iterator[Period]:
    """Each period of `future`, for paths that cycle through the rows of `thetas`."""
    draws = Filter.after(origin.objective, thetas)
    if term_structure.is_needed(origin, simulation.empirical):
        return _around_term_structure(origin, draws, future, simulation)
    return _through_recursion(origin, draws, future, simulation)


def _shock_source(origin: Origin, simulation: Simulation) -> Callable[[Filter, bool], Array]:
    """A function that draws the paths' next shocks: by quantile if they are to be even, or else at random."""
    paths, empirical, rng, _ = simulation
    probabilities = (rng.permutation(paths) + 0.5) / paths
    if empirical:
        residuals = np.sort(origin.innovations.sample)
        spaced = residuals[(probabilities * len(residuals)).astype(int)]
        return lambda _, even: spaced if even else rng.choice(residuals, paths)
    spec = origin.objective.spec
    limits = np.array([-np.inf, np.inf])
    if spec.density.has_power_tails:
        limits = spec.density.quantile(np.array([RAREST, 1 - RAREST]), spec.shape(spec.unpack(origin.theta)))

    def draw(state: Filter, even: bool) -> Array:
        density, shape = state.law()
        return density.quantile(probabilities, shape) if even else density.sample_within(rng, paths, shape, limits)

    return draw


def _exact_variances(origin: Origin, state: Filter, future: Future, empirical: bool) -> Iterator[Array]:
    """For each period ahead and each draw of a linear recursion, with no simulation.

    Such a recursion sees only the mean news of falls and of rises, so one fall and one rise can stand for all.
    """
    model = origin.objective.model
    down, up = expected_news(origin, state.theta, empirical)
    for row in future.regressors:
        variance = state.predict()[1]
        yield variance
        theta = model.with_regressors(state.theta, row)
        memories = []
        for sign, square in ((-1, 2 * down * variance), (1, 2 * up * variance)):
            day = Day(sign * np.sqrt(square), square, sign < 0, variance, model.prior.scale)
            memories.append(model.spec.recursion.step(theta, state.memories[1], day))
        fall, rise = memories
        state = state.remembering((state.memories[0], {name: (fall[name] + rise[name]) / 2 for name in fall}))


def _through_recursion(origin: Origin, draws: Filter, future: Future, simulation: Simulation) -> Iterator[Period]:
    state = draws.tiled(simulation.paths)
    shocks = _shock_source(origin, simulation)
    is_exact = is_linear(origin.objective.model, origin.theta)
    exact = _exact_variances(origin, draws, future, simulation.empirical) if is_exact else repeat(None)
    for step, (row, expected) in enumerate(zip(future.regressors, exact, strict=False)):
        mean, variance = state.predict()
        values = mean + np.sqrt(variance) * shocks(state, simulation.even and not step)
        yield Period(values, variance, variance if expected is None else expected)
        state = state.observe(Observation(values, 0.0, row))


def _growth(origin: Origin, shocks: Array) -> Array:
    """What each shock multiplies the turbulence by. The mean is `_TURBULENCE`."""
    model = origin.objective.model
    z = (shocks * np.sqrt(origin.variance_factor)).clip(-CLIP, CLIP)
    state = Filter.before(model, origin.theta)
    mean, variance = state.predict()
    usual = [one.mean for one in model.regressors]
    seen = Observation(mean + np.sqrt(variance) * z, variance * matching_measures(origin, z), usual)
    impact = state.observe(seen).predict()[1] / variance
    growth = np.maximum(_TURBULENCE + impact - impact.mean(), _CALMEST)
    return growth * _TURBULENCE / growth.mean()


def _picks(count: int, simulation: Simulation, step: int) -> NDArray[np.int64]:
    """Each path's place among so many sorted shocks."""
    paths, _, rng, even = simulation
    if even and not step:
        return (2 * rng.permutation(paths) + 1) * count // (2 * paths)
    return rng.integers(count, size=paths)


def _around_term_structure(origin: Origin, draws: Filter, future: Future, simulation: Simulation) -> Iterator[Period]:
    unsorted = equally_likely(origin, simulation.empirical)
    order = unsorted.argsort()
    shocks = unsorted[order]
    growth = _growth(origin, shocks) if len(future.seasons) > 1 else np.ones(len(shocks))
    real = origin.innovations.own_sizes(only_real=True) if simulation.empirical else None
    every = origin.innovations.own_sizes(only_real=False) if simulation.empirical else None
    starts = draws.predict()[1]
    # The doubt about the parameters is the first period's turbulence.
    turbulence = np.resize(starts / starts.mean(), simulation.paths)
    mean_model = origin.objective.spec.mean_model
    state = draws.tiled(simulation.paths) if mean_model.layout else draws
    memory = state.memories[0]
    follow = origin.autocorrelation.follower() if origin.autocorrelation else None
    for step, expected in enumerate(term_structure.expected_variances(origin, starts.mean(), future)):
        season = future.seasons[step]
        picks = _picks(len(shocks), simulation, step)
        variances = expected * turbulence
        sd = np.sqrt(variances)
        plain = sd * shocks[picks]
        moves = follow(plain) if follow else plain
        mean = mean_model.at_risk(state.theta, memory, variances / (season * origin.variance_factor))
        clipped = np.sqrt(season) * mean + moves
        values = clipped if real is None else clipped + at_least(plain, real[order][picks]) - plain
        unclipped = None if every is None else clipped + at_least(plain, every[order][picks]) - plain
        yield Period(values, variances, np.array([expected]), unclipped)
        seen = values / np.sqrt(season)
        memory = mean_model.step(state.theta, memory, seen, seen - mean)
        turbulence = 1 - _TURBULENCE + turbulence * growth[picks]
