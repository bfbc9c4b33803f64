"""Running studies, and resuming them from a checkpoint."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dpd_core.arrays import Array
from dpd_core.helptext import WORKERS_HELP, explained
from dpd_core.models.prior import PriorChoice
from dpd_core.parallel import run_jobs
from dpd_core.parallel.journal import Journal, as_journal
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.study import checkpoint as checkpoints
from dpd_core.study.montecarlo import Study, estimators
from dpd_core.study.simulation import DESIGN_HELP, PAPER_THETAS, Design
from dpd_core.validation import USUAL_GAMMA, check_count

MAX_REPLICATIONS = 100_000
MAX_FITS = 2_000_000  # The summary holds every one in memory.


class Replication(NamedTuple):
    study: Study
    number: int


def _replicate(replication: Replication, progress: Progress) -> Array:
    return replication.study.replicate(replication.number, progress)


def run_studies(
    studies: Sequence[Study],
    replications: int,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | Journal | None = None,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """The studies' tables, stacked, each row with its design."""
    check_count("replications", replications, 1, MAX_REPLICATIONS)
    fits = int(replications) * sum(len(study.estimators) for study in studies)
    check_count("replications × estimators", fits, 1, MAX_FITS)
    journal = as_journal(checkpoint)
    done = checkpoints.load(journal, studies) if journal else {study: {} for study in studies}
    numbers = range(replications)
    missing = (Replication(study, number) for number in numbers for study in done if number not in done[study])
    count = sum(number not in kept for kept in done.values() for number in numbers)
    left = count / (replications * len(done))
    progress(1 - left)
    with closing(
        run_jobs(_replicate, missing, count, workers, scheduler, part_of(progress, 1 - left, left))
    ) as results:
        for (study, number), values in results:
            done[study][number] = values
            if journal:
                checkpoints.append(journal, study, number, values)
    return stack_tables({study: {number: kept[number] for number in numbers} for study, kept in done.items()})


def stack_tables(done: dict[Study, dict[int, Array]]) -> pd.DataFrame:
    tables = []
    for study, replications in done.items():
        design: dict[str, Any] = asdict(study.design) | {"theta": study.design.theta_label}
        tables.append(study.summarise(replications).assign(**design))
    return pd.concat(tables, ignore_index=True)


@explained(DESIGN_HELP, WORKERS_HELP)
def monte_carlo(
    theta: tuple[float, float, float] = PAPER_THETAS[0],
    n: int = 500,
    contamination: float = 0.01,
    gammas: Iterable[float] = (0.0, USUAL_GAMMA),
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
    """Fit many simulated paths, and measure how well each estimator recovers the truth.

    Args:
        gammas: The values of γ to fit, each from 0 to 1.
        replications: How many paths, from 1 to 100,000.
        student: Values of ν above 2. Each adds an EOPE with those t innovations.
        calibrate: True adds the calibrated EDPE at each γ above 0.
        prior: The prior of ω: "paper", "auto" or (mean, sd), as for `fit`.
        engine: "importance", which turns to nutpie where its check fails, or "nutpie".

    Returns:
        A row an estimator: its total scaled RMSE, and each parameter's mean and coverage. Columns that end in `_se`
        are Monte Carlo standard errors.
    """
    design = Design(theta, n, contamination, size, outliers)
    study = Study(design, estimators(gammas, student, calibrate), prior, seed, engine)
    return run_studies([study], replications, workers, scheduler, checkpoint, progress)
