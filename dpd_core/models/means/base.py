"""What a conditional mean provides. Its formulas are plain NumPy, and are compiled as they stand."""

from abc import ABC, abstractmethod

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Layout, Memory, Parameters
from dpd_core.models.prior import Prior


class Mean(ABC):
    label: str
    layout: Layout

    @abstractmethod
    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        """The parameters at unconstrained coordinates, and the log prior density of those coordinates."""

    @abstractmethod
    def expected(self, theta: Parameters, memory: Memory) -> Value:
        """The coming period's expected return."""

    def start(self, theta: Parameters) -> Memory:
        return {}

    def step(self, theta: Parameters, memory: Memory, value: Value, shock: Value) -> Memory:
        """What to remember after a return of `value`, which was `shock` above its expectation."""
        return memory
