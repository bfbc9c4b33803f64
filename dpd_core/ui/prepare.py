"""What `make setup` runs: compile the usual models, and compute the samples' pages and the lessons.

Name samples, or `lessons`, to compute only those.
"""

import compileall
import logging
import sys
from pathlib import Path

from streamlit.testing.v1 import AppTest

from dpd_core.analysis.steps import run
from dpd_core.course import contents
from dpd_core.data import SAMPLES
from dpd_core.ui.background import stored
from dpd_core.ui.background.scheduler import Lane
from dpd_core.ui.background.work import SCHEDULER
from dpd_core.ui.startup import warmup
from dpd_core.ui.startup.launch import app_path
from dpd_core.workspace.settings import BASKET, OPENING

_PAGES, _BOOK_PAGES = ("compare", "backtest", "forecast"), ("screen", "portfolio")
_PAGE_SECONDS = 300


def _results_on(page: str, sample: str) -> dict[str, object]:
    """By running the page itself, without a browser, until it has all that it asks for."""
    app = AppTest.from_file(app_path(), default_timeout=_PAGE_SECONDS)
    app.query_params.update(OPENING | ({} if sample == BASKET else {"series": sample}))
    app.switch_page(f"pages/{page}.py")
    while True:
        is_drawn = not app.run().get("progress")
        jobs = [job for job in SCHEDULER.wanted_by(app.session_state["visitor"]) if job.lane is not Lane.IDLE]
        results = [SCHEDULER.result(job.key, _PAGE_SECONDS) for job in jobs]
        if is_drawn:
            SCHEDULER.want(app.session_state["visitor"], [], only=True)
            done = zip(jobs, results, strict=True)
            return {job.step.fingerprint: one.value for job, one in done if job.step and one and not one.error}


def store_sample(sample: str) -> None:
    pages = _BOOK_PAGES if sample == BASKET else _PAGES
    stored.save(sample, {key: value for page in pages for key, value in _results_on(page, sample).items()})


def store_lessons() -> None:
    stored.save(contents.STORED_AS, {step.fingerprint: run(step) for step in map(contents.step, contents.TITLES)})


def main(samples: list[str]) -> None:
    logging.disable(logging.WARNING)  # Streamlit warns that there is no browser.
    compileall.compile_dir(Path(__file__).parents[1], quiet=2)  # pip does not, for a checkout.
    warmup.fill_cache()
    for sample in samples:
        if stored.has(sample):
            continue
        print(f"Computing the pages of {sample}", flush=True)
        if sample == contents.STORED_AS:
            store_lessons()
        else:
            store_sample(sample)


if __name__ == "__main__":
    main(sys.argv[1:] or [*SAMPLES, BASKET, contents.STORED_AS])
