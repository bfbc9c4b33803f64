"""The Backtest page's settings, work and details."""

import pandas as pd
import streamlit as st

from dpd_core.analysis import tuning
from dpd_core.analysis.choice import choice
from dpd_core.analysis.forecaster import EDPE, Forecaster
from dpd_core.analysis.roster import rivals
from dpd_core.charts import theme
from dpd_core.charts.risk import HINDSIGHT, SUGGESTED, VALIDATED, score_charts, var_chart
from dpd_core.data import frequency
from dpd_core.data.checks import AMPLE_RETURNS
from dpd_core.inference.presets import options_of
from dpd_core.report import answers, sentences, tables
from dpd_core.risk.coverage import BASEL_PERIODS
from dpd_core.risk.scores import CRITERIA
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.page import PREVIEW, Page
from dpd_core.ui.session import state
from dpd_core.ui.views import pinned, series
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind, mirror
from dpd_core.workspace.settings import OPTIONS, longest_holding

Daily = dict[str, pd.DataFrame]  # Each forecaster's forecasts over the test window.
_VIOLATIONS_TO_TELL = 10  # Expected ones, as the most demanding test needs.


def _validation_size(page: Page) -> None:
    option = OPTIONS["validation_size"]
    shown = mirror("validation", page.request.validation_size, lambda size: state.put(validation_size=size))
    st.number_input(option.label, 1, width=200, help=option.help, **shown)


def _windows(page: Page) -> None:
    series.test_size_input(page)
    if page.leader.name == EDPE:
        _validation_size(page)
    st.number_input(
        "Holding period", help="Periods. Above 1, the VaR of that many is tested on windows that do not overlap.",
        **bind("holding", page.request.rule.horizon, longest_holding(page.request)),
    )  # fmt: skip
    controls.option("window", as_segments=True)
    controls.option("refit_every")


def settings(page: Page) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        controls.method()
        controls.risk_rule()
        if page.leader.name == EDPE:  # The recommended forecaster has a rule of its own.
            controls.option("criterion", width=175)
        with st.popover("Windows", icon=":material/tune:"):
            _windows(page)


def _tested(page: Page, names: list[str]) -> Daily | None:
    """By the chosen sampler where that has finished, and until then by importance sampling."""
    everyone = {name: page.roster[name] for name in names}
    final = tuning.tested(page.series, page.request, everyone)
    rough = tuning.tested(page.series, page.request, {name: one.rough for name, one in everyone.items()})
    ready = {name: page.work.get(step, PATIENCE) for name, step in final.items()}
    if missing := {name: rough[name] for name, daily in ready.items() if daily is None}:
        page.work.notice = PREVIEW
    previews = page.work.get_named(missing, 4 * PATIENCE)
    return None if previews is None else ready | previews


def verdict(page: Page) -> bool:
    """Gives the page its answer: whether the leader's VaR held."""
    request, head = page.request, page.leader
    span = sentences.span(page.series.returns.iloc[-request.schedule.test_size :])
    held = f", held {request.rule.horizon} at a time" * (request.rule.horizon > 1)
    page.work.notice = f"{head.settings.spec.fitted_to(page.series).label}. Test: {span}{held}."
    if not (daily := _tested(page, [head.name])):
        return False
    unit = frequency(page.series.returns.index).unit
    page.answer(answers.backtest(head.name, request.gamma, daily[head.name], request.rule, unit))
    return True


def _curves(page: Page, forecaster: Forecaster, key: str) -> None:
    request, name = page.request, forecaster.name
    if not (found := page.work.get(tuning.curves(page.series, request, forecaster), 6 * PATIENCE)):
        return
    criterion = request.criterion if name == EDPE else options_of(forecaster.settings.preset)["criterion"]
    suggested = page.work.get(page.suggestion, PATIENCE)
    picked = page.work.get(tuning.validation_pick(page.series, request, forecaster), PATIENCE)
    marked = ({SUGGESTED: suggested.gamma} if suggested else {}) | ({} if picked is None else {VALIDATED: picked})
    display.chart_row(score_charts(found, criterion, request.gamma, marked), key, per_row=4)
    display.legend(
        [
            ("━", theme.colour_of(name), sentences.subject(name).capitalize()),
            ("╍", theme.EOPE, "The ordinary fit"),
            ("┃", theme.GREY, "Your γ"),
            ("▲", theme.GREY, SUGGESTED),
            ("◯", theme.GREY, VALIDATED if picked is None else f"{VALIDATED} by {CRITERIA[criterion]} ({picked:g})"),
            ("◇", theme.GREY, HINDSIGHT),
            ("┈", theme.GREY, "Promised rate"),
        ]
    )
    st.caption(
        "Lower scores are better. Where the band covers the dashed line, the gap to the ordinary fit is noise. "
        "The two picks are evidence, not advice."
    )


def curves(page: Page) -> None:
    _curves(page, page.leader, "score")


def _longer_window(page: Page) -> None:
    rule = page.request.rule
    needed = rule.horizon * max(BASEL_PERIODS, round(_VIOLATIONS_TO_TELL / (1 - rule.level)))
    if page.request.schedule.test_size < needed <= len(page.series) - AMPLE_RETURNS:
        st.button(
            f"Test on {needed:,} returns, enough for every verdict", on_click=state.put, kwargs={"test_size": needed}
        )


def _violations(page: Page) -> None:
    rule = page.request.rule
    if not (daily := _tested(page, list(page.roster))):
        return
    display.chart(var_chart(daily, page.request.gamma, rule), "var")
    each_day = {f"{name} forecasts": days for name, days in daily.items()}
    display.table(tables.verdicts(daily, rule.level), "tests", "", each_day, tables.coverage(daily, rule.level))
    _longer_window(page)


def _scores(page: Page) -> None:
    request = page.request
    if page.leader.name != EDPE:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            controls.option("criterion", width=175)
            _validation_size(page)
        _curves(page, request.robust, "edpe")
    if chosen := page.work.get(choice(page.series, request, rivals(request).values()), PATIENCE):
        display.table(
            tables.league(chosen.table, chosen.criterion),
            "scores",
            f"{display.plain(sentences.evidence(chosen))} "
            "The rows with a γ are the EDPE's. All but the first column are for the test window; lower is better. "
            f"DM p is Diebold and Mariano's test of the {CRITERIA[chosen.criterion]} gap to the EOPE: under 0.05, it "
            "is more than noise. The 90% set is the model confidence set (MCS): the forecasters that the data cannot "
            "tell from the best.",
        )


def details(page: Page) -> None:
    advice.warnings(page.work.get(tuning.doubts(page.series, page.request, page.roster), PATIENCE) or (), "fits")
    display.lazy_tabs(
        "backtest",
        {
            "VaR violations": lambda: _violations(page),
            "Scores and baselines": lambda: _scores(page),
            "Rank models": lambda: pinned.ranking(page),
        },
    )
