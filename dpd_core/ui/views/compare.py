"""Below the Compare page's chart: estimates and diagnostics."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from dpd_core.analysis.forecaster import EDPE, EOPE, Forecaster
from dpd_core.analysis.roster import roster
from dpd_core.analysis.steps import Effort
from dpd_core.analysis.tuning import tested
from dpd_core.charts import posterior as charts
from dpd_core.charts.regimes import regimes_chart
from dpd_core.charts.theme import symbol
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.inference.presets import USUAL_GAMMA
from dpd_core.inference.prior_sampling import prior_draws
from dpd_core.report import sentences, tables, what_if
from dpd_core.report.regimes import regime_sentence, regime_table
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.shell import Page, Pair
from dpd_core.ui.views import pinned

YARDSTICK_GAMMA = USUAL_GAMMA  # The rivals stand still here, where the slider compares the pair.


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


def _discounted(pair: Pair) -> None:
    caption = "A weight of 1 is full attention; 0 is ignored."
    display.table(tables.most_discounted(pair[1]), "discounted", caption, {"Every return": tables.fitted(*pair)})


def _over_gamma(page: Page) -> None:
    grid = (one.fit(page.comparison.history) for one in page.request.grid.values())
    wanted = [replace(fit, effort=Effort.LONG) for fit in grid]  # So that they never hold up the slider's.
    if len(fits := [fit for fit in page.work.get_each(wanted) if fit]) > 1:
        display.chart_row(charts.gamma_path_charts(fits), "path")
        st.caption("Posterior means inside their 95% intervals.")


def scorecard(page: Page, pair: Pair) -> None:
    """Begun once the fits are final, so that it never slows the slider. Until then the last one stays."""
    request, kept = page.request, st.session_state.get("scorecard")
    context = page.series.digest, replace(request, gamma=0.0)
    is_final = all(page.work.peek(fit) is shown for fit, shown in zip(page.comparison.fits.values(), pair, strict=True))
    everyone = roster(request, YARDSTICK_GAMMA)
    if is_final and (daily := page.work.get_named(tested(page.series, request, everyone), PATIENCE)):
        kept = st.session_state["scorecard"] = context, request.gamma, tables.scorecard(daily, request.rule.level)
    st.markdown(f"**Forecasts of the {request.schedule.test_size:,} held-out returns**")
    if not kept or kept[0] != context:
        st.caption("Their scores follow the fits in a moment.")
        return
    due = request.schedule.test_size // request.rule.horizon * (1 - request.rule.level)
    caption = (
        "RMSE and QLIKE score the variance, FZ0 the VaR and ES: lower is better. "
        f"The {request.rule.label} is due {due:.1f} violations. The EDPE is at γ = {kept[1]:g}"
        + "".join(f", {name} at {YARDSTICK_GAMMA:g}" for name in everyone if name not in request.pair)
        + ". Backtest tells which gaps are noise."
    )
    display.table(kept[2], "scorecard", caption)


def details(page: Page, pair: Pair) -> None:
    listed = what_if.warning(page.edits, page.series.units)  # At the top of the page already.
    advice.warnings([warning for fit in pair for warning in fit.warnings if warning != listed], "fits")
    display.lazy_tabs(
        "compare",
        {
            "Estimates": lambda: _estimates(page, pair),
            **({"Regimes": lambda: _regimes(pair)} if pair[1].has_regimes else {}),
            "Posteriors": lambda: _posteriors(page, pair),
            "Joint": lambda: _joint(pair),
            "Prior": lambda: _prior(page, pair),
            "Discounted dates": lambda: _discounted(pair),
            "Over γ": lambda: _over_gamma(page),
            "Residuals": lambda: _residuals(pair),
            "Chains": lambda: _chains(pair),
            "Rank models": lambda: pinned.ranking(page),
        },
    )
