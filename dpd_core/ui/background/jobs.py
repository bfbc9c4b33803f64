"""Work in the form that the scheduler takes."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from dpd_core.analysis.steps import Effort, Step
from dpd_core.arrays import Array
from dpd_core.errors import DataError
from dpd_core.progress import Progress
from dpd_core.study.montecarlo import Study
from dpd_core.ui.background.scheduler import UNEXPECTED, Job, Lane
from dpd_core.ui.startup import warmup

T = TypeVar("T")
_LANES = {Effort.QUICK: Lane.QUICK, Effort.FIT: Lane.FIT, Effort.LONG: Lane.BATCH}
_USUAL_DOWNLOAD_SECONDS = 3


def of_step(step: Step[T], results: Mapping[Hashable, Any]) -> Job[T]:
    """`results` holds those of the steps that it needs."""

    def run(progress: Progress) -> T:
        if step.samples:  # The first use of nutpie would start its compilation before the first chart is drawn.
            warmup.may_compile.wait()
        return step.call(results, progress)

    size = len(step.samples.names) if step.samples else None
    return Job(step.key, step.label, _LANES[step.effort], run, size, step)


def quick(label: str, run: Callable[[Progress], T], *key: Any) -> Job[T]:
    """Short work that only a page does. `key` holds everything that its result depends on."""
    return Job((label, *key), label, Lane.QUICK, run)


def attempt(load: Callable[[], T]) -> T | DataError:
    """A failure to load is a result like any other, for the page to explain."""
    try:
        return load()
    except DataError as error:
        return error
    except Exception:
        logging.getLogger(__name__).exception("Loading failed")
        return DataError(UNEXPECTED)


def download(label: str, load: Callable[[], T], ticket: str) -> Job[T | DataError]:
    """Keyed by `ticket` alone, so that asking again never gets an old answer."""

    def run(progress: Progress) -> T | DataError:
        # A request cannot be interrupted. Cancelling abandons its thread, which ends at the request's timeout.
        answers: queue.SimpleQueue[T | DataError] = queue.SimpleQueue()
        threading.Thread(target=lambda: answers.put(attempt(load)), daemon=True).start()
        started = time.monotonic()
        while True:
            try:
                return answers.get(timeout=0.1)
            except queue.Empty:
                waited = time.monotonic() - started  # The reply's size is unknown, so the bar shows time.
                progress(waited / (waited + _USUAL_DOWNLOAD_SECONDS))

    return Job(("download", ticket), label, Lane.DOWNLOAD, run)


def replications(study: Study, count: int, batch: int) -> list[Job[dict[int, Array]]]:
    def job(numbers: range) -> Job[dict[int, Array]]:
        def run(progress: Progress) -> dict[int, Array]:
            return {number: study.replicate(number, progress) for number in numbers}

        # Keys are hashed on every look at the queue, and a string remembers its hash.
        return Job(f"{study!r} {numbers}", "Running the study", Lane.BATCH, run)

    return [job(range(first, min(first + batch, count))) for first in range(0, count, batch)]
