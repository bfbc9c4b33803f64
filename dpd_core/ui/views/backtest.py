"""The Backtest page's settings, work and details."""

import streamlit as st

from dpd_core.analysis.choice import choice
from dpd_core.charts import theme
from dpd_core.charts.risk import var_chart
from dpd_core.errors import Advice
from dpd_core.report import sentences, tables
from dpd_core.risk.backtesting import under_covers
from dpd_core.risk.coverage import coverage_table
from dpd_core.risk.scores import CRITERIA
from dpd_core.risk.selection import Selection
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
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
    request = page.request
    if result := page.work.get(choice(page.series, request), 4 * PATIENCE):
        tested = page.series.returns.iloc[-request.schedule.test_size :]
        page.work.notice = f"{request.settings.spec.label}. Test: {sentences.span(tested)}."
    return result


def key_and_buttons(chosen: Selection) -> None:
    entries = (f"{display.coloured(mark, colour)} {name}".replace(" ", "\u00a0") for mark, colour, name in _KEY)
    st.markdown(f":small[Test-window scores: &ensp; {' &ensp; '.join(entries)}]")
    with st.container(horizontal=True):
        st.button(
            f"Use the recommended γ = {chosen.gamma:g}", type="primary",
            on_click=state.put, kwargs={"gamma": chosen.gamma},
            help="The best on the validation window, which ends before the test window begins.",
        )  # fmt: skip
        st.button(
            f"Use the hindsight γ = {chosen.hindsight:g}", on_click=state.put, kwargs={"gamma": chosen.hindsight},
            help="The paper's rule: the best on the test window itself. Its score is flattered by the chosen.",
        )  # fmt: skip


def _violations(page: Page, chosen: Selection) -> None:
    request = page.request
    gamma, rule = request.gamma, request.rule
    # At the slider's γ, which need not be on the grid.
    if (daily := page.work.get(request.robust.daily(page.series, request.schedule, rule), PATIENCE)) is None:
        return
    if gamma and rule.quantiles == "model" and under_covers(daily, rule):
        cause = (
            f"At γ = {gamma:g} the {rule.label} is violated too often. A robust fit discounts the very days that VaR "
            "is about, so the model's quantiles understate the tail."
        )
        remedy = "Use empirical quantiles"
        advice.warnings([Advice.of(cause, f"{remedy}.", remedy, quantiles="empirical")], "violations")
    display.chart(var_chart(chosen.reference, daily, gamma, rule), "var")
    for name, days in (("EDPE", daily), ("EOPE", chosen.reference)):
        verdicts = tables.verdicts(coverage_table(days, rule.level)).rename_axis(f"{name} test")
        display.table(verdicts, f"{name.lower()}-tests", also={"Daily forecasts": days})


def _scores(chosen: Selection) -> None:
    display.table(
        tables.league(chosen.table, chosen.criterion),
        "scores",
        f"All but the first column are for the test window; lower is better. DM p is Diebold and Mariano's test of the "
        f"{CRITERIA[chosen.criterion]} gap to the EOPE: under 0.05, it is more than noise. The 90% set is the model "
        "confidence set (MCS): the forecasters that the data cannot tell from the best.",
    )


def details(page: Page, chosen: Selection) -> None:
    advice.warnings([*chosen.validation.fit_warnings, *chosen.test.fit_warnings], "fits")
    display.lazy_tabs(
        "backtest",
        {
            "VaR violations": lambda: _violations(page, chosen),
            "Scores and baselines": lambda: _scores(chosen),
            "Rank models": lambda: pinned.ranking(page),
        },
    )
