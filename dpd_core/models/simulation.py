"""Paths that continue a series: where their shocks, ranges and regressors come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.model import Observation
from dpd_core.models.objective import Objective
from dpd_core.models.parameters import Parameters
from dpd_core.models.recursions.base import Day
from dpd_core.models.spec import RANGE_SHARE
from dpd_core.models.tails import Tails
from dpd_core.models.twin import Filter

# Under power tails exp(Z) has no mean, so without this cut some averages over paths would never settle.
RAREST = 1e-5
_GRID = 20_000


@dataclass(frozen=True, eq=False)
class Past:
    """What paths take from the returns fitted, at one estimate."""

    objective: Objective
    theta: Array
    rescale: bool
    empirical: bool

    @cached_property
    def tails(self) -> Tails:
        return Tails(self.objective.residuals(self.theta), self.rescale)

    @cached_property
    def _ranges_by_size(self) -> tuple[Array, Array]:
        """The residuals' sizes in order, and each one's range over its variance."""
        objective, sizes = self.objective, np.abs(self.tails.residuals)
        ratios = objective.columns["ranges"][objective.first :] / objective.variance(self.theta, objective.first)[:-1]
        order = sizes.argsort()
        return sizes[order], ratios[order]

    def day_range(self, innovations: Array, variance: Value) -> Value:
        """That of the past day whose residual was nearest above in size: for a resampled day, its own."""
        if not self.objective.spec.use_range:
            return 0.0
        sizes, ratios = self._ranges_by_size
        return variance * ratios[np.searchsorted(sizes, np.abs(innovations)).clip(max=len(sizes) - 1)]

    @cached_property
    def _regressor_laws(self) -> list[tuple[float, float, float]]:
        laws = []
        for number in range(len(self.objective.spec.regressors)):
            values = self.objective.columns[f"regressor {number}"]
            gaps = values - values.mean()
            laws.append((values.mean(), gaps[-1], float(np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps), 0, 1))))
        return laws

    def regressors(self, step: int) -> list[float]:
        """Their future is unknown, so each returns to its mean at the pace of its own autocorrelation."""
        return [mean + gap * pace ** (step + 1) for mean, gap, pace in self._regressor_laws]


def _innovations(past: Past, state: Filter, rng: np.random.Generator, even: bool) -> Iterator[Array]:
    """`even` spaces the first period's by quantile, which takes nearly all the noise out of its VaR."""
    spec, paths = past.objective.spec, len(state.theta["omega"])
    probabilities = (rng.permutation(paths) + 0.5) / paths
    if past.empirical:
        residuals = np.sort(past.tails.kept)
        if even:
            yield residuals[(probabilities * len(residuals)).astype(int)]
        while True:
            yield rng.choice(residuals, paths)
    density, shape, spread = spec.density, spec.shape(state.theta), np.sqrt(past.tails.factor)
    if even:
        yield spread * density.quantile(probabilities, shape)
    typical = spec.shape(spec.unpack(past.theta))
    limits = [density.quantile(p, typical) for p in (RAREST, 1 - RAREST)] if density.has_power_tails else [None, np.inf]
    while True:
        yield spread * density.sample(rng, paths, shape).clip(*limits)


def walk(past: Past, state: Filter, rng: np.random.Generator, even: bool = True) -> Iterator[tuple[Array, Array]]:
    """For each period ahead, every path's return and its variance before any rescaling."""
    for step, innovations in enumerate(_innovations(past, state, rng, even)):
        mean, variance = state.predict()
        values = mean + np.sqrt(variance) * innovations
        yield values, variance
        state = state.observe(Observation(values, past.day_range(innovations, variance), past.regressors(step)))


def has_exact_variances(past: Past) -> bool:
    return past.objective.spec.recursion.is_linear


def mean_news(past: Past, theta: Parameters) -> tuple[Value, Value]:
    """What falls and what rises are expected to tell the recursion, in variances. Plainly each is a half."""
    spec, tails = past.objective.spec, past.tails
    if not (past.empirical or past.objective.reshapes_news):
        down = tails.factor * spec.density.downside_variance(spec.shape(theta))
        return down, tails.factor - down
    z = tails.kept
    if not past.empirical:
        grid = (np.arange(_GRID) + 0.5) / _GRID
        z = np.sqrt(tails.factor) * spec.density.quantile(grid, spec.shape(spec.unpack(past.theta)))
    return _average_news(past, theta, z, None)


def fitted_news(past: Past, theta: Parameters) -> tuple[Value, Value]:
    """As `mean_news`, but what they did tell it: all their news over all the variance, which keeps the level."""
    variances = past.objective.variance(past.theta, past.objective.first)[:-1]
    return _average_news(past, theta, past.tails.kept, variances)


def _average_news(past: Past, theta: Parameters, z: Array, weights: Array | None) -> tuple[Value, Value]:
    spec, news = past.objective.spec, past.objective.model.news
    plain = ranged = news.of_return(z, 1.0, 1.0, spec.bounded)
    if spec.use_range:
        ranged = news.with_range(plain, z, past.day_range(z, 1.0), 1.0, spec.bounded)
    share = theta.get(RANGE_SHARE, 0.0)
    down, up = (
        (1 - share) * np.average(plain.square * side, weights=weights)
        + share * np.average(ranged.square * side, weights=weights)
        for side in (z < 0, z >= 0)
    )
    return down, up


def expected_variances(past: Past, state: Filter) -> Iterator[Array]:
    """For each period ahead and each draw, with no simulation. It needs `has_exact_variances`.

    Such a recursion sees only the mean news of falls and of rises, so one fall and one rise can stand for all.
    """
    model, (down, up) = past.objective.model, mean_news(past, state.theta)
    for step in count():
        variance, theta = state.predict()[1], model.with_regressors(state.theta, past.regressors(step))
        yield variance
        squares = (-1, 2 * down * variance), (1, 2 * up * variance)
        days = (Day(sign * np.sqrt(square), square, sign < 0, variance, model.prior.scale) for sign, square in squares)
        fall, rise = (model.spec.recursion.step(theta, state.memories[1], day) for day in days)
        state = state.remembering((state.memories[0], {name: (fall[name] + rise[name]) / 2 for name in fall}))
