"""Below the Compare page's panels: the tables, the sweep over γ, the days that matter, and diagnostics."""

import pandas as pd
import streamlit as st

from dpd_core.analysis.fits import forecast_rule
from dpd_core.analysis.forecaster import EDPE, EOPE, Forecaster
from dpd_core.analysis.influence import influence
from dpd_core.analysis.steps import Effort, Step
from dpd_core.analysis.trials import next_periods, sweep_table
from dpd_core.analysis.tuning import suggestion
from dpd_core.charts import posterior as charts
from dpd_core.charts.over_gamma import path_charts
from dpd_core.charts.regimes import regimes_chart
from dpd_core.charts.theme import symbol
from dpd_core.data import frequency
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.inference.prior_sampling import prior_draws
from dpd_core.report import gamma_words, sentences, tables
from dpd_core.report.panels import Comparison
from dpd_core.report.regimes import regime_sentence, regime_table
from dpd_core.ui import display
from dpd_core.ui.background import jobs, previews
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.page import Page, Pair


def _point(page: Page, fit: Fit) -> PointEstimate | None:
    """Of the fit on screen, which may be a stale one."""
    return page.work.get(Forecaster(fit.label, fit.gamma, fit.settings).point(fit.history), PATIENCE)


def _estimates(page: Page, pair: Pair) -> None:
    robust = pair[1]
    point = _point(page, robust)
    ordinary = Forecaster(pair[0].label, 0.0, pair[0].settings)
    best = page.work.get(ordinary.likelihood(pair[0].history), PATIENCE)
    display.table(
        tables.estimates(*pair, point),
        "estimates",
        "EOPE and EDPE are the ordinary and the robust posterior means; the columns from persistence on are posterior "
        "medians. The MDPDE maximises the same robust objective with no prior. Persistence is the share of a shock "
        f"left one period later. {display.plain(sentences.likelihood(best)) if best else ''}",
        {"Full summary": pd.concat({"EOPE": pair[0].summary, "EDPE": robust.summary}, names=["fit", "parameter"])},
    )
    if point:
        advice.warnings([warning for warning in point.warnings if warning not in robust.warnings], "point")


def _posteriors(page: Page, pair: Pair) -> None:
    point = _point(page, pair[1])
    display.chart_row(charts.posterior_charts(*pair, point), "posterior")
    st.caption(
        "In a long series the robust posterior nears the dashed normal. None is drawn for an MDPDE on a boundary."
    )


def _joint(pair: Pair) -> None:
    names = pair[1].settings.spec.names
    with st.container(horizontal=True):
        across = st.selectbox("Across", names, 1, format_func=symbol, width=120)
        up = st.selectbox("Up", names, 2 % len(names), format_func=symbol, width=120)
    display.chart(charts.joint_chart(*pair, across, up), "joint")


def _prior(page: Page, pair: Pair) -> None:
    objective = pair[1].objective
    job = jobs.quick("Drawing from the prior", lambda _: prior_draws(objective), objective.spec, objective.prior)
    if (draws := page.work.get(job, PATIENCE)) is not None:
        display.chart_row(charts.prior_charts(pair[1], draws), "prior")
        st.caption("Where the posterior looks like the prior, the data have said little about that parameter.")


def _chains(pair: Pair) -> None:
    if pair[0].is_preview or pair[1].is_preview:
        st.info("A preview has no chains. They appear when nutpie has finished.")
        return
    fits = {EOPE: pair[0], EDPE: pair[1]}
    if pair[1].settings.engine != "nutpie":
        caption = "Importance sampling has no chains. It has converged when its weights pass the Pareto-k check."
        display.table(tables.sampling(fits)[["Converged", "Calibration weight"]], "sampling", caption)
        return
    with st.container(horizontal=True):
        fit = fits[st.selectbox("Fit", [EDPE, EOPE], width=120)]
        name = st.selectbox("Parameter", fit.settings.spec.names, format_func=symbol, width=120)
    display.chart_row([charts.trace_chart(fit, name), charts.rank_chart(fit, name)], "chains")
    display.table(
        tables.sampling(fits),
        "sampling",
        "Healthy chains overlap and have flat ranks, with R-hat at most 1.01, an effective sample size (ESS) "
        "of 400 or more, and few divergences.",
    )


