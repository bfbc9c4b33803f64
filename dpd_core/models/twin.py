"""The model run in plain NumPy, one step at a time: it simulates, forecasts, and checks the kernels."""

from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.mixture import Law, law_of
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
            return objective.kernels.memory(keys)(thetas, objective.kernel_inputs, first, stop)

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

    def law(self) -> Law:
        """Of the coming period's standardised shock."""
        spec = self.model.spec
        return law_of(spec.density, spec.shape(self.theta), spec.recursion.regimes(self.theta, self.memories[1]))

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
    measures = columns.get("measure", np.zeros(len(objective.returns)))
    rows = zip(columns["returns"], measures, *(columns[f"regressor {number}"] for number in numbers), strict=True)
    return [Observation(value, measure, regressors) for value, measure, *regressors in rows]


def _states(objective: Objective, theta: Array) -> list[Filter]:
    return list(accumulate(observations(objective), Filter.observe, initial=Filter.before(objective.model, theta)))


def paths(objective: Objective, theta: Array) -> Array:
    """The twin of `Objective.expected` and `Objective.variance`."""
    predicted = [state.predict() for state in _states(objective, theta)]
    return np.array(predicted).T * [np.sqrt(objective.seasons), objective.seasons]


def terms(objective: Objective, theta: Array) -> Array:
    """The twin of `Objective.terms`, from the paper's formula."""
    states, gamma, seasons = _states(objective, theta)[:-1], objective.gamma, objective.seasons[:-1]
    mean, variance = np.transpose([state.predict() for state in states]) * [np.sqrt(seasons), seasons]
    density, shape, sd = (
        states[0].law()[0],
        tuple(np.transpose([state.law()[1] for state in states])),
        np.sqrt(variance),
    )
    log_density = density.log_density((objective.returns - mean) / sd, shape) - np.log(sd)
    if gamma == 0:
        return log_density
    mass = density.power_integral(gamma, shape) / (1 + gamma)
    return np.expm1(gamma * log_density) / gamma + 1 - mass * sd**-gamma
