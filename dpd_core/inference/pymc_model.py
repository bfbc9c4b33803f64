"""The PyMC model behind `fit`, and its compilation by nutpie.

Importing this module imports PyMC, which takes seconds.
"""

import logging
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor

from dpd_core.inference.pymc_ops import DpdLogDensity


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
