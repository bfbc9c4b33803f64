"""A mean, a recursion and a density joined into one step. The same formulas run on arrays and on symbols."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dpd_core.arrays import Array
from dpd_core.data import History, frequency
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.mixture import Regimes, log_mixture, mixture_mass
from dpd_core.models.learned import Pull, pulls
from dpd_core.models.news import News
from dpd_core.models.parameters import Memory, Parameters, uniform
from dpd_core.models.prior import LEARNED, Prior, PriorChoice, make_prior
from dpd_core.models.regressors import Regressor, check_signs, describe, inflow
from dpd_core.models.spec import COEFFICIENTS, RANGE_SHARE, Spec
from dpd_core.models.start import Start, make_start


@dataclass(frozen=True)
class Observation:
    """One period's data. A measure of zero is a missing one."""

    value: Value
    measure: Value = 0.0
    regressors: Sequence[Value] = ()


@dataclass(frozen=True)
class Model:
    """A specification, with all that its training data fix before any sampling."""

    spec: Spec
    prior: Prior
    start: Start
    news: News
    regressors: tuple[Regressor, ...]
    pulls: tuple[Pull, ...]

    @classmethod
    def of(cls, training: History, columns: dict[str, Array], spec: Spec, gamma: float, prior: PriorChoice) -> "Model":
        """`columns` are the training data as the kernels see them, and `spec` is fitted to those data already."""
        returns = columns["returns"]
        regressors: tuple[Regressor, ...] = ()
        if training.regressors is not None:
            check_signs(training.regressors, spec.recursion)
            regressors = describe(training.regressors)
        news = News.of(gamma * spec.bounded, returns, columns.get("measure"))
        start = make_start(spec.start, returns)
        # What was learned of days says little of how long the next minutes remember.
        is_learned = prior == LEARNED and frequency(training.returns.index).periods_per_year <= 366
        return cls(spec, make_prior(prior, returns), start, news, regressors, pulls(spec, is_learned))

    def link(self, u: Parameters) -> tuple[Parameters, Value]:
        """θ at unconstrained coordinates, and their log prior density up to a constant."""
        spec, recursion = self.spec, self.spec.recursion
        mean, by_mean = spec.mean_model.link(u, self.prior)
        singles = {name: spec.density.shapes[name].link(u[name]) for name in spec.free_shapes}
        shape = spec.shape({name: value for name, (value, _) in singles.items()})
        theta, by_recursion = recursion.link(u, replace(self.prior, mean_size=spec.density.mean_size(shape)))
        if spec.use_range:
            singles[RANGE_SHARE] = uniform(u[RANGE_SHARE], 0.0, 1.0)
        unit = recursion.to_state(theta, self.prior.scale)
        linked = [one.link(value, unit, recursion) for one, value in zip(self.regressors, u[COEFFICIENTS], strict=True)]
        theta |= mean | {name: value for name, (value, _) in singles.items()}
        theta[COEFFICIENTS] = [value for value, _ in linked]
        if recursion.is_logarithmic:
            # ω's prior is then about the usual level of the variance, wherever a regressor's zero lies.
            theta["omega"] = theta["omega"] - inflow(theta[COEFFICIENTS], [one.mean for one in self.regressors])
        by_pulls = sum(pull.log_density(value) for pull, value in zip(self.pulls, spec.in_order(u), strict=True))
        return theta, by_recursion + by_mean + by_pulls + sum(own for _, own in (*singles.values(), *linked))

    def with_regressors(self, theta: Parameters, values: Sequence[Value] | None = None) -> Parameters:
        """θ with the regressors taken into ω, at these values or else at their means."""
        values = [one.mean for one in self.regressors] if values is None else values
        added = inflow(theta[COEFFICIENTS], values)
        return theta | {name: theta[name] + added for name in self.spec.recursion.intercepts}

    def begin(self, theta: Parameters) -> tuple[Memory, Memory]:
        """The mean's memory and the recursion's, before the first return."""
        mean, recursion = self.spec.mean_model, self.spec.recursion
        calm = mean.start(theta)
        usual = mean.at_risk(theta, calm, self.prior.scale)
        presample = np.maximum(self.start.variance(usual), recursion.start_floor * self.prior.scale)
        return calm, recursion.start(self.with_regressors(theta), presample)

    def predict(self, theta: Parameters, memories: tuple[Memory, Memory]) -> tuple[Value, Value]:
        """The coming period's mean and variance."""
        variance = self.spec.recursion.variance(theta, memories[1])
        return self.spec.mean_model.at_risk(theta, memories[0], variance), variance

    def observe(self, theta: Parameters, memories: tuple[Memory, Memory], seen: Observation) -> tuple[Memory, Memory]:
        spec, (mean, variance) = self.spec, self.predict(theta, memories)
        shock = seen.value - mean
        day = self.news.of_return(shock, variance, self.prior.scale, spec.bounded)
        if spec.use_range:
            day = self.news.with_measure(day, seen.value, shock, seen.measure, theta[RANGE_SHARE], spec.bounded)
        memory = spec.recursion.informed(theta, memories[1], partial(self._log_density, theta, shock))
        return (
            spec.mean_model.step(theta, memories[0], seen.value, shock),
            spec.recursion.step(self.with_regressors(theta, seen.regressors), memory, day),
        )

    def _log_density(self, theta: Parameters, shock: Value, variance: Value) -> Value:
        return self.spec.density.log_density(shock / np.sqrt(variance), self.spec.shape(theta)) - np.log(variance) / 2

    def log_likelihood(self, theta: Parameters, shock: Value, regimes: Regimes) -> Value:
        return log_mixture([(chance, self._log_density(theta, shock, variance)) for chance, variance in regimes])

    def term(self, theta: Parameters, shock: Value, regimes: Regimes, gamma: Value) -> Value:
        """One period's q, less the constant 1/γ - 1 so that it tends to the log likelihood as γ → 0."""
        log_density = self.log_likelihood(theta, shock, regimes)
        mass = mixture_mass(self.spec.density, self.spec.shape(theta), regimes, gamma)
        return np.expm1(gamma * log_density) / gamma + (1 - mass / (1 + gamma))
