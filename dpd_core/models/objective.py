"""The DPD objective and posterior for one series, specification and γ: Python's face of the kernels."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models import kernels as k
from dpd_core.models.prior import Prior, PriorChoice, make_prior
from dpd_core.models.spec import Spec

# expm1(γ ln f) / γ equals ln f to rounding here, so γ = 0 needs no branch of its own.
_ZERO_GAMMA = 1e-30


def _contiguous(values: Any) -> Array:
    return np.ascontiguousarray(values, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Objective:
    """prior × exp(weight × Σ q_t), scoring the returns from `first` on.

    The presample variance is the mean squared shock of the first `start_count` returns.
    """

    returns: Array
    spec: Spec
    gamma: float
    prior: Prior
    start_count: int
    first: int = 0
    weight: float = 1.0
    use_prior: bool = True

    @classmethod
    def of(cls, returns: Array, spec: Spec, gamma: float, prior: PriorChoice = "auto") -> "Objective":
        values = _contiguous(returns)
        return cls(values, spec, gamma, make_prior(prior, values), 1 if spec.start == "first" else len(values))

    def __getstate__(self) -> dict[str, Any]:
        """Leave the plan behind: its addresses mean nothing in another process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def size(self) -> int:
        return len(self.spec.names)

    @cached_property
    def plan(self) -> Array:
        spec, recursion, density, prior = self.spec, self.spec.recursion, self.spec.density, self.prior
        has_mean = spec.mean == "constant"
        plan = np.zeros(k.PLAN_SIZE)
        for slot, kernel in {
            k.RECURSION_LINK: recursion.link,
            k.FORWARD: recursion.forward,
            k.BACKWARD: recursion.backward,
            k.DENSITY_LINK: density.link,
            k.CONSTANTS: density.constants,
            k.TERMS: density.terms,
            k.LINK: k.link,
            k.FILTER: k.run_filter,
            k.OBJECTIVE: k.objective,
            k.POSTERIOR: k.posterior,
            k.WHITENED: k.whitened,
        }.items():
            plan[slot] = kernel.address
        plan[k.P], plan[k.Q] = spec.order
        plan[k.SIZE], plan[k.SHAPE_AT] = self.size, self.size - len(spec.free_shapes) - has_mean
        plan[k.FIXED_COUNT], plan[k.FREE_COUNT] = len(spec.fixed_shape), len(spec.free_shapes)
        plan[k.CONSTANT_COUNT], plan[k.WORK_ROWS] = density.constant_count, recursion.work_rows
        plan[k.GAMMA], plan[k.HAS_MEAN] = max(self.gamma, _ZERO_GAMMA), has_mean
        plan[k.WEIGHT], plan[k.PRIOR_WEIGHT], plan[k.FIRST] = self.weight, self.use_prior, self.first
        plan[k.START_COUNT], plan[k.START_FLOOR] = self.start_count, recursion.start_floor * prior.scale
        plan[k.PRIOR : k.FIXED_SHAPE] = prior.mean, prior.sd, prior.scale, prior.floor
        plan[k.FIXED_SHAPE :][: len(spec.fixed_shape)] = spec.fixed_shape
        return plan

    def packed(self, centre: Array, root: Array) -> Array:
        """All that the `whitened` kernel reads, as one vector."""
        return np.concatenate([self.plan, centre, root.ravel(), self.returns])

    def _rows(self, values: Array) -> Array:
        # Kernels read raw memory, so sizes are checked here.
        if np.shape(values)[-1] != self.size:
            raise ValueError(f"Expected {self.size} values a row: {', '.join(self.spec.names)}.")
        return _contiguous(values).reshape(-1, self.size)

    def _stop(self, first: int, stop: int | None) -> int:
        stop = len(self.returns) if stop is None else stop
        if not 0 <= first <= stop <= len(self.returns):
            raise ValueError(f"Returns {first} to {stop} are not within the {len(self.returns)} given.")
        return stop

    def value_and_gradient(self, theta: Array) -> tuple[float, Array]:
        """Σ q_t, unweighted and without the prior, and its gradient in θ."""
        gradient = np.empty(self.size)
        data = self.plan, self.returns, self.first, len(self.returns)
        return k.objective(self._rows(theta), *data, 0, gradient, 1, gradient), gradient

    def log_posterior(self, u: Array) -> tuple[float, Array]:
        """The log posterior density of unconstrained coordinates, and its gradient."""
        gradient = np.empty(self.size)
        return k.posterior(self._rows(u), self.plan, self.returns, len(self.returns), 1, gradient), gradient

    def evaluate(self, us: Array, *, with_data: bool = True) -> tuple[Array, Array]:
        """θ and the log posterior (or log prior) density for each row of coordinates."""
        rows = self._rows(us)
        thetas, values = np.empty_like(rows), np.empty(len(rows))
        k.each_point(rows, len(rows), self.plan, self.returns, len(self.returns) * with_data, thetas, values)
        return thetas.reshape(np.shape(us)), values

    def theta(self, us: Array) -> Array:
        return self.evaluate(us, with_data=False)[0]

    def terms(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """q_t for first ≤ t < stop, along the last axis."""
        rows, stop = self._rows(thetas), self._stop(first, stop)
        out = np.empty((*np.shape(thetas)[:-1], stop - first))
        k.each_terms(rows, len(rows), self.plan, self.returns, first, stop, out)
        return out

    def variance(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """σ²_t for first ≤ t ≤ stop, along the last axis: the last is the forecast after `stop` returns."""
        rows, stop = self._rows(thetas), self._stop(first, stop)
        out = np.empty((*np.shape(thetas)[:-1], stop + 1 - first))
        k.each_variance(rows, len(rows), self.plan, self.returns, first, stop, out)
        return out

    def residuals(self, theta: Array) -> Array:
        """Standardised shocks of the scored returns."""
        shocks = self.returns[self.first :] - self.spec.unpack(theta)["mu"]
        return shocks / np.sqrt(self.variance(theta, self.first)[:-1])
