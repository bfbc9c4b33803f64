"""A part from outside the package, held to what its methods say of single numbers, though the engine has arrays.

The package's own parts are written for arrays, and tested on them, so they are called as they are.
"""

import copy
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, TypeVar

import numpy as np

from dpd_core.kernels.nested import by_path, mapped
from dpd_core.kernels.recording import Recording
from dpd_core.models.densities.base import Density
from dpd_core.models.means.base import Mean
from dpd_core.models.parameters import Layout
from dpd_core.models.recursions.base import Recursion

Part = TypeVar("Part", Recursion, Mean, Density)
Arguments = tuple[Any, ...]

_SPOT_CHECKS = 3


class _Owner(Protocol):
    """The `Spec` that holds a part."""

    @property
    def layout(self) -> Layout: ...

    @property
    def fixed_shape(self) -> tuple[float, ...]: ...


class _OnCopies:
    """A method in any NumPy. It gets arrays of its own, which it may change."""

    def __init__(self, part: object, name: str, owner: _Owner) -> None:
        self._part = part
        self._name = name
        self._owner = owner

    def __reduce__(self) -> tuple[Any, ...]:
        """A recording stays behind, as its kernels do."""
        return type(self), (self._part, self._name, self._owner)

    @property
    def _method(self) -> Callable[..., Any]:
        return getattr(self._part, self._name)

    def _with_lags(self, arguments: Arguments, container: Callable[[Any], Any]) -> Arguments:
        """With the lags of each parameter in that container. θ comes first, in the methods that take it."""
        theta, *others = arguments
        if isinstance(theta, dict):
            layout = self._owner.layout
            theta = {name: value if layout.get(name) is None else container(value) for name, value in theta.items()}
        return theta, *others

    def __call__(self, *arguments: Any) -> Any:
        copies = mapped(lambda _, value: value.copy() if isinstance(value, np.ndarray) else value, arguments)
        return self._method(*copies)


class _Elementwise(_OnCopies):
    """One that gives a number for each element. If arrays give other numbers than single elements, it gets those."""

    def _at(self, listed: Arguments, shape: tuple[int, ...], index: int) -> float:
        single = mapped(lambda _, value: np.broadcast_to(value, shape).flat[index], listed)
        return np.asarray(self._method(*self._with_lags(single, np.array))).item()

    def _differs(self, together: Any, listed: Arguments, shape: tuple[int, ...]) -> bool:
        spots = np.linspace(0, np.prod(shape) - 1, _SPOT_CHECKS, dtype=int)
        try:
            alone = [self._at(listed, shape, spot) for spot in spots]
        except (TypeError, ValueError, IndexError):  # It is written for arrays only.
            return False
        return not np.allclose(np.broadcast_to(together, shape).flat[spots], alone, equal_nan=True)

    def __call__(self, *arguments: Any) -> Any:
        listed = self._with_lags(arguments, list)
        shape = np.broadcast_shapes(*map(np.shape, by_path(listed).values()))
        if not shape:
            return super().__call__(*arguments)
        with suppress(TypeError, ValueError):  # It may be written for numbers only.
            together = super().__call__(*arguments)
            if not self._differs(together, listed, shape):
                return together
        return np.reshape([self._at(listed, shape, index) for index in range(np.prod(shape))], shape)


class _Formula(_OnCopies):
    """One that is compiled. It is recorded when a fit first calls it, and so later edits leave that fit as it was."""

    _recording: Recording | None = None

    def _with_fixed_shape(self, *arguments: Any) -> Any:
        """A shape that the user fixed is a plain number to a density."""
        if isinstance(self._part, Density):
            fixed = self._owner.fixed_shape
            arguments = (*arguments[:-1], (*fixed, *arguments[-1][len(fixed) :]))
        return self._method(*arguments)

    def __call__(self, *arguments: Any) -> Any:
        if self._recording is None:
            name = f"{type(self._part).__name__}.{self._name}"
            self._recording = Recording(self._with_fixed_shape, self._with_lags(arguments, list), name)
        return self._recording(*arguments)


# The methods that the engine calls with numbers. Whatever those call in turn is covered by them.
_METHODS: dict[type, dict[type[_OnCopies], tuple[str, ...]]] = {
    Recursion: {
        _Formula: ("link", "conditions", "start", "step", "variance", "regimes", "informed", "to_state"),
        _Elementwise: ("persistence", "half_life", "long_run_variance", "omega_floor"),
        _OnCopies: ("under_news", "filtered"),
    },
    Mean: {_Formula: ("link", "conditions", "start", "step", "at_risk")},
    Density: {
        _Formula: ("log_density", "power_integral", "mean_size"),
        _Elementwise: ("quantile", "partial_mean", "probability_below", "mode", "downside_variance"),
        _OnCopies: ("sample", "sample_within", "doubts"),
    },
}


def is_ours(part: object) -> bool:
    return type(part).__module__.startswith("dpd_core.")


def guarded(part: Part, owner: _Owner) -> Part:
    """The part as the engine may call it."""
    if is_ours(part):
        return part
    stand_in = copy.copy(part)
    methods = next(methods for kind, methods in _METHODS.items() if isinstance(part, kind))
    for guard, names in methods.items():
        vars(stand_in).update({name: guard(part, name, owner) for name in names})
    return stand_in
