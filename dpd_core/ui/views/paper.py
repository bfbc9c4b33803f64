"""The paper's tables beside ours: stored, or computed again on request."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.analysis.forecaster import Forecaster
from dpd_core.charts.study import bitcoin_charts, paper_chart
from dpd_core.course.lessons.objective import TERMS
from dpd_core.data import PAPER_WINDOW, History
from dpd_core.errors import DataError
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.inference.sequential import Schedule
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report import paper
from dpd_core.report.answers import Answer
from dpd_core.risk.backtesting import Backtest
from dpd_core.study.runner import stack_tables
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import loading, state, visit
from dpd_core.ui.views.sources import queue_paper_window
from dpd_core.ui.widgets import uploads


def glossary() -> None:
    for term, meaning in TERMS.items():
        st.markdown(f"**{term}**, the {meaning}.")
    st.caption(
        'The method is from Lee and Song, "Robust Bayesian estimation in conditionally heteroscedastic time '
        'series models", arXiv 2602.06360.'
    )


def _recomputed(page: Page, theta: str, contamination: float, seed: int) -> pd.DataFrame | None:
    wanted = {
        study: jobs.replications(study, paper.REPLICATIONS, batch=5)
        for study in paper.paper_studies(seed)
        if (study.design.theta_label, study.design.contamination) == (theta, contamination)
    }
    done = {
        study: {number: values for batch in page.work.get_each(batches) if batch for number, values in batch.items()}
        for study, batches in wanted.items()
    }
    started = {study: replications for study, replications in done.items() if replications}
    return stack_tables(started) if started else None


def simulations(page: Page) -> None:
    stored = paper.stored("simulation")
    cells, finding = paper.simulation_cells(stored.table), paper.main_finding(stored.table)
    agreeing = (cells["z"].abs() <= paper.AGREEMENT).sum()
    figures = {
        "Figures within three standard errors": f"{agreeing} of {len(cells)}",
        "Designs with outliers where γ = 0.2 beats each ordinary fit": f"{finding['wins'].sum()} of {len(finding)}",
    }
    page.answer(Answer(f"{agreeing} of the paper's {len(cells)} simulated figures agree with ours.", figures))
    designs = list(dict.fromkeys(zip(cells["theta"], cells["contamination"], strict=True)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Table", designs, 2, width=300,
            format_func=lambda d: f"θ = ({d[0].replace(',', ', ')}), {'1% outliers' if d[1] else 'clean'}",
        )  # fmt: skip
        is_live = visit.current().started.get("table") == chosen
        if not is_live:
            st.button("Recompute this table", on_click=visit.current().started.update, kwargs={"table": chosen})
    origin = f"Ours are stored results of `{stored.command}`."
    if is_live and (live := _recomputed(page, *chosen, stored.seed)) is not None:
        cells = paper.simulation_cells(live)
        origin = (
            f"Ours are computed here with seed {stored.seed}: "
            f"{live.groupby('n')['replications'].max().sum()} paths so far."
        )
    cells = cells[(cells["theta"] == chosen[0]) & (cells["contamination"] == chosen[1])]
    display.chart(paper_chart(cells), "paper")
    st.caption(origin)
    st.markdown(paper.SIMULATION_DIFFERENCES)
    caption = (
        "Each cell is the paper's figure / ours ± our Monte Carlo error. A star marks a gap of over "
        "three standard errors."
    )
    display.table(paper.side_by_side(cells), "paper-simulation", caption, numbers=paper.simulation_numbers(cells))


def _bitcoin_returns() -> History | None:
    """Those of the visitor's series in use, once they ask. What is loaded here becomes that series."""
    now = visit.current()
    workspace = state.workspace()
    dataset = workspace.own.get(workspace.in_use)

    def start(load: Callable[..., None] | None = None, *arguments: Any) -> None:
        now.started["bitcoin"] = True
        if load:
            load(*arguments)

    with st.expander("Recompute from the data"):
        label = f"Daily BTC-USD closes that cover {PAPER_WINDOW.start} to {PAPER_WINDOW.end}"
        uploads.files(label, "bitcoin-file", partial(start, loading.queue_files))
        st.button("Download them from Yahoo", on_click=start, args=(queue_paper_window,))
        if dataset is None or now.loading or now.failure or now.question:
            return None
        if "bitcoin" not in now.started:
            st.button(f"Take them from {display.plain(dataset.data.name)}", on_click=start)
            return None
        try:
            return History(paper.btc_window(dataset.data.returns))
        except DataError as error:
            st.error(display.plain(error))
            return None


def bitcoin(page: Page) -> None:
    results, stored = st.container(), paper.stored("btc")
    ours, origin = (stored.table, f"Ours are stored results of `{stored.command}`; ± is the spread over ten seeds.")
    if history := _bitcoin_returns():
        settings, schedule = Settings(prior="paper", seed=stored.seed), Schedule(PAPER_WINDOW.test_size)
        wanted = [Forecaster("EDPE", gamma, settings).track(history, schedule) for gamma in PAPER_GAMMAS]
        if tracks := page.work.get_all(wanted):
            ours = paper.btc_table(Backtest(dict(zip(PAPER_GAMMAS, tracks, strict=True)), RiskRule()))
            origin = f"Ours are computed here from your data, with seed {stored.seed}."
    best = ours.set_index("gamma")[["rmse", "mae"]].idxmin()
    figures = {
        "γ of the lowest RMSE: ours / the paper's": f"{best['rmse']:g} / 0.2",
        "γ of the lowest MAE: ours / the paper's": f"{best['mae']:g} / 0.5",
    }
    page.answer(Answer(f"On the paper's Bitcoin window our RMSE is lowest at γ = {best['rmse']:g}.", figures))
    with results:
        display.chart_row(bitcoin_charts(paper.published("btc"), ours), "bitcoin")
        caption = f"Each cell is the paper's figure / ours. {origin}"
        display.table(paper.btc_side_by_side(ours), "paper-bitcoin", caption, numbers=paper.btc_numbers(ours))
        st.markdown(paper.BTC_DIFFERENCES)
