"""The lessons. Every chart is computed when it is shown."""

from functools import partial

import numpy as np
import streamlit as st

from dpd_core.charts import teaching
from dpd_core.charts.series import volatility_chart
from dpd_core.inference.point import run_mdpde
from dpd_core.models.spec import Spec
from dpd_core.report.answers import Answer
from dpd_core.study import lessons
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state
from dpd_core.validation import USUAL_GAMMA

_WAIT = 4 * PATIENCE
_ALIKE = 0.005


def glossary() -> None:
    st.markdown(
        "**GARCH** forecasts a day's variance from the day before: ω, plus α times its squared return, "
        "plus β times its variance.\n\n"
        "**DPD**, the density power divergence, replaces the log likelihood with a score that one return "
        "can only move so far. **γ** sets how far.\n\n"
        "**EOPE**, the expected ordinary posterior estimator, is the mean of the ordinary posterior (γ = 0).\n\n"
        "**EDPE**, the expected DPD posterior estimator, is the mean of the DPD posterior (γ > 0).\n\n"
        "**MDPDE** is the DPD score's maximiser, with no prior."
    )
    st.caption(
        'The method is from Lee and Song, "Robust Bayesian estimation in conditionally heteroscedastic time '
        'series models", arXiv 2602.06360.'
    )


def outlier(page: Page) -> None:
    gamma = state.get("gamma")
    size = st.slider(
        "Drag the size of one return (standard deviations)",
        0,
        lessons.OUTLIER_SIZES[-1],
        12,
        key="outlier",
        persist_state="session",
    )
    returns = lessons.with_outlier(size)
    fits = page.work.get_all(
        [jobs.quick("Fitting", partial(lessons.lesson_fit, returns, g), size, g) for g in (0.0, gamma)], _WAIT
    )
    pulls = page.work.get_all(
        [jobs.quick("Fitting every size", partial(lessons.outlier_pull, g), g) for g in (0.0, gamma)], _WAIT
    )
    if fits and pulls:
        ordinary, robust = (pull[size] / pull[0] - 1 for pull in pulls)
        figures = {"The ordinary fit's typical volatility": f"{ordinary:+.1%}", "The robust fit's": f"{robust:+.1%}"}
        moved = "the ordinary fit more" if abs(ordinary) > abs(robust) else "the robust fit more"
        moved = "both fits alike" if abs(abs(ordinary) - abs(robust)) < _ALIKE else moved
        said = f"One return of {size} standard deviations among {len(returns)} moves {moved}."
        page.answer(Answer(said, figures))
        display.chart_row(
            [teaching.pull_chart(pulls[0], pulls[1], size), volatility_chart(fits[0], fits[1], height=320)], "outlier"
        )
    st.markdown(
        "A normal likelihood charges for a return by its square, so one huge day is cheaper to explain by raising the "
        "variance of *every* day. The DPD caps that charge. Both fits still react on the following days, because the "
        "return enters the recursion: robustness protects the parameters, not the filter (lesson 6)."
    )


def weights(page: Page) -> None:
    gamma = state.get("gamma")
    near, far = lessons.weight(np.array([2.0, 5.0]), gamma)
    figures = {"Weight at 2 standard deviations": f"{near:.0%}", "At 5": f"{far:.0%}"}
    said = f"At γ = {gamma:g} a shock of 2 standard deviations keeps {near:.0%} of its weight."
    page.answer(Answer(said, figures))
    display.chart_row(teaching.weight_charts(gamma), "weights")
    st.markdown(
        "Each return is weighted by how plausible the model finds it, raised to the power γ. Nothing is deleted and "
        "there is no threshold. On the right is the **influence function**: the ordinary fit is pulled without limit, "
        "while the robust fit's pull peaks and then falls away. Move γ to see where."
    )


def price(page: Page) -> None:
    gamma = state.get("gamma")
    efficiency = float(lessons.efficiency(np.array(gamma)))
    figures = {"Efficiency": f"{efficiency:.0%}", "Returns that are worth 1,000": f"{1000 / efficiency:,.0f}"}
    page.answer(
        Answer(f"On clean data γ = {gamma:g} is {efficiency:.0%} efficient, against the ordinary fit.", figures)
    )
    display.chart(teaching.efficiency_chart(gamma), "efficiency")
    st.markdown(
        "Robustness is insurance, and this is the premium: large shocks say the most about volatility, and "
        "they are the "
        "ones discounted. The curve is the ratio of asymptotic variances for a constant volatility; GARCH parameters "
        "lose a little more. It is nearly flat at first, which is why a small γ is often a good bargain."
    )


