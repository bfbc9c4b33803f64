"""Work in the form that the scheduler takes."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from dpd_core.analysis.steps import Effort, Step
from dpd_core.arrays import Array
from dpd_core.progress import Progress
from dpd_core.study.montecarlo import Study
from dpd_core.ui.background.scheduler import Job, Lane
from dpd_core.ui.startup import warmup

T = TypeVar("T")
_LANES = {Effort.QUICK: Lane.QUICK, Effort.FIT: Lane.FIT, Effort.LONG: Lane.BATCH}


def of_step(step: Step[T], results: Mapping[Hashable, Any]) -> Job[T]:
    """`results` holds those of the steps that it needs."""

    def run(progress: Progress) -> T:
        if step.samples:  # The first use of nutpie would start its compilation before the first chart is drawn.
            warmup.may_compile.wait()
        return step.call(results, progress)

    return Job(step.key, step.label, _LANES[step.effort], run, len(step.samples.names) if step.samples else None)


def quick(label: str, run: Callable[[Progress], T], *key: Any) -> Job[T]:
    """Short work that only a page does. `key` holds everything that its result depends on."""
    return Job((label, *key), label, Lane.QUICK, run)


def replications(study: Study, count: int, batch: int) -> list[Job[dict[int, Array]]]:
    def job(numbers: range) -> Job[dict[int, Array]]:
        def run(progress: Progress) -> dict[int, Array]:
            return {number: study.replicate(number, progress) for number in numbers}

        # Keys are hashed on every look at the queue, and a string remembers its hash.
        return Job(f"{study!r} {numbers}", "Running the study", Lane.BATCH, run)

    return [job(range(first, min(first + batch, count))) for first in range(0, count, batch)]
