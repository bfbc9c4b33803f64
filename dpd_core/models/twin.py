"""The model run in plain NumPy, one step at a time: it simulates, forecasts, and checks the kernels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models import compiled
from dpd_core.models.model import Model, Observation
from dpd_core.models.objective import Objective
from dpd_core.models.parameters import Memory, Parameters


@dataclass(frozen=True)
class Filter:
    """What the model remembers, for one θ or many.

    `queued` holds, for each delayed entry of the recursion's memory, the values that follow the present one. An array
    in it may be shorter than the rest: it then repeats, as the draws do in `tiled`.
    """

    model: Model
    theta: Parameters
    memories: tuple[Memory, Memory]
    queued: dict[str, tuple[Value, ...]]

    @classmethod
    def before(cls, model: Model, thetas: Array) -> "Filter":
        theta = model.spec.unpack(thetas)
        memories, delays = model.begin(theta), model.spec.recursion.delays
        return cls(model, theta, memories, {name: (memories[1][name],) * (lag - 1) for name, lag in delays.items()})

    @classmethod
    def after(cls, objective: Objective, thetas: Array) -> "Filter":
        """The state after the objective's last return, for each row of θ."""
        fresh, spec, n = cls.before(objective.model, thetas), objective.spec, len(objective.returns)

        def recall(keys: tuple[tuple[int, str], ...], first: int, stop: int) -> Array:
            return compiled.memory_kernel(spec, keys)(thetas, objective.kernel_inputs, first, stop)

        keys = tuple((part, name) for part, memory in enumerate(fresh.memories) for name in memory)
        values = dict(zip(keys, recall(keys, n, n + 1)[..., 0], strict=True))
        mean, recursion = ({name: values[part, name] for name in memory} for part, memory in enumerate(fresh.memories))
        queued = {name: tuple(recall(((1, name),), n + 1, n + lag)[0].T) for name, lag in spec.recursion.delays.items()}
        return replace(fresh, memories=(mean, recursion), queued=queued)

    def tiled(self, paths: int) -> "Filter":
        """Cycle through the draws until there are `paths` of them."""
        pick = np.arange(paths) % len(self.theta["omega"])

        def spread(named: dict[str, Any]) -> dict[str, Any]:
            return {name: values[..., pick] for name, values in named.items()}

        return replace(self, theta=spread(self.theta), memories=(spread(self.memories[0]), spread(self.memories[1])))

    def predict(self) -> tuple[Value, Value]:
        """The coming period's mean and variance."""
        return self.model.predict(self.theta, self.memories)

    def observe(self, seen: Observation) -> "Filter":
        return self.remembering(self.model.observe(self.theta, self.memories, seen))

    def remembering(self, memories: tuple[Memory, Memory]) -> "Filter":
        """One step on, given what `Model.observe` returned."""
        mean, recursion = memories
        due = {name: np.resize(queue[0], np.shape(recursion[name])) for name, queue in self.queued.items()}
        queued = {name: (*queue[1:], recursion[name]) for name, queue in self.queued.items()}
        return replace(self, memories=(mean, recursion | due), queued=queued)


def observations(objective: Objective) -> list[Observation]:
    columns, numbers = objective.columns, range(len(objective.spec.regressors))
    ranges = columns.get("ranges", np.zeros(len(objective.returns)))
    rows = zip(objective.returns, ranges, *(columns[f"regressor {number}"] for number in numbers), strict=True)
    return [Observation(value, day_range, regressors) for value, day_range, *regressors in rows]


def paths(objective: Objective, theta: Array) -> Array:
    """The twin of `Objective.expected` and `Objective.variance`."""
    state = Filter.before(objective.model, theta)
    predicted = [state.predict()]
    for seen in observations(objective):
        state = state.observe(seen)
        predicted.append(state.predict())
    return np.array(predicted).T


def terms(objective: Objective, theta: Array) -> Array:
    """The twin of `Objective.terms`, from the paper's formula."""
    spec, gamma = objective.spec, objective.gamma
    shape, (mean, variance) = spec.shape(spec.unpack(theta)), paths(objective, theta)[:, :-1]
    sd = np.sqrt(variance)
    log_density = spec.density.log_density((objective.returns - mean) / sd, shape) - np.log(sd)
    if gamma == 0:
        return log_density
    mass = spec.density.power_integral(gamma, shape) / (1 + gamma)
    return np.expm1(gamma * log_density) / gamma + 1 - mass * sd**-gamma
