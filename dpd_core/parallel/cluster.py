"""Workers on a Dask cluster. Dask itself would wait for ever on one that cannot do the work."""

import asyncio
import logging
import math
import os
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from dpd_core.errors import DpdError, FitError, SettingsError
from dpd_core.progress import Progress, no_progress
from dpd_core.version import version

_ANSWER_SECONDS = 10
_CHECK_SECONDS = 1
_DASK_LOGS = [logging.getLogger(f"distributed.{part}") for part in ("client", "batched", "core", "comm.tcp")]
_INSTALL = "Install the same dpd-garch on every worker."


def _patience() -> float:
    """Seconds to wait on a cluster that has no worker."""
    given = os.environ.get("DPD_WORKER_WAIT", "20")
    with suppress(ValueError):
        if float(given) >= 0:
            return float(given)
    raise SettingsError(f"DPD_WORKER_WAIT is {given!r}. Give a number of seconds.")


def _envelope() -> Callable[[str, bytes], tuple[str, Any]]:
    """What a worker runs: it gives what is amiss there, or else the job's result.

    Being nested, it travels by value, and the job as bytes. So the scheduler needs none of this package, and a worker
    that lacks it can say so: Dask would crash that worker while unpacking the job.
    """

    def run(wanted: str, packed: bytes) -> tuple[str, Any]:
        import importlib
        import pickle

        from distributed import get_worker

        try:
            if (found := importlib.import_module("dpd_core").__version__) != wanted:
                return f"{get_worker().address} has dpd-garch {found}, not {wanted}", None
            work, *arguments = pickle.loads(packed)
        except Exception as error:
            return f"{get_worker().address} cannot load dpd-garch ({error})", None
        return "", work(*arguments)

    return run


async def _fetch(sent: Any) -> Any:
    return await sent


class Cluster:
    def __init__(self, address: str, work: Callable[[Any, Progress], Any]) -> None:
        self._address, self._work, self._patience = address, work, _patience()
        try:
            import distributed
        except ImportError as error:
            raise SettingsError(
                "A cluster needs Dask. Install it with: pip install --prefer-binary distributed"
            ) from error
        try:
            self._client = distributed.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except Exception as error:  # Whatever listens there may answer anything.
            raise SettingsError(
                f"No Dask scheduler answers at {address}. Check the address, and that it is running."
            ) from error
        # Dask logs a traceback for each call that a lost scheduler breaks. One error is raised in their place.
        self._without_tracebacks = lambda record: not record.exc_info
        for log in _DASK_LOGS:
            log.addFilter(self._without_tracebacks)
        self._run, self._threads = _envelope(), 0
        self._checked, self._staffed = -math.inf, time.monotonic()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask has no one class for a broken connection.
            raise self._lost() from error

    def _lost(self) -> FitError:
        return FitError(f"The Dask cluster at {self._address} stopped answering. Check its logs, then run again.")

    def capacity(self) -> int:
        """The threads at work, which come and go."""
        if time.monotonic() - self._checked > _CHECK_SECONDS:
            with self._talking():
                self._threads = sum(self._client.nthreads(callback_timeout=3 * _ANSWER_SECONDS).values())
            self._checked = time.monotonic()
            if self._threads:
                self._staffed = self._checked
            elif self._checked - self._staffed > self._patience:
                raise FitError(
                    f"The Dask cluster at {self._address} has had no workers for {self._patience:g} s. Start one with "
                    f"`dask worker {self._address}` and run again, or set DPD_WORKER_WAIT to wait more seconds."
                )
        return self._threads

    def submit(self, job: Any) -> Future:
        packed = pickle.dumps((self._work, job, no_progress))
        with self._talking():
            sent = self._client.submit(self._run, version(), packed, pure=False)
            # Dask's own executor logs a failed fetch, and never finishes that future.
            return asyncio.run_coroutine_threadsafe(_fetch(sent), self._client.loop.asyncio_loop)

    def result(self, future: Future) -> Any:
        from distributed import KilledWorker

        try:
            problem, result = future.result()
        except DpdError:
            raise
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except KilledWorker as error:
            raise FitError(
                "Dask's workers keep dying on one job, perhaps for lack of memory. Check their logs, then run again."
            ) from error
        except Exception as error:
            raise FitError(f"A Dask worker failed ({error!r}). Check its log. {_INSTALL}") from error
        if problem:
            raise SettingsError(f"The Dask worker at {problem}. {_INSTALL}")
        return result

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_ANSWER_SECONDS)
        for log in _DASK_LOGS:
            log.removeFilter(self._without_tracebacks)
