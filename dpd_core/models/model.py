"""A mean, a recursion and a density joined into one step. The same formulas run on arrays and on symbols."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dpd_core.data import History
from dpd_core.kernels.expressions import Value
from dpd_core.models.news import News
from dpd_core.models.parameters import Memory, Parameters, uniform
from dpd_core.models.prior import Prior, PriorChoice, make_prior
from dpd_core.models.regressors import Regressor, check_signs, describe, inflow
from dpd_core.models.spec import COEFFICIENTS, RANGE_SHARE, Spec
from dpd_core.models.start import Start, make_start


@dataclass(frozen=True)
class Observation:
    """One period's data. A range of zero is a missing one."""

    value: Value
    day_range: Value = 0.0
    regressors: Sequence[Value] = ()


@dataclass(frozen=True)
class Model:
    """A specification, with all that its training data fix before any sampling."""

    spec: Spec
    prior: Prior
    start: Start
    news: News
    regressors: tuple[Regressor, ...] = ()

    @classmethod
    def of(cls, training: History, spec: Spec, gamma: float, prior: PriorChoice) -> "Model":
        spec, returns = spec.fitted_to(training), training.returns.to_numpy()
        ranges = training.ranges.to_numpy() if spec.use_range and training.ranges is not None else None
        regressors: tuple[Regressor, ...] = ()
        if training.regressors is not None:
            check_signs(training.regressors, spec.recursion)
            regressors = describe(training.regressors)
        news = News.of(gamma * spec.bounded, returns, ranges)
        return cls(spec, make_prior(prior, returns), make_start(spec.start, returns), news, regressors)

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
        return theta, by_recursion + by_mean + sum(own for _, own in (*singles.values(), *linked))

    def with_regressors(self, theta: Parameters, values: Sequence[Value] | None = None) -> Parameters:
        """θ with the regressors taken into ω, at these values or else at their means."""
        values = [one.mean for one in self.regressors] if values is None else values
        return theta | {"omega": theta["omega"] + inflow(theta[COEFFICIENTS], values)}

    def begin(self, theta: Parameters) -> tuple[Memory, Memory]:
        """The mean's memory and the recursion's, before the first return."""
        mean, recursion = self.spec.mean_model, self.spec.recursion
        calm = mean.start(theta)
        presample = np.maximum(
            self.start.variance(mean.expected(theta, calm)), recursion.start_floor * self.prior.scale
        )
        return calm, recursion.start(self.with_regressors(theta), presample)

    def predict(self, theta: Parameters, memories: tuple[Memory, Memory]) -> tuple[Value, Value]:
        """The coming period's mean and variance."""
        return self.spec.mean_model.expected(theta, memories[0]), self.spec.recursion.variance(theta, memories[1])

    def observe(self, theta: Parameters, memories: tuple[Memory, Memory], seen: Observation) -> tuple[Memory, Memory]:
        spec, (mean, variance) = self.spec, self.predict(theta, memories)
        shock = seen.value - mean
        day = self.news.of_return(shock, variance, self.prior.scale, spec.bounded)
        if spec.use_range:
            day = self.news.with_range(day, seen.value, seen.day_range, theta[RANGE_SHARE], spec.bounded)
        return (
            spec.mean_model.step(theta, memories[0], seen.value, shock),
            spec.recursion.step(self.with_regressors(theta, seen.regressors), memories[1], day),
        )

    def term(self, theta: Parameters, shock: Value, variance: Value, gamma: Value) -> Value:
        """One period's q, less the constant 1/γ - 1 so that it tends to the log likelihood as γ → 0."""
        density, shape, log_sd = self.spec.density, self.spec.shape(theta), np.log(variance) / 2
        log_density = density.log_density(shock / np.sqrt(variance), shape) - log_sd
        mass = density.power_integral(gamma, shape) / (1 + gamma)
        return np.expm1(gamma * log_density) / gamma + (1 - mass * np.exp(-gamma * log_sd))
