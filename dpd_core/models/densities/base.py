"""What an innovation density provides, and the DPD term that every density's kernel uses."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.native import Kernel, inline_in_order
from dpd_core.models.vector_math import exp_and_expm1, exp_in_range

# A density's shape parameters in order: numbers, or arrays that broadcast against the argument.
Shape = tuple[Array | float, ...]


@inline_in_order
def dpd_term(log_f: float, z_score: float, log_variance: float, gamma: float, mass: float) -> tuple[float, ...]:
    """One observation's term q, less the constant 1/γ - 1 so that it is continuous at γ = 0.

    Takes ln f(z), z ∂ln f/∂z, ln σ² and mass = ∫f^(1+γ) / (1+γ).
    Returns q, ∂q/∂ln f, ∂q/∂ln σ² and ∂q/∂mass.
    """
    weight, excess = exp_and_expm1(gamma * (log_f - 0.5 * log_variance))
    spread = exp_in_range(-0.5 * gamma * log_variance)
    term = excess * (1.0 / gamma) + (1.0 - mass * spread)
    return term, weight, 0.5 * (gamma * mass * spread - weight * (1.0 + z_score)), -spread


class Density(ABC):
    """Three kernels for fitting, and plain NumPy for risk measures, simulation and tests."""

    label: str
    shapes: ClassVar[dict[str, tuple[float, float]]] = {}  # Name → the open range in which it may be fixed.
    constant_count: int

    link: Kernel
    """(u, shape): fill the shape from unconstrained u; return the log prior density of u."""
    constants: Kernel
    """(shape, gamma, out): what `terms` needs that is the same for every observation."""
    terms: Kernel
    """(constants, gamma, shocks, variance, n, terms, d_variance, d_shocks, d_constants): return Σq.
    `terms` arrives holding ln σ² and leaves holding q."""

    @abstractmethod
    def log_density(self, z: Array, shape: Shape) -> Array: ...

    @abstractmethod
    def power_integral(self, gamma: float, shape: Shape) -> Array | float:
        """∫ f^(1+γ)."""

    @abstractmethod
    def quantile(self, probability: Array | float, shape: Shape) -> Array: ...

    @abstractmethod
    def partial_mean(self, z: Array, shape: Shape) -> Array:
        """E[Z; Z < z]."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Array: ...

    def mode(self, shape: Shape) -> Array | float:
        return 0.0

    def doubts(self, shape: Shape) -> list[str]:
        """Warnings about an estimated shape."""
        return []
