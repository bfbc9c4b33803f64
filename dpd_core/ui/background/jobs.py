"""Work in the form that the scheduler takes."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import takewhile
from typing import Any, TypeVar

from dpd_core.analysis.steps import Effort, Step
from dpd_core.arrays import Array
from dpd_core.data.yahoo.batch import one_batch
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


def in_turn(label: str, loads: Sequence[Callable[[], T]], ticket: str) -> Job[list[T | DataError]]:
    """Files or downloads, which back off together if Yahoo refuses. Under a new `ticket`, no old answer is found."""

    def run(progress: Progress) -> list[T | DataError]:
        results: list[T | DataError] = []
        is_over = threading.Event()

        def work() -> None:
            with one_batch():
                results.extend(attempt(load) for load in takewhile(lambda _: not is_over.is_set(), loads))

        # A request cannot be interrupted. Cancelling abandons its thread, which ends after that request.
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        started = time.monotonic()
        try:
            while thread.is_alive():
                thread.join(0.1)
                waited = time.monotonic() - started  # A reply's size is unknown, so one's share of the bar shows time.
                progress(
                    min(len(results) + waited / (waited + _USUAL_DOWNLOAD_SECONDS), len(loads) - 0.01) / len(loads)
                )
        finally:
            is_over.set()
        return results

    return Job(("download", ticket), label, Lane.DOWNLOAD, run)


def replications(study: Study, count: int, batch: int) -> list[Job[dict[int, Array]]]:
    def job(numbers: range) -> Job[dict[int, Array]]:
        def run(progress: Progress) -> dict[int, Array]:
            return {number: study.replicate(number, progress) for number in numbers}

        # Keys are hashed on every look at the queue, and a string remembers its hash.
        return Job(f"{study!r} {numbers}", "Running the study", Lane.BATCH, run)

    return [job(range(first, min(first + batch, count))) for first in range(0, count, batch)]
