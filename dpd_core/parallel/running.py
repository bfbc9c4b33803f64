"""Handing out jobs a few at a time, so that memory does not grow with their number."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from itertools import islice
from typing import TypeVar

from dpd_core.cores import usable_cores
from dpd_core.parallel.cluster import Cluster
from dpd_core.parallel.processes import Processes
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.validation import check_count

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024
_JOBS_A_WORKER = 4  # In hand at once, so that none idles while results travel.
_POLL_SECONDS = 0.1


def run_jobs(
    work: Callable[[Job, Progress], Result],
    jobs: Iterable[Job],
    count: int,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Generator[tuple[Job, Result], None, None]:
    """Each of the `count` jobs with its result, as they finish. `work` is a function at the top of a module.

    `progress` is called while waiting too, so it can always cancel. An error in a job ends the run, as does closing
    the generator: use `contextlib.closing`. No more processes start than there are cores or jobs.
    """
    check_count("workers", workers, 1, MAX_WORKERS)
    processes = min(workers, count, usable_cores())
    if count and (scheduler or processes > 1):
        with closing(Cluster(scheduler, work) if scheduler else Processes(processes, work)) as pool:
            yield from _hand_out(pool, iter(jobs), count, progress)
        return
    for finished, job in enumerate(jobs):
        yield job, work(job, part_of(progress, finished / count, 1 / count))
        progress((finished + 1) / count)


def _hand_out(
    pool: Cluster | Processes, jobs: Iterator[Job], count: int, progress: Progress
) -> Iterator[tuple[Job, Result]]:
    pending: dict[Future, Job] = {}
    finished = 0
    while True:
        room = _JOBS_A_WORKER * max(pool.capacity(), 1) - len(pending)
        pending |= {pool.submit(job): job for job in islice(jobs, max(room, 0))}
        if not pending:
            return
        for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
            yield pending.pop(future), pool.result(future)
            finished += 1
        progress(finished / count)
