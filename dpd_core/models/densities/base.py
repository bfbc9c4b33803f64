"""What an innovation density provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dpd_core.arrays import Array
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.kernels.expressions import Value

# A density's shape parameters in order: numbers, or arrays that broadcast against the argument.
Shape = tuple[Value, ...]


@dataclass(frozen=True)
class ShapeParameter:
    # The open range in which a user may fix it.
    low: float
    high: float
    # An unconstrained coordinate → the value, and the log prior density of the coordinate.
    link: Callable[[Value], tuple[Value, Value]]


class Density(ABC):
    """`log_density` and `power_integral` are compiled, so they keep to the operations that a formula can use."""

    label: str
    shapes: ClassVar[dict[str, ShapeParameter]] = {}
    has_power_tails = False  # Then exp(Z) has no mean.
    is_symmetric = False

    @abstractmethod
    def log_density(self, z: Value, shape: Shape) -> Value: ...

    @abstractmethod
    def power_integral(self, gamma: Value, shape: Shape) -> Value:
        """∫ f^(1+γ)."""

    @abstractmethod
    def quantile(self, probability: Array | float, shape: Shape) -> Array: ...

    @abstractmethod
    def partial_mean(self, z: Array, shape: Shape) -> Array:
        """E[Z; Z < z]."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array: ...

    def sample_within(self, rng: np.random.Generator, size: int, shape: Shape, limits: Array) -> Array:
        return self.sample(rng, size, shape).clip(*limits)

    def probability_below(self, z: Array, shape: Shape) -> Array:
        """Only a model with regimes needs it."""
        raise SettingsError(f"Regimes need the `probability_below` of {self.label}. Write it, or use another model.")

    def mode(self, shape: Shape) -> Array | float:
        return 0.0

    def mean_size(self, shape: Shape) -> Value:
        """Roughly E|Z| over its normal value, as a formula. It only helps the sampler."""
        return 1.0

    def downside_variance(self, shape: Shape) -> Array | float:
        """E[Z²; Z < 0]."""
        return 0.5

    def doubts(self, shape: Shape) -> list[Finding]:
        """Warnings about an estimated shape."""
        return []