def small_gamma(page: Page) -> None:
    gamma = state.get("gamma") or USUAL_GAMMA
    gammas = (0.0, round(gamma / 16, 4), round(gamma / 4, 4), gamma)
    if fits := page.work.get(jobs.quick("Fitting", lambda p: lessons.fits_over_gamma(gammas, p), gammas), _WAIT):
        gaps = [abs(fit.mean[0] - fits[0].mean[0]) for fit in fits]
        figures = {f"Gap in ω at γ = {gammas[at]:g}": f"{gaps[at]:.3f}" for at in (-1, 1)}
        page.answer(Answer("As γ shrinks to 0, the robust posterior becomes the ordinary one.", figures))
        display.chart(teaching.limit_chart(fits), "limit")
    st.markdown(
        "The ordinary posterior is the end of the same family, not a different method: as γ goes to 0 the DPD score "
        "becomes the log likelihood. This path has 2,000 returns, 3% of them outliers, and a true ω of 1."
    )


def large_sample(page: Page) -> None:
    gamma = state.get("gamma")
    n = st.select_slider(
        "Returns", [250, 500, 1000, 2000, 4000, 8000, 16_000], 2000, key="length", persist_state="session"
    )
    returns = lessons.clean_returns(n)
    job = jobs.quick(
        "Fitting a longer path",
        lambda p: (lessons.lesson_fit(returns, gamma, p), run_mdpde(returns, gamma, Spec())),
        n,
        gamma,
    )
    if result := page.work.get(job, _WAIT):
        fit, point = result
        gap = ((fit.summary["mean"] - point.summary["estimate"]) / fit.summary["sd"]).abs().max()
        said = f"With {n:,} returns the posterior mean is within {gap:.2f} posterior standard deviations of the MDPDE."
        figures = {"Returns": f"{n:,}", "Largest gap, in standard deviations": f"{gap:.2f}"}
        page.answer(Answer(said, figures))
        display.chart_row(teaching.normal_limit_charts(fit, point), "normal-limit")
        display.warnings(point.warnings if point.on_boundary else [])
    st.markdown(
        "With enough data the prior fades and the posterior becomes a normal centred on the MDPDE: the paper's "
        "Bernstein-von Mises theorem. That normal is wider than the estimator's real spread when γ > 0, "
        "which is what *Calibrate the intervals* corrects."
    )


def filters(page: Page) -> None:
    gamma = state.get("gamma")
    if events := page.work.get(jobs.quick("Filtering", partial(lessons.print_and_break, gamma), gamma), _WAIT):
        (ordinary, _, bounded), real = events[0].forecast, events[1]
        said = (
            f"In the week after a bad print the bounded filter says {bounded:.1f}% and the ordinary one "
            f"{ordinary:.1f}%, where {events[0].realised:.1f}% came."
        )
        figures = {
            "After a real break, the bounded filter": f"{real.forecast.iloc[2]:.1f}%",
            "The paper's": f"{real.forecast.iloc[1]:.1f}%",
            "What came": f"{real.realised:.1f}%",
        }
        page.answer(Answer(said, figures))
        titles = f"A bad print: one close {lessons.PRINT_ERROR:.0%} too high", "A real break: August 2011"
        display.chart_row(list(map(teaching.filter_chart, events, titles)), "filters")
    st.markdown(
        "The paper protects the parameters, but a wild day still enters tomorrow's variance in full. **Bounded news** "
        "passes it through the DPD's own loss first, so one day counts for at most 2/γ ordinary ones. That is also "
        "the price: on its first day a real break looks just like a bad print, so the bounded filter believes it only "
        "as more large returns come. Raise γ and both effects grow. Both charts are GARCH(1,1) fitted to the S&P 500 "
        "from 2008 to 2011; the bad print is planted."
    )
