"""Starting nutpie, reading its traces, and handing draws to ArviZ. Importing this takes a second, but not PyMC."""

import warnings
from typing import Any

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 advertises its successor.
    import arviz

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


def read_trace(trace: Any, draws: int, with_gradients: bool) -> tuple[Array, Array, Array | None]:
    """z (chains × draws × size), divergence flags and gradients, straight from Arrow: ArviZ's types differ."""
    positions, statistics = trace.get_arrow_trace()
    diverged = [pyarrow.array(chain.column("diverging")).to_numpy(zero_copy_only=False) for chain in statistics]
    gradients = _vectors(statistics, "gradient", draws) if with_gradients else None
    return _vectors(positions, "z", draws), np.array(diverged)[:, -draws:], gradients


def to_arviz(posterior: dict[str, Array], statistics: dict[str, Array], observed: dict[str, Array]) -> Any:
    groups = {"posterior": posterior, "sample_stats": statistics, "observed_data": observed}
    return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)
