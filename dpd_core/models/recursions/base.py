"""What a volatility recursion provides: one step, in plain NumPy. It is compiled and differentiated as it stands."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.mixture import Regimes
from dpd_core.models.parameters import Layout, Memory, Parameters
from dpd_core.models.prior import Prior

MAX_ORDER = 3


@dataclass(frozen=True)
class Day:
    """One period, as the recursion sees it. Bounded news and the day's range are already in `shock` and `square`."""

    shock: Value
    square: Value
    fell: Value  # For np.where.
    variance: Value  # What was forecast for it.
    scale: Value  # The series' robust variance.


class Recursion(ABC):
    """Regressors reach a step through its `intercepts`."""

    label: str
    orders: ClassVar = [(p, q) for p in range(1, MAX_ORDER + 1) for q in range(MAX_ORDER + 1)]
    delays: ClassVar[dict[str, int]] = {}  # Entries of the memory that come back after so many steps, not one.
    intercepts: tuple[str, ...] = ("omega",)
    regime_names: tuple[str, ...] = ()  # If it has two, calmest first.
    start_floor = 0.0  # Least presample variance, as a share of the robust variance.
    ceiling = np.inf  # Greatest variance, likewise.
    is_linear = False  # In the squared shocks, so that expected variances need no simulation.
    is_logarithmic = False  # Then ω and regressors may be negative.

    @abstractmethod
    def layout(self, p: int, q: int) -> Layout:
        """It begins with `omega`."""

    @abstractmethod
    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        """The parameters at unconstrained coordinates, and the log prior density of those coordinates."""

    @abstractmethod
    def start(self, theta: Parameters, presample: Value) -> Memory:
        """The memory after a past in which every variance and squared shock was `presample`."""

    @abstractmethod
    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory: ...

    @abstractmethod
    def persistence(self, theta: Parameters) -> Value:
        """The share of a lasting shock that is expected to be left one step later."""

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        """Comparisons that hold wherever `link` can lead. They bound a θ that comes from a user's own prior."""
        return [theta[name] >= self.omega_floor(theta, prior) for name in self.intercepts]

    def variance(self, theta: Parameters, memory: Memory) -> Value:
        """The coming period's."""
        return self.to_variance(theta, memory["state"])

    def regimes(self, theta: Parameters, memory: Memory) -> Regimes:
        """The coming period's."""
        return [(1.0, self.variance(theta, memory))]

    def informed(self, theta: Parameters, memory: Memory, log_likelihood: Callable[[Value], Value]) -> Memory:
        """The memory that `step` starts from, given the log density of the period's own shock at any variance."""
        return memory

    def filtered(self, memory: Memory) -> list[Value]:
        """The probability that the last period was in each regime."""
        return [1.0]

    def to_state(self, theta: Parameters, variance: Value) -> Value:
        """The function of the variance to which ω is added."""
        return variance

    def to_variance(self, theta: Parameters, state: Value) -> Value:
        return state

    def under_news(self, theta: Parameters, down: Value, up: Value) -> Parameters:
        """The θ that persists on plain news as this one does when falls and rises bring so much, not a half each."""
        return theta

    def half_life(self, theta: Parameters) -> Value:
        return np.log(0.5) / np.log(self.persistence(theta))

    def long_run_variance(self, theta: Parameters) -> Value:
        return self.to_variance(theta, theta["omega"] / (1 - self.persistence(theta)))

    def omega_floor(self, theta: Parameters, prior: Prior) -> Value:
        return -np.inf if self.is_logarithmic else prior.floor
