"""A posterior as a file that ArviZ opens."""

import tempfile
from pathlib import Path

from dpd_core.inference.posterior import Fit


def netcdf(fit: Fit) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "posterior.nc"
        fit.to_arviz().to_netcdf(str(path), engine="h5netcdf")
        return path.read_bytes()
