"""The model run in plain NumPy, one period at a time, for forecasts and simulated paths."""

from dataclasses import dataclass, replace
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
        memories = model.begin(theta)
        queued = {name: (memories[1][name],) * (lag - 1) for name, lag in model.spec.recursion.delays.items()}
        return cls(model, theta, memories, queued)

    @classmethod
    def after(cls, objective: Objective, thetas: Array) -> "Filter":
        """The state after the objective's last return, for each row of θ."""
        fresh = cls.before(objective.model, thetas)
        delays = objective.spec.recursion.delays
        n = objective.compact.length

        def recall(keys: tuple[tuple[int, str], ...], first: int, stop: int) -> Array:
            return objective.kernels.memory(keys)(thetas, objective.kernel_inputs, first, stop)

        keys = tuple((part, name) for part, memory in enumerate(fresh.memories) for name in memory)
        values = dict(zip(keys, recall(keys, n, n + 1)[..., 0], strict=True))
        mean, recursion = ({name: values[part, name] for name in memory} for part, memory in enumerate(fresh.memories))
        queued = {name: tuple(recall(((1, name),), n + 1, n + lag)[0].T) for name, lag in delays.items()}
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
