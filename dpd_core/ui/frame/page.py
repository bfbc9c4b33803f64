"""A page's places, and the series, request and fits that its parts share."""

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
from dpd_core.data import History, ReturnsData, as_returns
from dpd_core.data.units import Units
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.inference.posterior import Fit
from dpd_core.report import sentences, what_if
from dpd_core.report.answers import Answer
from dpd_core.ui import display
from dpd_core.ui.background import presence, rush
from dpd_core.ui.background.work import PATIENCE, Work
from dpd_core.ui.session import state, visit
from dpd_core.ui.widgets import controls
from dpd_core.workspace.prepared import Prepared
from dpd_core.workspace.settings import OPTIONS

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
    """Compare and Lessons have a toolbar where the others have a sidebar and a row of controls. Compare takes edits."""

    def __init__(self, name: str, question: str, has_controls: bool) -> None:
        is_compare = name == "compare"
        self.question, self.work = question, Work()
        self.is_answered, self._takes_edits = False, is_compare
        display.mark_downloads("")
        display.use_series("", Units.PERCENT)
        self.top = st.container(key="first-screen" if is_compare else "top", gap="xsmall")
        if is_compare:
            self._lay_out_compare()
            return
        if name == "learn":
            self._lay_out_lessons()
            return
        self._answer = self.top.container(key="answer")
        self.notices = self.top.container(key="notices", gap="xsmall")
        self._figures = self.top.container(key="figures")
        if has_controls:
            controls, beside = st.columns([3, 2], gap="medium", vertical_alignment="center")
            self.controls = controls.container(horizontal=True, vertical_alignment="center", gap="medium")
            self.status = beside.container(key="status")
        else:
            self.controls = self.status = st.container()

    def _lay_out_compare(self) -> None:
        self.controls = self.top.container(key="toolbar", horizontal=True, vertical_alignment="center", gap="xsmall")
        self._answer = self.top.container(key="answer")
        self.notices = self.top.container(key="notices", gap="xsmall")
        legend = self.top.container(key="legend", horizontal=True, vertical_alignment="center", gap="xsmall")
        self.key_to_colours = legend.container(width="content")
        self.status = legend.container(key="status")

    def _lay_out_lessons(self) -> None:
        self.controls = self.top.container(horizontal=True, vertical_alignment="center", gap="xsmall")
        self._answer = self.controls.container(key="answer")
        self.notices = self.top.container(key="notices", gap="xsmall")
        self.status = self.top.container(key="status")

    def answer(self, said: Answer | str) -> None:
        self._answer.markdown(display.plain(said.sentence if isinstance(said, Answer) else said))
        if isinstance(said, Answer):
            self._figures.html(said.figures_html)
        self.is_answered = True

    def give_way(self) -> None:
        """Call after the first chart: in a crowd, the rest of the page waits for the others' charts."""
        rush.give_way(presence.attend())

    @cached_property
    def key(self) -> str:
        """Of the series in use."""
        return state.workspace().in_use

    @cached_property
    def prepared(self) -> Prepared:
        return state.desk().prepared(self.key)

    @cached_property
    def data(self) -> ReturnsData:
        """Under its verdicts. Under edits its name says so, since it heads the report."""
        data = self.prepared.data
        return replace(data, name=f"{data.name} (what if)") if self.edits else data

    @property
    def unedited(self) -> History:
        return self.prepared.history

    @cached_property
    def edits(self) -> Edits:
        """Those in force on this page."""
        return state.workspace().choices_of(self.key).as_edits.within(self.unedited) if self._takes_edits else Edits()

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
        return self.prepared.code + what_if.code(self.edits, self.unedited)

    @cached_property
    def request(self) -> Request:
        return state.desk().request(self.key)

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
        shown = visit.current().drawn
        # An edited series' stale result must not stand in for the real one's, nor the reverse.
        place = self.question, self._takes_edits and self.file_suffix, *full
        if len(best) == len(full):
            steps = {name: (previews if fit.is_preview else full)[name] for name, fit in best.items()}
            shown[place] = Shown(best, steps, lineup)
            head, span = best[leader(best)].settings, sentences.span(lineup.history.returns)
            sampled = f":gray-badge[{OPTIONS['engine'].label_of(head.engine)}] {head.spec.label}. {span}."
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
