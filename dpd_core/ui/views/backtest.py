"""The Backtest page's settings, work and details."""

import pandas as pd
import streamlit as st

from dpd_core.charts import theme
from dpd_core.charts.risk import var_chart
from dpd_core.report import sentences, tables
from dpd_core.risk.backtesting import under_covers
from dpd_core.risk.coverage import coverage_table
from dpd_core.risk.scores import CRITERIA
from dpd_core.risk.selection import Selection, rehearsal, select
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.jobs import Sample
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.shell import Page
from dpd_core.ui.session import state
from dpd_core.ui.views import pinned, series
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind, bind_segments, bind_select, mirror

_KEY = (
    ("━", theme.EDPE, "robust (EDPE)"),
    ("╍", theme.EOPE, "ordinary (EOPE)"),
    ("◯", theme.GREEN, "recommended"),
    ("◆", theme.PURPLE, "best in hindsight"),
    ("┈", theme.GREY, "promised rate"),
)


def settings(page: Page) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.selectbox(
            "Choose γ by", format_func=CRITERIA.__getitem__, width=175,
            help="RMSE (the paper's rule), MAE and QLIKE score the variance forecast against the squared return; MAE "
            "favours forecasts that are too low. Quantile loss scores the VaR itself.",
            **bind_select("criterion"),
        )  # fmt: skip
        controls.risk_rule()
        with st.popover("Windows", icon=":material/tune:"):
            series.test_size_input(page)
            st.number_input(
                "Validation returns", 1,
                help="γ is chosen on these, which come just before the test returns.",
                **mirror("validation", page.request.validation_size, lambda n: state.put(validation_size=n)),
            )  # fmt: skip
            st.segmented_control("Estimation window", format_func=str.capitalize, **bind_segments("window"))
            st.number_input(
                "Sample afresh every", help="Periods. At 0 the posterior is reweighted daily, and sampled afresh "
                "only when the weights degrade.", **bind("refit_every"),
            )  # fmt: skip


def selection(page: Page) -> Selection | None:
    request, count = page.request, len(page.request.gammas)
    earlier, earlier_schedule = rehearsal(page.series.returns, request.schedule, request.validation_size)
    windows = (Sample(earlier), earlier_schedule), (page.series, request.schedule)
    wanted = [jobs.track(sample, gamma, request.settings, plan) for sample, plan in windows for gamma in request.gammas]
    if request.ordinary != request.settings:
        wanted.append(jobs.track(page.series, 0.0, request.ordinary, request.schedule))
    if not (tracks := page.work.get_all(wanted)):
        return None
    validation, test = (dict(zip(request.gammas, tracks[first:], strict=False)) for first in (0, count))
    reference = tracks[-1] if len(tracks) > 2 * count else test[0.0]
    job = jobs.quick(
        "Scoring the forecasts",
        lambda progress: select(validation, test, reference, request.rule, request.criterion, progress),
        *(job.key for job in wanted), request.rule, request.criterion,
    )  # fmt: skip
    page.work.notice = (
        f"{request.settings.spec.label}. Test: {sentences.span(page.series.returns.iloc[len(earlier) :])}."
    )
    return page.work.get(job, 4 * PATIENCE)


def slider_forecasts(page: Page) -> pd.DataFrame | None:
    """The test window's forecasts at the slider's γ, which need not be on the grid."""
    request = page.request
    job = jobs.track(page.series, request.gamma, request.settings, request.schedule)
    track = page.work.get(job)
    return page.work.get(jobs.daily(job, track, request.rule), PATIENCE) if track else None


def key_and_buttons(choice: Selection) -> None:
    entries = (f"{display.coloured(mark, colour)} {name}".replace(" ", "\u00a0") for mark, colour, name in _KEY)
    st.markdown(f":small[Test-window scores: &ensp; {' &ensp; '.join(entries)}]")
    with st.container(horizontal=True):
        st.button(
            f"Use the recommended γ = {choice.gamma:g}", type="primary",
            on_click=state.put, kwargs={"gamma": choice.gamma},
            help="The best on the validation window, which ends before the test window begins.",
        )  # fmt: skip
        st.button(
            f"Use the hindsight γ = {choice.hindsight:g}", on_click=state.put, kwargs={"gamma": choice.hindsight},
            help="The paper's rule: the best on the test window itself. Its score is flattered by the choice.",
        )  # fmt: skip


def _violations(page: Page, choice: Selection) -> None:
    if (daily := slider_forecasts(page)) is None:
        return
    gamma, rule = page.request.gamma, page.request.rule
    if gamma and rule.quantiles == "model" and under_covers(daily, rule):
        st.warning(
            f"At γ = {gamma:g} the {rule.label} is violated too often. A robust fit discounts the very days that VaR "
            "is about, so the model's quantiles understate the tail.",
            icon=":material/warning:",
        )
        st.button("Use empirical quantiles", on_click=state.put, kwargs={"quantiles": "empirical"})
    display.chart(var_chart(choice.reference, daily, gamma, rule), "var")
    for name, days in (("EDPE", daily), ("EOPE", choice.reference)):
        verdicts = tables.verdicts(coverage_table(days, rule.level)).rename_axis(f"{name} test")
        display.table(verdicts, f"{name.lower()}-tests", also={"Daily forecasts": days})


def _scores(choice: Selection) -> None:
    display.table(
        tables.league(choice.table, choice.criterion),
        "scores",
        f"All but the first column are for the test window; lower is better. DM p is Diebold and Mariano's test of the "
        f"{CRITERIA[choice.criterion]} gap to the EOPE: under 0.05, it is more than noise. The 90% set is the model "
        "confidence set (MCS): the forecasters that the data cannot tell from the best.",
    )


def details(page: Page, choice: Selection) -> None:
    display.warnings([*choice.validation.fit_warnings, *choice.test.fit_warnings])
    display.lazy_tabs(
        "backtest",
        {
            "VaR violations": lambda: _violations(page, choice),
            "Scores and baselines": lambda: _scores(choice),
            "Rank models": lambda: pinned.ranking(page),
        },
    )
