"""The DPD objective and posterior for one series, specification and γ: Python's face of the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.kernels.batch import BatchKernel
from dpd_core.kernels.gradient import BoundGradient
from dpd_core.models import compiled
from dpd_core.models.calendar import Calendar
from dpd_core.models.clock import Clock
from dpd_core.models.densities.mixture import Law, Regimes, law_of
from dpd_core.models.model import Model
from dpd_core.models.observed import Observed, mended
from dpd_core.models.parameters import Memory, Parameters
from dpd_core.models.prior import Prior, PriorChoice
from dpd_core.models.spec import Spec
from dpd_core.models.start import make_start
from dpd_core.models.warp import Warp

# expm1(γ ln f) / γ equals ln f to rounding here, so a formula needs no branch for γ = 0.
ZERO_GAMMA = 1e-30


@dataclass(frozen=True, eq=False)
class Objective:
    """prior × exp(weight × Σ q_t), scoring the returns from `first` on."""

    model: Model
    observed: Observed
    gamma: float
    clock: Clock
    kernels: compiled.Kernels
    first: int = 0
    weight: float = 1.0
    use_prior: bool = True

    @classmethod
    def of(cls, data: History | Array, spec: Spec, gamma: float, prior: PriorChoice = "auto") -> "Objective":
        history = data if isinstance(data, History) else History(pd.Series(data))
        spec = spec.fitted_to(history)
        clock = Clock.of(mended(history, spec), spec)
        observed = Observed.of(history, spec, clock)
        model = Model.of(history, observed.columns, spec, gamma, prior)
        return cls(model, observed, gamma, clock, compiled.kernels_of(model.spec))

    def over(self, history: History, restart: bool = False) -> "Objective":
        """Other returns, under all that the training data fixed. With `restart`, the start is their own."""
        observed = Observed.of(history, self.spec, self.clock)
        start = make_start(self.spec.start, observed.columns["returns"]) if restart else self.model.start
        return replace(self, model=replace(self.model, start=start), observed=observed)

    def window(self, first: int, stop: int) -> "Objective":
        """Blind to all from `stop` on. The recursion still runs from the first return."""
        return replace(self, observed=self.observed.until(stop), first=first)

    @cached_property
    def compact(self) -> "Objective":
        """The same function of θ, with no row that is not an observation."""
        if self.observed.is_whole:
            return self
        return replace(self, observed=self.observed.compact, first=self._place(self.first))

    def seasons_after(self, index: pd.Index, dates: pd.Index) -> Array:
        """The factors expected at the `dates` that follow the returns' `index`, without any events."""
        around = index[-2:].append(dates)
        paces = np.full(len(around), self.observed.paces[len(index)])
        return self.clock.by_dates(around, paces, self.observed.part_period)[2:]

    def __getstate__(self) -> dict[str, Any]:
        """Leave the bound kernel behind: machine code means nothing in another process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def columns(self) -> dict[str, Array]:
        return self.observed.columns

    @property
    def seasons(self) -> Array:
        return self.observed.seasons

    @property
    def calendar(self) -> Calendar | None:
        return self.clock.calendar

    @cached_property
    def returns(self) -> Array:
        return self.columns["returns"] * np.sqrt(self.seasons[:-1])

    @property
    def length(self) -> int:
        return len(self.observed)

    @property
    def regressors(self) -> list[Array]:
        return [self.columns[f"regressor {number}"] for number in range(len(self.spec.regressors))]

    @property
    def spec(self) -> Spec:
        return self.model.spec

    @property
    def prior(self) -> Prior:
        return self.model.prior

    @property
    def reshapes_news(self) -> bool:
        return self.spec.use_range or self.model.news.bound > 0

    @property
    def size(self) -> int:
        return len(self.spec.names)

    @property
    def _term(self) -> str:
        """The likelihood alone takes under half as long."""
        return "term" if self.gamma else "log_likelihood"

    @cached_property
    def kernel_inputs(self) -> dict[str, Any]:
        own = {"gamma": max(self.gamma, ZERO_GAMMA), "weight": self.weight, "prior weight": self.use_prior}
        return dict(compiled.model_constants(self.model)) | own | self.observed.compact.columns

    def whitened(self, centre: Array, root: Array, warps: Sequence[Warp] | None = None) -> BoundGradient:
        """z → the log posterior density of y = centre + root z, whose warps are the coordinates. Default: y itself."""
        values = self.kernel_inputs | {f"centre {row}": value for row, value in enumerate(centre)}
        values |= {f"root {row} {column}": value for (row, column), value in np.ndenumerate(root)}
        for number, warp in enumerate(warps or [Warp()] * self.size):
            values |= {f"warp {number}.{name}": value for name, value in vars(warp).items()}
        return self.kernels.posterior(self._term).bind(values, *self._scored)

    def without_prior(self) -> BoundGradient:
        """θ → weight × `total`. Outside the model's region it is not finite."""
        return self.kernels.objective(self.spec).bind(self.kernel_inputs, *self._scored)

    @cached_property
    def _posterior(self) -> BoundGradient:
        return self.whitened(np.zeros(self.size), np.eye(self.size))

    def log_posterior(self, u: Array) -> tuple[float, Array]:
        """The log posterior density of unconstrained coordinates, or -inf where it is not finite, and its gradient."""
        value, gradient = self._posterior(u)
        return (value, gradient) if np.isfinite(value + gradient.sum()) else (-np.inf, np.zeros_like(gradient))

    def evaluate(self, us: Array, *, with_data: bool = True) -> tuple[Array, Array]:
        """θ and the log posterior (or log prior) density for each row of coordinates."""
        with np.errstate(all="ignore"):
            theta, values = self.model.link(self.spec.unpack(us))
            thetas = np.stack(self.spec.in_order(theta), axis=-1)
            if with_data:
                values = self.use_prior * values + self.weight * self.total(thetas)
        return thetas, np.atleast_1d(np.where(np.isfinite(values), values, -np.inf))

    def theta(self, us: Array) -> Array:
        return self.evaluate(us, with_data=False)[0]

    def _stop(self, first: int, stop: int | None) -> int:
        stop = self.length if stop is None else stop
        if not 0 <= first <= stop <= self.length:
            raise ValueError(f"Returns {first} to {stop} are not within the {self.length} given.")
        return stop

    def _place(self, row: int) -> int:
        """Among the observations, which are all that the kernels see."""
        return row if self.observed.is_whole else int(self.observed.places[row])

    @property
    def _scored(self) -> tuple[int, int]:
        return self._place(self.first), self._place(self.length)

    def _before_each(self, kernel: BatchKernel, thetas: Array, first: int, stop: int) -> Array:
        """Its outputs before each period first ≤ t < stop. They stand still over a row that is no observation."""
        if self.observed.is_whole:
            return kernel(thetas, self.kernel_inputs, first, stop)
        places = self.observed.places[first:stop]
        return kernel(thetas, self.kernel_inputs, int(places[0]), int(places[-1]) + 1)[..., places - places[0]]

    def total(self, thetas: Array) -> Array:
        """Σ q_t over the scored returns, unweighted and without the prior."""
        return self.kernels.terms(self._term, True)(thetas, self.kernel_inputs, *self._scored)[0, ..., 0]

    def terms(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """q_t for first ≤ t < stop, along the last axis."""
        stop = self._stop(first, stop)
        kernel = self.kernels.terms(self._term, False)
        seen = kernel(thetas, self.kernel_inputs, self._place(first), self._place(stop))[0]
        if self.observed.is_whole:
            return seen
        terms = np.zeros((*seen.shape[:-1], stop - first))
        terms[..., self.observed.is_seen[first:stop]] = seen
        return terms

    def _path(self, output: str, thetas: Array, first: int, stop: int | None) -> Array:
        return self._before_each(self.kernels.path(output), thetas, first, self._stop(first, stop) + 1)[0]

    def filtered(self, thetas: Array, first: int = 0, stop: int | None = None) -> tuple[Array, Array]:
        """The conditional means and variances over the periods of `variance`, without their seasons."""
        variances = self._path("variance", thetas, first, stop)
        if not self.spec.mean_model.layout:
            return np.broadcast_to(0.0, variances.shape), variances
        return self._path("mean", thetas, first, stop), variances

    def variance(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """σ²_t for first ≤ t ≤ stop, along the last axis: the last is the forecast after `stop` returns."""
        path = self._path("variance", thetas, first, stop)
        return path if self.observed.is_even else path * self.seasons[first : first + path.shape[-1]]

    def remembered(self, thetas: Array, first: int, stop: int) -> tuple[Parameters, Memory]:
        """θ by name, and the recursion's memory before each period first ≤ t < stop, along the last axis."""
        theta = self.spec.unpack(thetas[..., None, :])
        names = list(self.spec.recursion.start(theta, self.prior.scale))
        values = self._before_each(self.kernels.memory(tuple((1, name) for name in names)), thetas, first, stop)
        return theta, dict(zip(names, values, strict=True))

    def regimes(self, theta: Array, first: int, stop: int) -> Regimes:
        """As forecast for each period first ≤ t < stop, without its season."""
        return self.spec.recursion.regimes(*self.remembered(theta, first, stop))

    def law(self, theta: Array, ahead: bool = False) -> Law:
        """Of the standardised shock of each scored return, or if `ahead` of the period after the last."""
        spec = self.spec
        shape = spec.shape(spec.unpack(theta))
        if not spec.recursion.regime_names:
            return spec.density, shape
        periods = (self.length, self.length + 1) if ahead else (self.first, self.length)
        return law_of(spec.density, shape, self.regimes(theta, *periods))

    def residuals(self, theta: Array) -> Array:
        """Standardised shocks of the scored returns."""
        means, variances = self.filtered(theta, self.first)
        return (self.columns["returns"][self.first :] - means[..., :-1]) / np.sqrt(variances[..., :-1])
