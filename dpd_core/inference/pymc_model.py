"""The PyMC model, and its compilation by nutpie. Every difference between PyMC 5 and 6 is here.

Importing this module imports PyMC, which takes seconds.
"""

import hashlib
import logging
import warnings
from pathlib import Path
from typing import Any

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 advertises its successor.
    import arviz

import numpy as np
import nutpie
import pyarrow
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from dpd_core.arrays import Array
from dpd_core.cores import usable_cores
from dpd_core.kernels import bridge
from dpd_core.kernels.gradient import BoundGradient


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


def start_sampler(compiled: Any, density: BoundGradient, **options: Any) -> Any:
    options["cores"] = min(options["chains"], usable_cores())
    return nutpie.sample(
        compiled.with_data(packed=bridge.pack(density)),
        blocking=False,
        progress_bar=False,
        return_raw_trace=True,
        **options,
    )


def draws_so_far(sampler: Any) -> int:
    return sum(chain.num_rows for chain in sampler.inspect().get_arrow_trace()[0])


def _vectors(chains: Any, name: str, draws: int) -> Array:
    columns = (pyarrow.array(chain.column(name))[-draws:] for chain in chains)
    return np.array([column.flatten().to_numpy().reshape(draws, -1) for column in columns])


def read_trace(trace: Any, draws: int, with_gradients: bool) -> tuple[Array, Array, Array | None]:
    """z (chains × draws × size), divergence flags and gradients, straight from Arrow: ArviZ's types differ."""
    positions, statistics = trace.get_arrow_trace()
    diverged = [pyarrow.array(chain.column("diverging")).to_numpy(zero_copy_only=False) for chain in statistics]
    gradients = _vectors(statistics, "gradient", draws) if with_gradients else None
    return _vectors(positions, "z", draws), np.array(diverged)[:, -draws:], gradients


def convergence(draws: Array) -> tuple[Array, Array]:
    """Bulk ESS and rank-normalised R-hat for each parameter of chains × draws × parameters."""
    columns = np.moveaxis(draws, 2, 0)
    # R-hat needs two chains; the halves of one will do.
    halves = columns if len(draws) > 1 else columns[:, 0, : draws.shape[1] // 2 * 2].reshape(len(columns), 2, -1)
    return np.array([arviz.ess(column) for column in columns]), np.array([arviz.rhat(half) for half in halves])


def to_arviz(posterior: dict[str, Array], statistics: dict[str, Array], observed: dict[str, Array]) -> Any:
    groups = {"posterior": posterior, "sample_stats": statistics, "observed_data": observed}
    return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)
