"""The DPD objective and posterior for one series, specification and γ: Python's face of the kernels."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.kernels.gradient import BoundGradient
from dpd_core.models import compiled
from dpd_core.models.model import Model
from dpd_core.models.prior import Prior, PriorChoice
from dpd_core.models.regressors import check_signs
from dpd_core.models.spec import Spec
from dpd_core.models.start import make_start

# expm1(γ ln f) / γ equals ln f to rounding here, so γ = 0 needs no branch of its own.
ZERO_GAMMA = 1e-30


def _columns(history: History, spec: Spec) -> dict[str, Array]:
    columns = {"returns": history.returns.to_numpy(float)}
    if spec.use_range:
        ranges = np.zeros(len(history)) if history.ranges is None else history.ranges.to_numpy(float)
        columns["ranges"] = np.nan_to_num(ranges)
    if history.regressors is not None and spec.regressors:
        check_signs(table := history.regressors[list(spec.regressors)], spec.recursion)
        columns |= {f"regressor {number}": column for number, column in enumerate(table.to_numpy(float).T)}
    return columns


@dataclass(frozen=True, eq=False)
class Objective:
    """prior × exp(weight × Σ q_t), scoring the returns from `first` on."""

    model: Model
    columns: dict[str, Array]  # The returns and what travels with them, under the kernels' names.
    gamma: float
    first: int = 0
    weight: float = 1.0
    use_prior: bool = True

    @classmethod
    def of(cls, data: History | Array, spec: Spec, gamma: float, prior: PriorChoice = "auto") -> "Objective":
        history = data if isinstance(data, History) else History(pd.Series(data))
        model = Model.of(history, spec, gamma, prior)
        return cls(model, _columns(history, model.spec), gamma)

    def over(self, history: History, restart: bool = False) -> "Objective":
        """Other returns, under all that the training data fixed. With `restart`, the start is their own."""
        start = make_start(self.spec.start, history.returns.to_numpy()) if restart else self.model.start
        return replace(self, model=replace(self.model, start=start), columns=_columns(history, self.spec))

    def window(self, first: int, stop: int) -> "Objective":
        """Blind to all from `stop` on. The recursion still runs from the first return."""
        return replace(self, columns={name: values[:stop] for name, values in self.columns.items()}, first=first)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the kernel behind: machine code means nothing in another process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def returns(self) -> Array:
        return self.columns["returns"]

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

    @cached_property
    def kernel_inputs(self) -> dict[str, Any]:
        own = {"gamma": max(self.gamma, ZERO_GAMMA), "weight": self.weight, "prior weight": self.use_prior}
        return dict(compiled.model_constants(self.model)) | own | self.columns

    def whitened(self, centre: Array, root: Array) -> BoundGradient:
        """z → `log_posterior` at centre + root z."""
        values = self.kernel_inputs | {f"centre {row}": value for row, value in enumerate(centre)}
        values |= {f"root {row} {column}": value for (row, column), value in np.ndenumerate(root)}
        return compiled.posterior_kernel(self.spec).bind(values, self.first, len(self.returns))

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
        stop = len(self.returns) if stop is None else stop
        if not 0 <= first <= stop <= len(self.returns):
            raise ValueError(f"Returns {first} to {stop} are not within the {len(self.returns)} given.")
        return stop

    def total(self, thetas: Array) -> Array:
        """Σ q_t over the scored returns, unweighted and without the prior."""
        kernel = compiled.terms_kernel(self.spec, True)
        return kernel(thetas, self.kernel_inputs, self.first, len(self.returns))[0, ..., 0]

    def terms(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """q_t for first ≤ t < stop, along the last axis."""
        return compiled.terms_kernel(self.spec, False)(thetas, self.kernel_inputs, first, self._stop(first, stop))[0]

    def _path(self, output: str, thetas: Array, first: int, stop: int | None) -> Array:
        kernel = compiled.path_kernel(self.spec, output)
        return kernel(thetas, self.kernel_inputs, first, self._stop(first, stop) + 1)[0]

    def variance(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """σ²_t for first ≤ t ≤ stop, along the last axis: the last is the forecast after `stop` returns."""
        return self._path("variance", thetas, first, stop)

    def expected(self, thetas: Array, first: int = 0, stop: int | None = None) -> Array:
        """The conditional mean, over the same periods as `variance`."""
        if not self.spec.mean_model.layout:
            return np.zeros((*np.shape(thetas)[:-1], self._stop(first, stop) + 1 - first))
        return self._path("mean", thetas, first, stop)

    def residuals(self, theta: Array) -> Array:
        """Standardised shocks of the scored returns."""
        shocks = self.returns[self.first :] - self.expected(theta, self.first)[..., :-1]
        return shocks / np.sqrt(self.variance(theta, self.first)[..., :-1])
