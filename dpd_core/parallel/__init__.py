"""Running independent jobs in this process, on local processes, or on a Dask cluster."""

from dpd_core.parallel.running import MAX_WORKERS, run_jobs

__all__ = ["MAX_WORKERS", "run_jobs"]
