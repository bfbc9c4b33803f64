"""A specification's kernels: `Model`'s formulas traced with symbols, and compiled when first needed."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any, TypeVar

from dpd_core.kernels.batch import BatchKernel
from dpd_core.kernels.expressions import Expr, lift
from dpd_core.kernels.gradient import GradientKernel
from dpd_core.kernels.native import compiling
from dpd_core.kernels.scan import State, constant, coordinate, remembered, series, value_and_gradient
from dpd_core.models.model import Model, Observation
from dpd_core.models.news import News
from dpd_core.models.parameters import Parameters
from dpd_core.models.prior import Prior
from dpd_core.models.regressors import Regressor
from dpd_core.models.spec import Spec
from dpd_core.models.start import Start

T = TypeVar("T")
_KEPT_KERNELS = 256


def _symbolic(kind: type[T], prefix: str) -> T:
    return kind(*(constant(f"{prefix}.{field.name}") for field in fields(kind)))  # type: ignore[arg-type]


def model_constants(model: Model) -> Iterator[tuple[str, Any]]:
    """The numbers behind the symbols that `_Trace` puts in a model."""
    regressors = {f"regressor {number}": regressor for number, regressor in enumerate(model.regressors)}
    for prefix, record in {"prior": model.prior, "start": model.start, "news": model.news, **regressors}.items():
        yield from ((f"{prefix}.{name}", value) for name, value in vars(record).items())


class _Trace:
    """One step of the model. Kernels serve any series, γ and prior, since those are symbols here."""

    def __init__(self, spec: Spec, *, from_coordinates: bool = False) -> None:
        self.size, numbers = len(spec.names), range(len(spec.regressors))
        regressors = tuple(_symbolic(Regressor, f"regressor {number}") for number in numbers)
        model = Model(spec, _symbolic(Prior, "prior"), _symbolic(Start, "start"), _symbolic(News, "news"), regressors)
        point = [coordinate(index) for index in range(self.size)]
        theta: Parameters = spec.name_parts(point)
        if from_coordinates:
            theta, self.log_prior = model.link(spec.name_parts(_unwhitened(point)))

        starts = model.begin(theta)
        mean_memory, memory = ({name: remembered((part, name)) for name in starts[part]} for part in range(2))
        seen = Observation(series("returns"), series("ranges"), [series(f"regressor {number}") for number in numbers])
        updates = model.observe(theta, (mean_memory, memory), seen)
        self.states = [
            State(symbol, lift(starts[part][name]), lift(updates[part][name]), delays.get(name, 1))
            for part, (symbols, delays) in enumerate(((mean_memory, {}), (memory, spec.recursion.delays)))
            for name, symbol in symbols.items()
        ]
        self.mean, self.variance = map(lift, model.predict(theta, (mean_memory, memory)))
        self.term = model.term(theta, seen.value - self.mean, self.variance, constant("gamma"))


def _unwhitened(z: list[Expr]) -> list[Expr]:
    return [
        sum((constant(f"root {row} {column}") * value for column, value in enumerate(z)), constant(f"centre {row}"))
        for row in range(len(z))
    ]


def _once(build: Callable[..., T]) -> Callable[..., T]:
    """Specifications that differ only in their start or their regressors' names share a kernel."""
    built = lru_cache(_KEPT_KERNELS)(build)

    @lru_cache(_KEPT_KERNELS)
    def kernel(spec: Spec, *arguments: Any) -> T:
        with compiling:
            return built(replace(spec, start="first", regressors=("",) * len(spec.regressors)), *arguments)

    return kernel


@_once
def posterior_kernel(spec: Spec) -> GradientKernel:
    """z → the log posterior density at the coordinates centre + root z, and its gradient."""
    trace = _Trace(spec, from_coordinates=True)
    log_prior = constant("prior weight") * trace.log_prior
    return GradientKernel(value_and_gradient(trace.term, constant("weight"), log_prior, trace.states, trace.size))


@_once
def terms_kernel(spec: Spec, summed: bool) -> BatchKernel:
    trace = _Trace(spec)
    return BatchKernel([trace.term], trace.states, trace.size, summed)


@_once
def path_kernel(spec: Spec, output: str) -> BatchKernel:
    """θ → each period's "mean" or "variance"."""
    trace = _Trace(spec)
    return BatchKernel([getattr(trace, output)], trace.states, trace.size)


@_once
def memory_kernel(spec: Spec, keys: tuple[tuple[int, str], ...]) -> BatchKernel:
    """θ → these entries of the mean's memory (0) and of the recursion's (1)."""
    trace = _Trace(spec)
    return BatchKernel([*map(remembered, keys)], trace.states, trace.size)
