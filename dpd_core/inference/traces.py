"""Starting nutpie and reading its traces. Importing this takes a second, but not PyMC."""

import warnings
from typing import Any, NamedTuple

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 advertises its successor.
    import arviz as arviz  # Before nutpie does, and for whoever else needs it.

import numpy as np
import nutpie
import pyarrow

from dpd_core.arrays import Array
from dpd_core.cores import usable_cores
from dpd_core.kernels import bridge
from dpd_core.kernels.gradient import BoundGradient


def start_sampler(compiled: Any, density: BoundGradient, fold: bridge.Fold | None, **options: Any) -> Any:
    options["cores"] = min(options["chains"], usable_cores())
    return nutpie.sample(
        compiled.with_data(packed=bridge.pack(density, fold)),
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


class Trace(NamedTuple):
    """Chains × draws, and for a vector × its size."""

    z: Array
    heights: Array
    diverged: Array
    energy: Array
    gradients: Array | None


def _numbers(chains: Any, name: str, draws: int) -> Array:
    return np.array([pyarrow.array(chain.column(name))[-draws:].to_numpy(zero_copy_only=False) for chain in chains])


def read_trace(trace: Any, draws: int, with_gradients: bool) -> Trace:
    """Straight from Arrow: ArviZ's types differ."""
    positions, statistics = trace.get_arrow_trace()
    heights, diverged, energy = (_numbers(statistics, name, draws) for name in ("logp", "diverging", "energy"))
    gradients = _vectors(statistics, "gradient", draws) if with_gradients else None
    return Trace(_vectors(positions, "z", draws), heights, diverged, energy, gradients)