def _residuals(pair: Pair) -> None:
    plot, tests = st.columns(2, gap="medium")
    with plot:
        display.chart(charts.qq_chart(*pair), "qq")
    with tests:
        caption = "A small p-value means that the model has left a pattern in the residuals or in their size."
        display.table(tables.residual_checks(*pair), "residual-checks", caption)


def _regimes(pair: Pair) -> None:
    display.chart(regimes_chart(*pair), "regimes")
    said = display.plain(regime_sentence(pair[1]))
    caption = f"Each chance uses only the returns up to its day. The table is the EDPE's. {said}"
    display.table(regime_table(pair[1]), "regimes", caption, {"Every return": pair[1].regimes})


def _tables(page: Page, shown: Comparison) -> None:
    pair = shown.ordinary, shown.robust
    _estimates(page, pair)
    if shown.daily is not None:
        caption = (
            "On the test days. RMSE and MAE set each variance forecast against the squared return. DM p is Diebold and "
            f"Mariano's test of the gap in RMSE, and Kupiec p that of the {shown.rule.label}'s violations: under 0.05, "
            "the gap is more than noise, or the VaR did not hold."
        )
        each_day = {f"{name} forecasts": days for name, days in shown.daily.items()}
        display.table(tables.scores(shown.daily, shown.rule.level), "scores", caption, each_day)


def _over_gamma(page: Page) -> None:
    request, plan = page.request, previews.plan_for(page.series, page.request)
    forecasts = Step("Forecasting at each γ", next_periods, (page.series, plan), Effort.LONG, plan.sampled(page.series))
    grid = page.work.get(previews.grid(page.series, request))
    ahead = page.work.get(forecasts)
    suggested = page.work.get(suggestion(page.series, request.schedule.test_size, request.settings.spec, plan.gammas))
    if grid is None or ahead is None or suggested is None:
        return
    rule, unit = forecast_rule(request), frequency(page.series.returns.index).unit
    display.chart_row(path_charts(grid.estimates, ahead["var"], request.gamma, rule, unit), "path")
    st.caption(
        "The estimates are from the training part, in their 95% intervals, and the upright line is the slider's γ. "
        "The next VaR is for the period after the last, from a fit to the whole series."
    )
    table = sweep_table(grid.estimates, suggested.imprecision, grid.curves, ahead)
    display.table(tables.over_gamma(table, rule), "over-gamma")


def _days(page: Page, pair: Pair) -> None:
    request = page.request
    arguments = page.series, request.gamma, request.ordinary.settings, request.settings, request.rule
    if not (found := page.work.get(Step("Refitting without each day", influence, arguments, Effort.LONG))):
        return
    st.markdown(f"**{display.plain(gamma_words.which_days_matter(found, page.series.units))}**")
    if len(found.days):
        every = {"Every training return": tables.fitted(*pair)}
        display.table(tables.influential(found.days), "days", gamma_words.DAYS_KEY, every)


def _diagnostics(page: Page, pair: Pair) -> None:
    views = {
        "Posteriors": lambda: _posteriors(page, pair),
        "Joint": lambda: _joint(pair),
        "Prior": lambda: _prior(page, pair),
        "Residuals": lambda: _residuals(pair),
        "Chains": lambda: _chains(pair),
        **({"Regimes": lambda: _regimes(pair)} if pair[1].has_regimes else {}),
    }
    chosen = st.segmented_control(
        "Diagnostic", list(views), default="Posteriors", required=True, key="diagnostic", label_visibility="collapsed"
    )
    views[chosen]()


def details(page: Page, shown: Comparison) -> None:
    pair = shown.ordinary, shown.robust
    display.lazy_tabs(
        "compare",
        {
            "Tables": lambda: _tables(page, shown),
            "Over γ": lambda: _over_gamma(page),
            "Which days matter": lambda: _days(page, pair),
            "Diagnostics": lambda: _diagnostics(page, pair),
        },
    )
