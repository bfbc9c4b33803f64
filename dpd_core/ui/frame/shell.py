"""What every page has: the sidebar, its answer at the top, its status, and no traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import streamlit as st

from dpd_core.analysis.edits import Edits
from dpd_core.analysis.fits import Lineup, comparison
from dpd_core.analysis.forecaster import EDPE, EOPE, Forecaster
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import leader, roster
from dpd_core.analysis.steps import Step
from dpd_core.analysis.tuning import suggestion
from dpd_core.data import History, as_returns
from dpd_core.data.units import Units
from dpd_core.errors import DpdError
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.inference.posterior import Fit
from dpd_core.report import panels, sentences, what_if
from dpd_core.report.answers import Answer
from dpd_core.ui import display
from dpd_core.ui.background import presence, rush
from dpd_core.ui.background.scheduler import UNEXPECTED
from dpd_core.ui.background.work import PATIENCE, Work
from dpd_core.ui.frame import look, navigation
from dpd_core.ui.frame.sidebar import analysis_sidebar, kept_data
from dpd_core.ui.session import datasets, edits, keeping, loading, state
from dpd_core.ui.startup import warmup
from dpd_core.ui.widgets import controls, live_chart

Pair = tuple[Fit, Fit]  # Ordinary, robust.
PREVIEW = ":gray-badge[Preview]"
_EDITED = "-what-if"


@dataclass(frozen=True, eq=False)
class Shown:
    """The fits on screen, and the steps that gave them, for what is computed from them."""

    fits: dict[str, Fit]
    steps: dict[str, Step[Fit]]
    lineup: Lineup

    @property
    def pair(self) -> Pair:
        return self.fits[EOPE], self.fits[EDPE]


class Page:
    """The Compare page takes edits, and has a toolbar where the others have a sidebar and a row of controls."""

    def __init__(self, question: str, has_controls: bool, is_compare: bool = False) -> None:
        self.question, self.work = question, Work()
        self.is_answered, self._takes_edits = False, is_compare
        display.mark_downloads("")
        display.use_series("", Units.PERCENT)
        self.top = st.container(key="first-screen" if is_compare else "top", gap="xsmall")
        if is_compare:
            self._lay_out_compare()
            return
        self._answer = self.top.container(key="answer")
        self._figures = self.top.container(key="figures")
        if has_controls:
            controls, beside = st.columns([3, 2], gap="medium", vertical_alignment="center")
            self.controls = controls.container(horizontal=True, vertical_alignment="center", gap="medium")
            self.status = beside.container(key="status")
        else:
            self.controls = self.status = st.container()

    def _lay_out_compare(self) -> None:
        self.controls = self.top.container(key="toolbar", horizontal=True, vertical_alignment="center", gap="xsmall")
        self.notices = self.top.container(key="notices")
        self._answer = self.top.container(key="answer")
        legend = self.top.container(key="legend", horizontal=True, vertical_alignment="center", gap="xsmall")
        legend.html(panels.KEY, width="content")
        self.status = legend.container(key="status")

    def answer(self, said: Answer | str) -> None:
        self._answer.markdown(display.plain(said.sentence if isinstance(said, Answer) else said))
        if isinstance(said, Answer):
            self._figures.html(said.figures_html)
        self.is_answered = True

    def give_way(self) -> None:
        """Call after the first chart: in a crowd, the rest of the page waits for the others' charts."""
        rush.give_way(presence.attend())

    @cached_property
    def loaded(self) -> datasets.Dataset:
        return datasets.current()

    @cached_property
    def dataset(self) -> datasets.Dataset:
        """As loaded. Under edits its name says so, since it heads the report."""
        loaded = self.loaded
        return (
            replace(loaded, data=replace(loaded.data, name=f"{loaded.data.name} (what if)")) if self.edits else loaded
        )

    @cached_property
    def window(self) -> slice:
        return datasets.window(self.loaded)

    @cached_property
    def unedited(self) -> History:
        return self.loaded.history[self.window]

    @cached_property
    def edits(self) -> Edits:
        """Those in force on this page."""
        return edits.of(self.loaded).within(self.unedited) if self._takes_edits else Edits()

    @cached_property
    def series(self) -> History:
        if not self.edits:
            return self.unedited
        display.mark_downloads(self.file_suffix)
        return self.edits.apply(self.unedited, what_if.warning(self.edits, self.unedited.units))

    @cached_property
    def comparison(self) -> Lineup:
        return comparison(self.series, self.request)

    @property
    def file_suffix(self) -> str:
        return _EDITED if self.edits else ""

    @property
    def source_code(self) -> str:
        is_whole = len(self.series) == len(self.loaded.history)
        return self.loaded.code(None if is_whole else self.window) + what_if.code(self.edits, self.unedited)

    @cached_property
    def request(self) -> Request:
        return state.request(len(self.series))

    @cached_property
    def roster(self) -> dict[str, Forecaster]:
        """All but the EOPE are at the slider's γ."""
        return roster(self.request)

    @property
    def leader(self) -> Forecaster:
        return self.roster[leader(self.roster)]

    @cached_property
    def suggestion(self) -> Step[Suggestion]:
        return suggestion(self.series, self.request.schedule.test_size, self.request.settings.spec)

    def fits(self, lineup: Lineup) -> Shown | None:
        """The best there is yet: nutpie's fits, else previews, else the last that this page showed of them."""
        as_returns(lineup.history.returns)
        work, full, previews = self.work, lineup.fits, lineup.previews
        work.await_when_busy(full.values())
        rough = {name: work.peek(step) or work.get(previews[name], PATIENCE) for name, step in full.items()}
        best = {name: fit for name, step in full.items() if (fit := work.get(step) or rough[name])}
        shown = st.session_state.setdefault("shown", {})
        # An edited series' stale result must not stand in for the real one's, nor the reverse.
        place = self.question, self._takes_edits and self.file_suffix, *full
        if len(best) == len(full):
            steps = {name: (previews if fit.is_preview else full)[name] for name, fit in best.items()}
            shown[place] = Shown(best, steps, lineup)
            head, span = best[leader(best)].settings, sentences.span(lineup.history.returns)
            sampled = f":gray-badge[{state.OPTIONS['engine'].label_of(head.engine)}] {head.spec.label}. {span}."
            work.notice = PREVIEW if any(fit.is_preview for fit in best.values()) else sampled
        elif place in shown:
            work.notice = ":gray-badge[Stale result]"
        return shown.get(place)

    def slider_fits(self, lineup: Lineup) -> Shown | None:
        """`fits`, for a lineup that follows the slider. Its next few stops are prepared too."""
        for steps in (1, -1, 2, -2):
            if 0 <= (near := round(state.get("gamma") + steps * controls.GAMMA_STEP, 4)) <= 1:
                for name, forecaster in lineup.forecasters.items():
                    if name != EOPE:
                        self.work.guess(replace(forecaster, gamma=near).fit(lineup.history))
        return self.fits(lineup)


