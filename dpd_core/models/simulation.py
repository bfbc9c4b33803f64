"""Paths that continue a series, through the fitted recursion itself unless they must be anchored."""

from collections.abc import Callable, Iterator
from itertools import repeat

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models import anchored
from dpd_core.models.model import Observation
from dpd_core.models.parameters import Parameters
from dpd_core.models.past import Future, Past, Period
from dpd_core.models.recursions.base import Day
from dpd_core.models.spec import RANGE_SHARE
from dpd_core.models.twin import Filter

# Under power tails exp(Z) has no mean, so without this cut some averages over paths would never settle.
RAREST = 1e-5


def _innovations(past: Past, rng: np.random.Generator, paths: int) -> Callable[[Filter, bool], Array]:
    """A function that draws the paths' next shocks: by quantile if they are to be even, or else at random."""
    spec, probabilities = past.objective.spec, (rng.permutation(paths) + 0.5) / paths
    if past.empirical:
        residuals = np.sort(past.shocks)
        spaced = residuals[(probabilities * len(residuals)).astype(int)]
        return lambda _, even: spaced if even else rng.choice(residuals, paths)
    limits = np.array([-np.inf, np.inf])
    if spec.density.has_power_tails:
        limits = spec.density.quantile(np.array([RAREST, 1 - RAREST]), spec.shape(spec.unpack(past.theta)))

    def draw(state: Filter, even: bool) -> Array:
        density, shape = state.law()
        return density.quantile(probabilities, shape) if even else density.sample_within(rng, paths, shape, limits)

    return draw


def walk(
    past: Past, draws: Filter, paths: int, future: Future, rng: np.random.Generator, even: bool = True
) -> Iterator[Period]:
    """Each period of `future`, for paths that cycle through the draws.

    `even` spaces the first period's shocks by quantile, which takes nearly all the noise out of its VaR.
    """
    if past.is_anchored:
        yield from anchored.walk(past, draws, paths, future, rng, even)
        return
    state, innovations = draws.tiled(paths), _innovations(past, rng, paths)
    exact = _expected_variances(past, draws, future) if past.objective.spec.recursion.is_linear else repeat(None)
    for step, (row, means) in enumerate(zip(future.regressors, exact, strict=False)):
        mean, variance = state.predict()
        values = mean + np.sqrt(variance) * innovations(state, even and not step)
        yield Period(values, variance, variance if means is None else means)
        state = state.observe(Observation(values, 0.0, row))


def _mean_news(past: Past, theta: Parameters) -> tuple[Value, Value]:
    """What falls and what rises are expected to tell the recursion, in variances. Plainly each is a half."""
    spec = past.objective.spec
    if past.empirical or past.objective.reshapes_news:
        return _average_news(past, theta, past.shocks, None)
    down = spec.density.downside_variance(spec.shape(theta))
    return down, 1 - down


def fitted_news(past: Past, theta: Parameters) -> tuple[Value, Value]:
    """What they did tell it: all their news over all the variance, which keeps the level."""
    return _average_news(past, theta, past.tails.kept, past.recursion_variances[:-1])


def _average_news(past: Past, theta: Parameters, z: Array, weights: Array | None) -> tuple[Value, Value]:
    spec, news = past.objective.spec, past.objective.model.news
    plain = measured = news.of_return(z, 1.0, 1.0, spec.bounded)
    if spec.use_range:
        measured = news.with_measure(plain, z, past.measure(z, 1.0), 1.0, spec.bounded)
    share = theta.get(RANGE_SHARE, 0.0)
    down, up = (
        (1 - share) * np.average(plain.square * side, weights=weights)
        + share * np.average(measured.square * side, weights=weights)
        for side in (z < 0, z >= 0)
    )
    return down, up


def _expected_variances(past: Past, state: Filter, future: Future) -> Iterator[Array]:
    """For each period ahead and each draw of a linear recursion, with no simulation.

    Such a recursion sees only the mean news of falls and of rises, so one fall and one rise can stand for all.
    """
    model, (down, up) = past.objective.model, _mean_news(past, state.theta)
    for row in future.regressors:
        variance, theta = state.predict()[1], model.with_regressors(state.theta, row)
        yield variance
        squares = (-1, 2 * down * variance), (1, 2 * up * variance)
        days = (Day(sign * np.sqrt(square), square, sign < 0, variance, model.prior.scale) for sign, square in squares)
        fall, rise = (model.spec.recursion.step(theta, state.memories[1], day) for day in days)
        state = state.remembering((state.memories[0], {name: (fall[name] + rise[name]) / 2 for name in fall}))
