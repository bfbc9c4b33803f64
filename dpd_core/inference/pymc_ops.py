"""Our kernels as PyTensor's operations. Every difference between PyMC 5 and 6 is here."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented, grad_undefined
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from dpd_core.arrays import Array
from dpd_core.kernels import bridge, by_name
from dpd_core.kernels.gradient import BoundGradient


class _ValueAndGradient(Op):
    """(a point, packed data) → a value and its gradient, in one pass."""

    def make_node(self, *inputs: Any) -> Apply:
        vectors = [pt.as_tensor_variable(value).astype("float64") for value in inputs]
        return Apply(self, vectors, [pt.dscalar(), vectors[0].type()])

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        by_data = grad_undefined(self, 1, inputs[1])
        if not isinstance(cotangents[1].type, DisconnectedType):
            return [grad_not_implemented(self, 0, inputs[0], "The DPD objective has no second derivatives."), by_data]
        return [cotangents[0] * outputs[1], by_data]

    if not hasattr(Op, "pullback"):
        L_op = pullback  # PyTensor 2's name for it.


class DpdLogDensity(_ValueAndGradient):
    """Of any kernel, whose address is in the data from `bridge.pack`. So one compilation serves every `fit`."""

    __props__ = ()

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Any]]) -> None:
        outputs[0][0], outputs[1][0] = bridge.call_packed(*map(np.ascontiguousarray, inputs))


class NamedKernel(_ValueAndGradient):
    """Of one kernel, with data from `by_name.pack`. Another process calls `bind` again, and links its own."""

    __props__ = ("symbol",)

    def __init__(self, bind: Callable[[], BoundGradient]) -> None:
        self._bind = bind
        self.kernel = bind()
        self.symbol = self.kernel.machine.export()

    def __reduce__(self) -> tuple[Any, ...]:
        return NamedKernel, (self._bind,)

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Any]]) -> None:
        outputs[0][0], outputs[1][0] = by_name.call(self.kernel, *inputs)


def _version_of(module: ModuleType) -> int:
    """PyTensor's cache would not notice an edit."""
    return int(hashlib.sha256(Path(str(module.__file__)).read_bytes()).hexdigest()[:12], 16)


@register_funcify_default_op_cache_key(DpdLogDensity)
def _by_address(op: DpdLogDensity, **_: Any) -> tuple[Any, int]:
    return bridge.call_packed, _version_of(bridge)


@register_funcify_default_op_cache_key(NamedKernel)
def _by_name(op: NamedKernel, **_: Any) -> tuple[Any, int]:
    return by_name.compiled_call(op.kernel), _version_of(by_name)