@contextmanager
def open_page(
    question: str,
    has_controls: bool = True,
    sidebar: Callable[[], None] = analysis_sidebar,
    explains_loading: bool = False,
    is_compare: bool = False,
    shows_series: bool = False,
) -> Iterator[Page]:
    """The question stands at the top until the page has its answer."""
    navigation.ensure_navigation()
    look.style(live_chart.CSS * is_compare)
    page = Page(question, has_controls, is_compare)
    if not is_compare:
        st.sidebar.markdown("### dpd-garch")
    rush.join(visitor := presence.attend())
    try:
        keeping.sync()
        with page.status:
            failure = loading.advance(page.work)
        keeping.sync()  # At once, should the connection drop while the page is drawn.
        if failure and not explains_loading:
            st.toast(f"{display.message(failure.error)} {loading.KEPT}", duration="long")
        if shows_series:
            display.use_series(page.loaded.data.name, page.unedited.units)
        yield page
        keeping.sync()
    except DpdError as error:
        st.error(display.message(error))
    except Exception:
        # A run that a newer one has replaced can trip over their shared state. It ends here, with nothing to log.
        st.error(UNEXPECTED)
        logging.getLogger(__name__).exception("The page failed: %s", question)
    finally:
        rush.leave(visitor)
    warmup.first_answer.set()
    if not page.is_answered:
        page.answer(question)
    # Drawn last, so that the chart does not wait for it.
    if not is_compare:
        with st.sidebar:
            sidebar()
            kept_data()
    look.script()
    with page.status:
        page.work.show_status()
    state.write_url()
