"""Running studies on local processes or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from dpd_core.arrays import Array
from dpd_core.errors import FitError, SettingsError
from dpd_core.models.prior import PriorChoice
from dpd_core.progress import Progress, no_progress
from dpd_core.study import checkpoint as checkpoints
from dpd_core.study.montecarlo import Study, estimators
from dpd_core.study.simulation import PAPER_THETAS, Design
from dpd_core.validation import check_count

Task = tuple[Study, int]
Results = Generator[tuple[Task, Array], None, None]


def _run(task: Task) -> tuple[Task, Array]:
    return task, task[0].replicate(task[1])


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and exit with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _locally(tasks: list[Task], workers: int) -> Results:
    if workers == 1:
        yield from map(_run, tasks)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield from (future.result() for future in as_completed([pool.submit(_run, task) for task in tasks]))
    except BrokenProcessPool as error:
        raise FitError(
            "A worker process died. Run again to resume. A script must start a study under `if __name__ == "
            '"__main__":`.'
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(tasks: list[Task], scheduler: str) -> Results:
    try:
        import distributed
    except ImportError as error:
        raise SettingsError("A cluster needs Dask. Install it with: pip install distributed") from error
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise SettingsError(
            f"No Dask scheduler answers at {scheduler}. Check the address, and that it is running."
        ) from error
    with client:
        futures = [client.submit(_run, task, pure=False) for task in tasks]
        yield from (future.result() for future in distributed.as_completed(futures))


def run_studies(
    studies: Sequence[Study],
    replications: int,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """The studies' tables, stacked, each row with its design."""
    check_count("replications", replications, 1)
    check_count("workers", workers, 1)
    done = checkpoints.load(Path(checkpoint), studies) if checkpoint else {study: {} for study in studies}
    tasks = [(study, number) for number in range(replications) for study in studies if number not in done[study]]
    total = replications * len(studies)
    progress(1 - len(tasks) / total)
    with closing(_on_cluster(tasks, scheduler) if scheduler else _locally(tasks, workers)) as results:
        for finished, ((study, number), values) in enumerate(results, total - len(tasks) + 1):
            done[study][number] = values
            if checkpoint:
                checkpoints.append(Path(checkpoint), study, number, values)
            progress(finished / total)
    wanted = {study: {number: done[study][number] for number in range(replications)} for study in studies}
    return stack_tables(wanted)


def stack_tables(done: dict[Study, dict[int, Array]]) -> pd.DataFrame:
    tables = []
    for study, replications in done.items():
        design: dict[str, Any] = asdict(study.design) | {"theta": study.design.theta_label}
        tables.append(study.summarise(replications).assign(**design))
    return pd.concat(tables, ignore_index=True)


def monte_carlo(
    theta: tuple[float, float, float] = PAPER_THETAS[0],
    n: int = 500,
    contamination: float = 0.01,
    gammas: Iterable[float] = (0.0, 0.2),
    replications: int = 200,
    *,
    size: float = 5.0,
    outliers: str = "innovation",
    student: Iterable[float] = (),
    calibrate: bool = False,
    prior: PriorChoice = "paper",
    seed: int = 0,
    engine: str = "importance",
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """Fit many simulated paths. `student` adds t EOPEs with those ν, and `calibrate` the calibrated EDPEs."""
    design = Design(theta, n, contamination, size, outliers)
    study = Study(design, estimators(gammas, student, calibrate), prior, seed, engine)
    return run_studies([study], replications, workers, scheduler, checkpoint, progress)
