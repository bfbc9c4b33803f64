"""`screen`: a row for each series of a book, here or on workers, resuming from a checkpoint."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dpd_core.book import checkpoint as checkpoints
from dpd_core.book.days import find_days
from dpd_core.book.rows import Row, Screening, screen_row, usual_suggestion
from dpd_core.book.table import screen_table
from dpd_core.data import Book, History, as_book, as_history
from dpd_core.data.option_help import BOOK_HELP
from dpd_core.errors import DataError
from dpd_core.helptext import WORKERS_HELP, explained
from dpd_core.inference.option_help import FIT_HELP, RISK_HELP
from dpd_core.parallel import run_jobs
from dpd_core.parallel.journal import Journal, as_journal
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.validation import AUTO, USUAL_GAMMA, check_gamma_or_auto


class _Job(NamedTuple):
    key: str
    history: History
    screening: Screening


def _work(job: _Job, progress: Progress) -> Row:
    row = screen_row(job.history, job.screening, progress)
    return row if row.problem else row.suggesting(usual_suggestion(job.history))


def fittable(book: Book) -> Book:
    """The book, with the series that no fit would take moved to its problems."""
    problems = {}
    for name, data in book.items():
        try:
            as_history(data)
        except DataError as error:
            problems[name] = error.message
    return Book(book.without(problems), problems | book.problems)


@explained(FIT_HELP, RISK_HELP, BOOK_HELP, WORKERS_HELP)
def screen(
    book: Any,
    gamma: float | str = USUAL_GAMMA,
    level: float = 0.95,
    quantiles: str | None = None,
    *,
    side: str = "long",
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | Journal | None = None,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """Next period's risk for each series under the recommended preset, and the days that drive it.

    Args:
        gamma: How far unlikely returns are discounted, from 0 to 1. "auto" gives each series its suggested γ.
        quantiles: "empirical" (the past residuals) or "model" (the fitted density). Default: "empirical".

    Returns:
        A row a series, by name. `volatility`, `var` and `es` are in percent; `gap` is how far the same model's
        volatility at γ = 0 is from it, on average, in percent; `suggested_gamma` is `sweep`'s;
        `var_change` is the VaR's since the close before; `problem` is None unless the series has no answer.
        docs/portfolio.md has every column.
    """
    book, gamma = as_book(book), check_gamma_or_auto(gamma)
    screening = Screening.of(USUAL_GAMMA if isinstance(gamma, str) else gamma, level, side, quantiles)
    journal = as_journal(checkpoint)
    done = checkpoints.load(journal) if journal else {}
    usable = fittable(book)
    histories = {name: as_history(data) for name, data in usable.items()}
    own = {
        name: replace(screening, gamma=usual_suggestion(history)) if gamma == AUTO else screening
        for name, history in histories.items()
    }
    keys = {name: checkpoints.row_key(history, own[name]) for name, history in histories.items()}
    jobs = {key: _Job(key, histories[name], own[name]) for name, key in keys.items() if key not in done}
    left = len(jobs) / max(len(keys), 1)
    progress(1 - left)
    with closing(
        run_jobs(_work, jobs.values(), len(jobs), workers, scheduler, part_of(progress, 1 - left, left))
    ) as ran:
        for job, row in ran:
            done[job.key] = row
            if journal and not row.problem:
                checkpoints.append(journal, job.key, row)
    rows = {name: Row(problem=problem) for name, problem in usable.problems.items()}
    rows |= {name: done[key] for name, key in keys.items()}
    return screen_table(book, rows, find_days(usable))
