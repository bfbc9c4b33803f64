"""The model in plain NumPy, one step at a time: it simulates, forecasts, and checks the kernels."""

from dataclasses import dataclass, replace

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.objective import Objective
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import MAX_ORDER, Parameters
from dpd_core.models.spec import Spec


@dataclass(frozen=True)
class Filter:
    """What the recursion remembers, newest first, for one θ or many. None is a presample shock."""

    spec: Spec
    theta: Parameters
    prior: Prior
    shocks: tuple[Array | None, ...]
    variances: tuple[Array, ...]

    @classmethod
    def starting_at(cls, spec: Spec, theta: Parameters, prior: Prior, presample: float) -> "Filter":
        return cls(spec, theta, prior, (None,) * MAX_ORDER, (np.asarray(presample),) * MAX_ORDER)

    @classmethod
    def after(cls, objective: Objective, thetas: Array) -> "Filter":
        """The state after the objective's last return, for each row of θ."""
        theta, n = objective.spec.unpack(thetas), len(objective.returns)
        variances = objective.variance(thetas, n - MAX_ORDER).T[-2::-1]
        shocks = tuple(value - theta["mu"] for value in objective.returns[: -MAX_ORDER - 1 : -1])
        return cls(objective.spec, theta, objective.prior, shocks, tuple(variances))

    def tiled(self, paths: int) -> "Filter":
        """Cycle through the draws until there are `paths` of them."""
        pick = np.arange(paths) % len(self.theta["omega"])
        theta = {name: values[..., pick] for name, values in self.theta.items()}
        shocks = tuple(None if shock is None else shock[pick] for shock in self.shocks)
        return Filter(self.spec, theta, self.prior, shocks, tuple(values[pick] for values in self.variances))

    def next_variance(self) -> Array:
        recursion, theta = self.spec.recursion, self.theta
        state = theta["omega"]
        for lag in range(self.spec.order[0]):
            shock, variance = self.shocks[lag], self.variances[lag]
            if shock is None:
                state = state + recursion.presample_news(theta, lag, variance)
            else:
                state = state + recursion.news(theta, lag, shock, variance)
        for beta, variance in zip(theta["beta"], self.variances, strict=False):
            state = state + beta * recursion.to_state(theta, variance)
        return recursion.to_variance(theta, state, self.prior)

    def observe(self, shock: Array, variance: Array) -> "Filter":
        return replace(self, shocks=(shock, *self.shocks[:-1]), variances=(variance, *self.variances[:-1]))


def variance_path(objective: Objective, theta: Array) -> Array:
    """The twin of `Objective.variance`."""
    spec, prior = objective.spec, objective.prior
    parts = spec.unpack(theta)
    shocks = objective.returns - parts["mu"]
    presample = max(float(np.mean(shocks[: objective.start_count] ** 2)), spec.recursion.start_floor * prior.scale)
    state = Filter.starting_at(spec, parts, prior, presample)
    path = [state.next_variance()]
    for shock in shocks:
        state = state.observe(shock, path[-1])
        path.append(state.next_variance())
    return np.array(path)


def terms(objective: Objective, theta: Array) -> Array:
    """The twin of `Objective.terms`."""
    spec, gamma = objective.spec, objective.gamma
    parts = spec.unpack(theta)
    sd = np.sqrt(variance_path(objective, theta)[:-1])
    log_density = spec.density.log_density((objective.returns - parts["mu"]) / sd, spec.shape(parts)) - np.log(sd)
    if gamma == 0:
        return log_density
    mass = spec.density.power_integral(gamma, spec.shape(parts)) / (1 + gamma)
    return np.expm1(gamma * log_density) / gamma + 1 - mass * sd**-gamma
