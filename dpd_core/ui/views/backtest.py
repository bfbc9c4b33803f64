"""The Backtest page's settings, work and details."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from dpd_core.analysis.choice import choice
from dpd_core.analysis.forecaster import NAMES
from dpd_core.analysis.recommended import own_warnings, tested
from dpd_core.charts import theme
from dpd_core.charts.risk import score_charts, var_chart
from dpd_core.data.checks import AMPLE_RETURNS
from dpd_core.errors import Advice
from dpd_core.report import sentences, tables
from dpd_core.risk.backtesting import under_covers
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
    ("━", theme.RECOMMENDED, "recommended forecaster"),
    ("◯", theme.GREY, "validation's pick"),
    ("◆", theme.PURPLE, "best in hindsight"),
    ("┈", theme.GREY, "promised rate"),
)
_VIOLATIONS_TO_TELL = 10  # Expected ones, as the most demanding test needs.


def settings(page: Page) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.selectbox(
            "Choose γ by", format_func=CRITERIA.__getitem__, width=175,
            help="RMSE (the paper's rule), MAE and QLIKE score the variance forecast against the squared return; MAE "
            "favours forecasts that are too low. Quantile loss scores the VaR itself, and FZ0 the VaR and ES together.",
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
            st.number_input(
                "Holding period",
                help="Periods. Above 1, the VaR of that many is tested on windows that do not overlap.",
                **bind("holding", page.request.rule.horizon, state.longest_holding(page.request)),
            )  # fmt: skip
            st.segmented_control("Estimation window", format_func=str.capitalize, **bind_segments("window"))
            st.number_input(
                "Sample afresh every", help="Periods. At 0 the posterior is reweighted daily, and sampled afresh "
                "only when the weights degrade.", **bind("refit_every"),
            )  # fmt: skip


def selection(page: Page) -> Selection | None:
    request = page.request
    if result := page.work.get(choice(page.series, request), 4 * PATIENCE):
        span = sentences.span(page.series.returns.iloc[-request.schedule.test_size :])
        held = f", held {request.rule.horizon} at a time" * (request.rule.horizon > 1)
        page.work.notice = f"{request.settings.spec.fitted_to(page.series).label}. Test: {span}{held}."
    return result


def _rival(page: Page) -> pd.DataFrame | None:
    """The recommended forecaster's daily forecasts, once they are there. The pair's answer does not wait for them."""
    return next(iter(page.work.get_each(tested(page.series, page.request, page.recommended)[2:], PATIENCE)), None)


def _buttons(chosen: Selection) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if not chosen.is_noise:
            st.button(
                f"Use γ = {chosen.advised:g}", type="primary", on_click=state.put, kwargs={"gamma": chosen.advised},
                help="As good as any on the validation window, and better than the EOPE beyond noise on the test.",
            )  # fmt: skip
        st.button(
            f"Look at the paper's hindsight γ = {chosen.hindsight:g}", type="tertiary", icon=":material/search:",
            on_click=state.put, kwargs={"gamma": chosen.hindsight},
            help="The paper's rule: the best on the test window itself. That flatters its score, so it is no advice.",
        )  # fmt: skip


def curves(page: Page, chosen: Selection) -> None:
    rival = _rival(page)
    display.chart_row(score_charts(chosen, rival), "score", per_row=4)
    marks = (entry for entry in _KEY if page.recommended or entry[1] != theme.RECOMMENDED)
    entries = (f"{display.coloured(mark, colour)} {name}".replace(" ", "\u00a0") for mark, colour, name in marks)
    st.markdown(
        f":small[{' &ensp; '.join(entries)}]  \n"
        ":small[Test-window scores. Where the band covers the dashed line, the gap to the EOPE is noise at 95%.]"
    )
    _buttons(chosen)


def _longer_window(page: Page) -> None:
    rule = page.request.rule
    needed = rule.horizon * max(state.BASEL_PERIODS, round(_VIOLATIONS_TO_TELL / (1 - rule.level)))
    if page.request.schedule.test_size < needed <= len(page.series) - AMPLE_RETURNS:
        st.button(
            f"Test on {needed:,} returns, enough for every verdict", on_click=state.put, kwargs={"test_size": needed}
        )


def _empirical_helps(page: Page, daily: pd.DataFrame) -> bool:
    request = page.request
    step = request.pair[1].daily(page.series, request.schedule, replace(request.rule, quantiles="empirical"))
    other = page.work.get(step, PATIENCE)
    return other is not None and bool(other["violated"].sum() < daily["violated"].sum())


def _violations(page: Page) -> None:
    request = page.request
    gamma, rule = request.gamma, request.rule
    # At the slider's γ, which need not be on the grid.
    if (pair := page.work.get_all(tested(page.series, request, None), PATIENCE)) is None:
        return
    if gamma and rule.quantiles == "model" and under_covers(pair[1], rule) and _empirical_helps(page, pair[1]):
        cause = (
            f"At γ = {gamma:g} the {rule.label} is violated too often. A robust fit discounts the very days that VaR "
            "is about, so the model's quantiles understate the tail."
        )
        remedy = "Use empirical quantiles"
        advice.warnings([Advice.of(cause, f"{remedy}.", remedy, quantiles="empirical")], "violations")
    rival = _rival(page)
    daily = pair if rival is None else [*pair, rival]
    display.chart(var_chart(pair[0], pair[1], gamma, rule, rival), "var")
    each_day = {f"{name} forecasts": days for name, days in zip(NAMES, daily, strict=False)}
    display.table(tables.verdicts(daily, rule.level), "tests", "", each_day, tables.coverage(daily, rule.level))
    _longer_window(page)


def _scores(page: Page, chosen: Selection) -> None:
    if page.recommended:
        chosen = page.work.get(choice(page.series, page.request, [page.recommended]), PATIENCE) or chosen
    display.table(
        tables.league(chosen.table, chosen.criterion),
        "scores",
        f"All but the first column are for the test window; lower is better. DM p is Diebold and Mariano's test of the "
        f"{CRITERIA[chosen.criterion]} gap to the EOPE: under 0.05, it is more than noise. The 90% set is the model "
        "confidence set (MCS): the forecasters that the data cannot tell from the best.",
    )


def details(page: Page, chosen: Selection) -> None:
    # Too many violations are told of below, at the slider's γ.
    found = [one for one in chosen.warnings if "quantiles" not in getattr(one, "change", ())]
    if page.recommended and (track := page.work.peek(page.recommended.track(page.series, page.request.schedule))):
        found += own_warnings(track.warnings, found)
    advice.warnings(found, "fits")
    display.lazy_tabs(
        "backtest",
        {
            "VaR violations": lambda: _violations(page),
            "Scores and baselines": lambda: _scores(page, chosen),
            "Rank models": lambda: pinned.ranking(page),
        },
    )
