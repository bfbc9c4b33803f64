"""The paper's tables beside ours: stored, or computed again on request."""

from contextlib import suppress

import pandas as pd
import streamlit as st

from dpd_core.analysis.forecaster import EDPE, EOPE, Forecaster
from dpd_core.charts.risk import var_chart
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

_PAPERS_CHOICE = 0.2  # Of γ, for Bitcoin.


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


def _loaded_bitcoin() -> tuple[str, History] | None:
    """The first of the visitor's series that is the paper's, with its name. The one in use is tried first."""
    workspace = state.workspace()
    for key in sorted(workspace.own, key=lambda one: one != workspace.in_use):
        data = workspace.own[key].data
        with suppress(DataError):
            return data.name, History(paper.btc_window(data.returns))
    return None


def _ask_for_bitcoin() -> None:
    """What is loaded here joins the visitor's series."""
    st.markdown("The paper's VaR figure needs Bitcoin's prices, which we may not ship. With them, all is recomputed.")
    label = f"Daily BTC-USD closes that cover {PAPER_WINDOW.start} to {PAPER_WINDOW.end}"
    uploads.files(label, "bitcoin-file", loading.queue_files)
    st.button("Download them from Yahoo", on_click=queue_paper_window)
    workspace = state.workspace()
    if dataset := workspace.own.get(workspace.in_use):
        try:
            paper.btc_window(dataset.data.returns)
        except DataError as error:
            st.caption(display.plain(f"{dataset.data.name} does not serve. {error}"))


def _backtest(page: Page, history: History, seed: int) -> Backtest | None:
    settings = Settings.from_options(prior="paper", seed=seed)
    schedule = Schedule(PAPER_WINDOW.test_size)
    tracks = page.work.get_all([Forecaster(EDPE, gamma, settings).track(history, schedule) for gamma in PAPER_GAMMAS])
    return Backtest(dict(zip(PAPER_GAMMAS, tracks, strict=True)), RiskRule()) if tracks else None


def bitcoin(page: Page) -> None:
    stored = paper.stored("btc")
    ours = stored.table
    origin = f"Ours are stored results of `{stored.command}`; ± is the spread over ten seeds."
    loaded = _loaded_bitcoin()
    test = _backtest(page, loaded[1], stored.seed) if loaded else None
    if loaded and test:
        ours = paper.btc_table(test)
        origin = f"Ours are computed here from {display.plain(loaded[0])}, with seed {stored.seed}."
    best = ours.set_index("gamma")[["rmse", "mae"]].idxmin()
    figures = {
        "γ of the lowest RMSE: ours / the paper's": f"{best['rmse']:g} / {_PAPERS_CHOICE:g}",
        "γ of the lowest MAE: ours / the paper's": f"{best['mae']:g} / 0.5",
    }
    page.answer(Answer(f"On the paper's Bitcoin window our RMSE is lowest at γ = {best['rmse']:g}.", figures))
    display.chart_row(bitcoin_charts(paper.published("btc"), ours), "bitcoin")
    if test:
        pair = {EOPE: test.daily[0.0], EDPE: test.daily[_PAPERS_CHOICE]}
        display.chart(var_chart(pair, _PAPERS_CHOICE, test.rule), "bitcoin-var")
        st.caption(f"The {test.rule.label} of each test day, at the paper's choice of γ.")
    elif not loaded:
        _ask_for_bitcoin()
    caption = f"Each cell is the paper's figure / ours. {origin}"
    display.table(paper.btc_side_by_side(ours), "paper-bitcoin", caption, numbers=paper.btc_numbers(ours))
    st.markdown(paper.BTC_DIFFERENCES)
