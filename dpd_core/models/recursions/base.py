"""What a volatility recursion provides.

Each has the form  state_t = ω + Σ_i news_i(e_{t-i}, σ²_{t-i}) + Σ_j β_j state_{t-j},  where the state is a
function of σ²_t. θ is laid out as ω, α (p values), β (q values), then the recursion's own parameters.
"""

from abc import ABC, abstractmethod

from dpd_core.arrays import Array
from dpd_core.models.native import Kernel
from dpd_core.models.prior import Prior

MAX_ORDER = 3

# By name. Lagged parameters have the lag as their first axis; any other axis runs over draws.
Parameters = dict[str, Array]


class Recursion(ABC):
    """Three kernels for fitting, and a plain NumPy twin for simulation, forecasts and tests."""

    label: str
    per_shock_lag: tuple[str, ...] = ()  # Parameters after β that have p values.
    scalars: tuple[str, ...] = ()  # Single parameters after those.
    work_rows = 0  # Scratch rows of n + 1 values that `forward` leaves for `backward`.
    start_floor = 0.0  # Least presample variance, as a share of the data's robust variance.

    link: Kernel
    """(u, p, q, prior, theta): fill θ from unconstrained u; return the log prior density of u."""
    forward: Kernel
    """(theta, p, q, prior, shocks, n, presample, variance, work): fill the n + 1 variances."""
    backward: Kernel
    """(theta, p, q, shocks, n, presample, variance, work, adjoint, gradient, d_shocks, has_mean):
    turn ∂/∂variance in `adjoint` into ∂/∂θ, add to `d_shocks` if `has_mean`, and return ∂/∂presample."""

    @abstractmethod
    def news(self, theta: Parameters, lag: int, shock: Array, variance: Array) -> Array:
        """What a shock adds to the state `lag + 1` steps later."""

    @abstractmethod
    def persistence(self, theta: Parameters) -> Array:
        """The share of a shock to the state that is expected to be left one step later."""

    def presample_news(self, theta: Parameters, lag: int, variance: Array) -> Array:
        return theta["alpha"][lag] * self.to_state(theta, variance)

    def to_state(self, theta: Parameters, variance: Array) -> Array:
        return variance

    def to_variance(self, theta: Parameters, state: Array, prior: Prior) -> Array:
        return state

    def omega_floor(self, theta: Parameters, prior: Prior) -> Array | float:
        return prior.floor
