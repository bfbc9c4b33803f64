"""Paths that continue a series: where their shocks, ranges and regressors come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.model import Observation
from dpd_core.models.objective import Objective
from dpd_core.models.tails import Tails
from dpd_core.models.twin import Filter

# Under power tails exp(Z) has no mean, so without this cut some averages over paths would never settle.
RAREST = 1e-5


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
    spec, count = past.objective.spec, len(state.theta["omega"])
    probabilities = (rng.permutation(count) + 0.5) / count
    if past.empirical:
        residuals = np.sort(past.tails.kept)
        if even:
            yield residuals[(probabilities * len(residuals)).astype(int)]
        while True:
            yield rng.choice(residuals, count)
    density, shape, spread = spec.density, spec.shape(state.theta), np.sqrt(past.tails.factor)
    if even:
        yield spread * density.quantile(probabilities, shape)
    typical = spec.shape(spec.unpack(past.theta))
    limits = [density.quantile(p, typical) for p in (RAREST, 1 - RAREST)] if density.has_power_tails else [None, np.inf]
    while True:
        yield spread * density.sample(rng, count, shape).clip(*limits)


def walk(past: Past, state: Filter, rng: np.random.Generator, even: bool = True) -> Iterator[tuple[Array, Array]]:
    """For each period ahead, every path's return and its variance before any rescaling."""
    for step, innovations in enumerate(_innovations(past, state, rng, even)):
        mean, variance = state.predict()
        values = mean + np.sqrt(variance) * innovations
        yield values, variance
        state = state.observe(Observation(values, past.day_range(innovations, variance), past.regressors(step)))


def has_exact_variances(past: Past) -> bool:
    spec = past.objective.spec
    return spec.recursion.is_linear and not spec.use_range and not past.objective.model.news.bound


def expected_variances(past: Past, state: Filter) -> Iterator[Array]:
    """For each period ahead and each draw, with no simulation. It needs `has_exact_variances`.

    Such a recursion sees only the mean squares of falls and of rises, so one fall and one rise can stand for all.
    """
    spec, model, tails = past.objective.spec, past.objective.model, past.tails
    down: Value
    up: Value
    if past.empirical:
        down, up = (np.mean(tails.kept**2 * (sign * tails.kept > 0)) for sign in (-1, 1))
    else:
        down = tails.factor * spec.density.downside_variance(spec.shape(state.theta))
        up = tails.factor - down
    step = 0
    while True:
        mean, variance = state.predict()
        yield variance
        shocks = -np.sqrt(2 * down * variance), np.sqrt(2 * up * variance)
        seen = (Observation(mean + shock, 0.0, past.regressors(step)) for shock in shocks)
        fall, rise = (model.observe(state.theta, state.memories, one)[1] for one in seen)
        state = state.remembering((state.memories[0], {name: (fall[name] + rise[name]) / 2 for name in fall}))
        step += 1
