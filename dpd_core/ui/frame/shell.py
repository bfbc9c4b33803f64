"""What every page has: the sidebar, its answer at the top, its status, and no traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import streamlit as st

from dpd_core.data import MIN_RETURNS, as_returns
from dpd_core.errors import DpdError
from dpd_core.inference.posterior import Fit
from dpd_core.inference.sequential import Schedule
from dpd_core.inference.settings import Settings
from dpd_core.report import sentences
from dpd_core.report.request import Request
from dpd_core.risk.backtesting import default_test_size
from dpd_core.risk.measures import RiskRule
from dpd_core.risk.selection import default_validation_size
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.jobs import Sample
from dpd_core.ui.background.scheduler import UNEXPECTED
from dpd_core.ui.background.work import PATIENCE, Work
from dpd_core.ui.frame import navigation
from dpd_core.ui.frame.sidebar import analysis_sidebar
from dpd_core.ui.session import datasets, state
from dpd_core.ui.startup import warmup
from dpd_core.ui.widgets import controls

Pair = tuple[Fit, Fit]  # Ordinary, robust.

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem clamp(1rem, 3vw, 2.5rem) 3rem; max-width: 1500px; }
.st-key-answer { min-height: 3.4rem; justify-content: center; }
.st-key-answer p { font-size: 1.25rem; font-weight: 600; line-height: 1.35; }
[data-testid="stTable"] :is(td, th) p { overflow-wrap: normal; word-break: normal; font-variant-numeric: tabular-nums; }
[data-testid="stTable"] td:first-child p { width: max-content; max-width: 20rem; }
[data-testid="stProgress"] * { transition: none !important; }
@media (max-width: 640px) { [data-testid="stTable"] td p { width: max-content; max-width: 15rem; } }
</style>"""


class Page:
    def __init__(self, question: str, has_controls: bool) -> None:
        self.question, self.work = question, Work()
        self.is_answered = False
        with st.container(key="answer"):
            self._answer = st.container()
        if has_controls:
            self.controls, self.status = st.columns([1, 1], gap="medium", vertical_alignment="center")
        else:
            self.controls = self.status = st.container()

    def answer(self, sentence: str) -> None:
        self._answer.markdown(display.plain(sentence))
        self.is_answered = True

    @cached_property
    def dataset(self) -> datasets.Dataset:
        return datasets.current()

    @cached_property
    def window(self) -> slice:
        return datasets.window(self.dataset)

    @cached_property
    def series(self) -> Sample:
        return Sample(self.dataset.data.returns.iloc[self.window])

    @cached_property
    def training(self) -> Sample:
        return Sample(self.series.returns.iloc[: -self.request.schedule.test_size])

    @property
    def source_code(self) -> str:
        is_whole = len(self.series.returns) == len(self.dataset.data.returns)
        return self.dataset.source.code + ("" if is_whole else f".iloc[{self.window.start}:{self.window.stop}]")

    @cached_property
    def request(self) -> Request:
        get, length = state.get, len(self.series.returns)
        test_size = max(1, min(get("test_size") or default_test_size(length), length - MIN_RETURNS))
        return Request(
            get("gamma"),
            Schedule(test_size, get("window"), get("refit_every") or None),
            get("validation_size") or default_validation_size(length, test_size),
            state.fit_settings(),
            None if get("reference") == "same" else get("reference"),
            RiskRule(get("level"), get("side"), get("quantiles")),
            get("criterion"),
            horizon=get("horizon"),
            position=get("position"),
        )

    def fit_pair(self, sample: Sample, settings: tuple[Settings, Settings] | None = None) -> Pair | None:
        """The best there is yet: nutpie's fits, else previews, else the last pair that this page showed."""
        as_returns(sample.returns)
        ordinary, robust = settings or (self.request.ordinary, self.request.settings)
        gamma, work = state.get("gamma"), self.work
        wanted = [(sample, 0.0, ordinary), (sample, gamma, robust)]
        best = [work.peek(jobs.fit(*one)) or work.get(jobs.preview(*one), PATIENCE) for one in wanted]
        sampled = work.get_each([jobs.fit(*one) for one in wanted])
        first, second = (full or rough for full, rough in zip(sampled, best, strict=True))
        for steps in (1, -1, 2, -2):
            if 0 <= (near := round(gamma + steps * controls.GAMMA_STEP, 4)) <= 1:
                work.guess(jobs.prefetch(sample, near, robust))
        shown = st.session_state.setdefault("shown", {})
        if first and second:
            shown[self.question] = first, second
            sampled_notice = f":green-badge[nutpie] {robust.spec.label}. {sentences.span(sample.returns)}."
            work.notice = ":orange-badge[Preview]" if first.is_preview or second.is_preview else sampled_notice
        elif self.question in shown:
            work.notice = ":gray-badge[Stale result]"
        return shown.get(self.question)


@contextmanager
def open_page(
    question: str, has_controls: bool = True, sidebar: Callable[[], None] = analysis_sidebar
) -> Iterator[Page]:
    """The question stands at the top until the page has its answer."""
    navigation.ensure_navigation()
    st.html(_STYLE)
    page = Page(question, has_controls)
    with st.sidebar:
        st.markdown("### dpd-garch")
    try:
        yield page
    except DpdError as error:
        st.error(display.plain(error))
    except Exception:
        logging.getLogger(__name__).exception("The page failed: %s", question)
        st.error(UNEXPECTED)
    warmup.first_answer.set()
    if not page.is_answered:
        page.answer(question)
    # Drawn last, so that the chart does not wait for it.
    with st.sidebar:
        sidebar()
    with page.status:
        page.work.show_status()
    state.write_url()
