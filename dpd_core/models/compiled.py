"""A specification's kernels: `Model`'s formulas traced with symbols, and compiled when first needed."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import fields
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

from dpd_core.kernels.batch import BatchKernel
from dpd_core.kernels.expressions import Expr, lift
from dpd_core.kernels.gradient import GradientKernel
from dpd_core.kernels.native import compiling
from dpd_core.kernels.scan import State, constant, coordinate, remembered, series, value_and_gradient
from dpd_core.models.learned import Pull
from dpd_core.models.model import Model, Observation
from dpd_core.models.news import News
from dpd_core.models.outside import is_ours
from dpd_core.models.parameters import Parameters
from dpd_core.models.prior import Prior
from dpd_core.models.regressors import Regressor
from dpd_core.models.spec import Spec
from dpd_core.models.start import Start
from dpd_core.models.warp import Warp

T = TypeVar("T")
_KEPT_KERNELS = 256


def _symbolic(kind: type[T], prefix: str) -> T:
    return kind(*(constant(f"{prefix}.{field.name}") for field in fields(kind)))  # type: ignore[arg-type]


def model_constants(model: Model) -> Iterator[tuple[str, Any]]:
    """The numbers behind the symbols that `_Trace` puts in a model."""
    regressors = {f"regressor {number}": regressor for number, regressor in enumerate(model.regressors)}
    pulls = {f"pull {number}": pull for number, pull in enumerate(model.pulls)}
    records = {"prior": model.prior, "start": model.start, "news": model.news, **regressors, **pulls}
    for prefix, record in records.items():
        yield from ((f"{prefix}.{name}", value) for name, value in vars(record).items())


class _Trace:
    """One step of the model. Kernels serve any series, γ and prior, since those are symbols here."""

    def __init__(self, spec: Spec, *, from_coordinates: bool = False) -> None:
        self.size, numbers = len(spec.names), range(len(spec.regressors))
        regressors = tuple(_symbolic(Regressor, f"regressor {number}") for number in numbers)
        pulls = tuple(_symbolic(Pull, f"pull {number}") for number in range(self.size))
        fixed = _symbolic(Prior, "prior"), _symbolic(Start, "start"), _symbolic(News, "news")
        model = Model(spec, *fixed, regressors, pulls)
        point = [coordinate(index) for index in range(self.size)]
        theta: Parameters = spec.name_parts(point)
        log_prior = 0.0
        if from_coordinates:
            warped = [_symbolic(Warp, f"warp {number}").at(y) for number, y in enumerate(_unwhitened(point))]
            theta, log_prior = model.link(spec.name_parts([u for u, _ in warped]))
            log_prior = log_prior + sum(log_slope for _, log_slope in warped)
        self.log_prior = lift(log_prior)

        starts = model.begin(theta)
        mean_memory, memory = ({name: remembered((part, name)) for name in starts[part]} for part in range(2))
        seen = Observation(series("returns"), series("measure"), [series(f"regressor {number}") for number in numbers])
        updates = model.observe(theta, (mean_memory, memory), seen)
        self.states = [
            State(symbol, lift(starts[part][name]), lift(updates[part][name]), delays.get(name, 1))
            for part, (symbols, delays) in enumerate(((mean_memory, {}), (memory, spec.recursion.delays)))
            for name, symbol in symbols.items()
        ]
        self.mean, self.variance = map(lift, model.predict(theta, (mean_memory, memory)))
        regimes = spec.recursion.regimes(theta, memory)
        self.term = model.term(theta, seen.value - self.mean, regimes, constant("gamma"))
        self.log_likelihood = model.log_likelihood(theta, seen.value - self.mean, regimes)

    @property
    def identity(self) -> tuple[int, ...]:
        by_states = (id(part) for state in self.states for part in (state.symbol, state.start, state.update))
        lags = (state.lag for state in self.states)
        return self.size, *map(id, (self.log_prior, self.mean, self.variance, self.term)), *by_states, *lags


def _unwhitened(z: list[Expr]) -> list[Expr]:
    return [
        sum((constant(f"root {row} {column}") * value for column, value in enumerate(z)), constant(f"centre {row}"))
        for row in range(len(z))
    ]


class Kernels:
    """A model's traces, each compiled when first needed. A `term` is "term" or "log_likelihood"."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._built = spec, dict[Hashable, Any]()
        self._at_theta, self._at_z = _Trace(spec), _Trace(spec, from_coordinates=True)

    def __reduce__(self) -> tuple[Any, ...]:
        """Machine code means nothing in another process."""
        return kernels_of, (self._spec,)

    @property
    def formulas(self) -> tuple[int, ...]:
        """Equal expressions are one object, so while both are alive two models with equal formulas agree on this."""
        return (*self._at_theta.identity, *self._at_z.identity)

    def _once(self, key: Hashable, build: Callable[[], T]) -> T:
        if key not in self._built:
            with compiling:
                if key not in self._built:
                    self._built[key] = build()
        return self._built[key]

    def _batch(self, key: Hashable, outputs: Callable[[_Trace], list[Expr]], summed: bool = False) -> BatchKernel:
        trace = self._at_theta
        return self._once(key, lambda: BatchKernel(outputs(trace), trace.states, trace.size, summed))

    def posterior(self, term: str) -> GradientKernel:
        """z → the log posterior density at the coordinates warp(centre + root z), and its gradient."""

        def build() -> GradientKernel:
            trace, weight = self._at_z, constant("weight")
            offset = constant("prior weight") * trace.log_prior
            return GradientKernel(value_and_gradient(getattr(trace, term), weight, offset, trace.states, trace.size))

        return self._once(("posterior", term), build)

    def objective(self, spec: Spec) -> GradientKernel:
        """θ → weight × Σ q_t and its gradient. The value is not finite outside the region of `spec`.

        It serves γ = 0 too, so that a user's compiled model can be given the data of any γ.
        """
        trace = self._at_theta
        with compiling:
            theta = spec.name_parts([coordinate(index) for index in range(trace.size)])
            wall = lift(np.where(spec.admits(theta, _symbolic(Prior, "prior")), 0.0, -np.inf))

        def build() -> tuple[GradientKernel, Expr]:
            program = value_and_gradient(trace.term, constant("weight"), wall, trace.states, trace.size)
            return GradientKernel(program), wall  # Its id is the key only while it lives.

        return self._once(("objective", id(wall)), build)[0]

    def terms(self, term: str, summed: bool) -> BatchKernel:
        return self._batch((term, summed), lambda trace: [getattr(trace, term)], summed)

    def path(self, output: str) -> BatchKernel:
        """θ → each period's "mean" or "variance"."""
        return self._batch(output, lambda trace: [getattr(trace, output)])

    def memory(self, keys: tuple[tuple[int, str], ...]) -> BatchKernel:
        """θ → these entries of the mean's memory (0) and of the recursion's (1)."""
        return self._batch(keys, lambda _: [*map(remembered, keys)])


_by_formulas = LRUCache[tuple[int, ...], Kernels](_KEPT_KERNELS)


def _traced(spec: Spec) -> Kernels:
    with compiling:
        fresh = Kernels(spec)
        return _by_formulas.setdefault(fresh.formulas, fresh)


@lru_cache(_KEPT_KERNELS)
def _traced_once(spec: Spec, parts: tuple[object, ...]) -> Kernels:
    return _traced(spec)


def kernels_of(spec: Spec) -> Kernels:
    """Kernels go by what was traced, not by a part's name. Only the package's own parts are taken never to change."""
    parts = spec.mean_model, spec.recursion, spec.density
    return _traced_once(spec, parts) if all(map(is_ours, parts)) else _traced(spec)
