"""What a conditional mean provides. Its formulas are plain NumPy, and are compiled as they stand."""

from abc import ABC, abstractmethod

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Layout, Memory, Parameters
from dpd_core.models.prior import Prior


class Mean(ABC):
    label: str
    layout: Layout

    @property
    def title(self) -> str:
        return self.label if self.label.endswith("mean") else f"{self.label} mean"

    @abstractmethod
    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        """The parameters at unconstrained coordinates, and the log prior density of those coordinates."""

    @abstractmethod
    def expected(self, theta: Parameters, memory: Memory) -> Value:
        """The coming period's expected return."""

    def conditions(self, theta: Parameters) -> list[Value]:
        """Comparisons that hold wherever `link` can lead."""
        return []

    def at_risk(self, theta: Parameters, memory: Memory, variance: Value) -> Value:
        """The same with any reward for the coming period's variance."""
        return self.expected(theta, memory)

    def start(self, theta: Parameters) -> Memory:
        return {}

    def step(self, theta: Parameters, memory: Memory, value: Value, shock: Value) -> Memory:
        """What to remember after a return of `value`, which was `shock` above its expectation."""
        return memory
