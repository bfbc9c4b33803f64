"""The PyMC model, and its compilation by nutpie. Every difference between PyMC 5 and 6 is here.

Importing this module imports PyMC, which takes seconds.
"""

import hashlib
import logging
from pathlib import Path
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from dpd_core.arrays import Array
from dpd_core.kernels import bridge


class DpdLogDensity(Op):
    """(z, `bridge.pack` of an objective) → the log posterior density of z and its gradient, in one pass."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        vectors = [pt.as_tensor_variable(value) for value in inputs]
        return Apply(self, vectors, [pt.dscalar(), vectors[0].type()])

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Any]]) -> None:
        outputs[0][0], outputs[1][0] = bridge.call_packed(*map(np.ascontiguousarray, inputs))

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        return [cotangents[0] * outputs[1], pytensor.gradient.grad_undefined(self, 1, inputs[1])]

    if not hasattr(Op, "pullback"):
        L_op = pullback  # PyTensor 2's name for it.


@register_funcify_default_op_cache_key(DpdLogDensity)
def _to_numba(op: DpdLogDensity, **_: Any) -> tuple[Any, int]:
    return bridge.call_packed, int(hashlib.sha256(Path(bridge.__file__).read_bytes()).hexdigest()[:12], 16)


def build_model(size: int) -> pm.Model:
    """One model for every posterior of `size` parameters: the series, γ, prior and recursion are data."""
    with pm.Model() as model:
        # One vector, because nutpie's uncached glue takes a second to compile for each.
        packed = pm.Data("packed", np.zeros(2))
        z = pm.Flat("z", shape=size)
        pm.Potential("dpd", DpdLogDensity()(z, packed)[0])
    return model


def compile_model(size: int) -> Any:
    # The helper graphs for shapes and starting points are tiny: compiling them would only cost time.
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        try:
            return nutpie.compile_pymc_model(build_model(size))
        except Exception as error:  # A damaged cache file can raise anything while it is unpickled.
            logging.getLogger(__name__).info("Compiling without PyTensor's cache: %r", error)
            with pytensor.config.change_flags(numba__cache=False):
                return nutpie.compile_pymc_model(build_model(size))
