"""Charts of the Monte Carlo study and the lessons."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.posterior import density, density_chart, normal_curve
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, dots, faded, line
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.study import lessons


def _by_estimator(table: pd.DataFrame, values: pd.Series, errors: pd.Series | None) -> list[Trace]:
    """Curves over γ that start from the EOPE, and a level line for each Student-t EOPE."""
    traces, is_eope = [], table["estimator"] == "EOPE"
    for family, dash in (("EDPE", "solid"), ("calibrated EDPE", "dot")):
        if (is_own := table["estimator"] == family).any():
            rows = is_own | is_eope
            gammas, centre = table["gamma"][rows], values[rows]
            if errors is not None:
                traces.append(theme.band(gammas, centre - 2 * errors[rows], centre + 2 * errors[rows], family, EDPE))
            traces.append(line(gammas, centre, family, EDPE, 2, dash, mode="lines+markers"))
    for row, dash in zip(table.index[table["estimator"].str.startswith("t(")], ("dash", "dot"), strict=False):
        traces.append(line([0, table["gamma"].max()], [values[row]] * 2, table["estimator"][row], EOPE, 1.5, dash))
    return [*traces, dots([0], values[is_eope], "Gaussian EOPE", EOPE, 12)]


def study_chart(table: pd.DataFrame) -> go.Figure:
    traces = _by_estimator(table, table["total_scaled_rmse"], table["total_scaled_rmse_se"].fillna(0))
    return theme.figure(traces, axis("γ"), axis("Total scaled RMSE"))


def coverage_chart(table: pd.DataFrame) -> go.Figure:
    coverage = 100 * table.filter(like="_coverage").mean(axis=1)
    promised = line([0, table["gamma"].max()], [95, 95], "Promised", GREY, 1, "dot")
    return theme.figure(
        [*_by_estimator(table, coverage, None), promised], axis("γ"), axis("Coverage of 95% intervals (%)")
    )


def pull_chart(ordinary: pd.Series, robust: pd.Series, size: int) -> go.Figure:
    traces = []
    for pull, name, colour in ((ordinary, "EOPE", EOPE), (robust, "EDPE", EDPE)):
        traces += [line(pull.index, pull, name, colour), dots([size], [pull[size]], name, colour, 13)]
    return theme.figure(traces, axis("Size of the outlier (standard deviations)"), axis("Median volatility (%)"), 320)


def weight_charts(gamma: float) -> list[go.Figure]:
    z, charts = np.linspace(-8, 8, 161), []
    for function, y in (
        (lessons.weight, axis("Weight", range=[0, 1.05])),
        (lessons.influence, axis("Pull on ln σ", range=[-1.5, 8])),
    ):
        traces = [line(z, function(z, 0), "EOPE", EOPE), line(z, function(z, gamma), f"EDPE (γ = {gamma:g})", EDPE)]
        charts.append(theme.figure(traces, axis("Shock (standard deviations)"), y, 320))
    return charts


def efficiency_chart(gamma: float) -> go.Figure:
    gammas, own = np.linspace(0, 1, 101), np.array([gamma])
    traces = [
        line([0, 1], [100, 100], "EOPE", EOPE, 1.5, "dash"),
        line(gammas, 100 * lessons.efficiency(gammas), "EDPE", EDPE),
        dots(own, 100 * lessons.efficiency(own), "EDPE", EDPE, 13),
    ]
    return theme.figure(traces, axis("γ"), axis("Efficiency on clean data (%)"), 320)


def limit_chart(fits: Sequence[Fit]) -> go.Figure:
    """The first fit is the ordinary one; the others deepen in colour as γ grows."""
    traces = [density(fits[0].thetas[:, 0], "EOPE", EOPE)]
    for rank, fit in enumerate(fits[1:], 1):
        traces.append(density(fit.thetas[:, 0], f"γ = {fit.gamma:g}", faded(EDPE, rank / (len(fits) - 1)), False))
    return density_chart(traces, "omega", 320)


def normal_limit_charts(fit: Fit, point: PointEstimate) -> list[go.Figure]:
    charts = []
    for name, draws in fit.posterior.items():
        normal = normal_curve(point.summary.loc[name, "estimate"], point.curvature_sd[name], "Normal at MDPDE")
        charts.append(density_chart([density(draws.to_numpy(), "Posterior", EDPE), normal], name, 300))
    return charts


def filter_chart(event: lessons.Event, title: str) -> go.Figure:
    sizes = event.returns.abs()
    traces = [dots(sizes.index, sizes, "Size of the return", faded(GREY, 0.7), 5)]
    for (name, path), colour in zip(event.volatility.items(), (EOPE, EDPE, theme.VIOLET), strict=True):
        traces.append(line(path.index, path, name, colour))
    return theme.figure(traces, axis(title, type="date"), axis("Volatility (%)", rangemode="tozero"), 330)


def paper_chart(cells: pd.DataFrame) -> go.Figure:
    """Total scaled RMSE against γ, ours beside the paper's, for one table."""
    traces = []
    curve = cells[(cells["quantity"] == "total_scaled_rmse") & ~cells["estimator"].str.startswith("t(")]
    for (n, rows), colour in zip(curve.groupby("n"), theme.OTHERS, strict=False):
        spread = 2 * rows["se"]
        traces += [
            theme.band(rows["gamma"], rows["ours"] - spread, rows["ours"] + spread, f"Ours, n = {n}", colour),
            line(rows["gamma"], rows["ours"], f"Ours, n = {n}", colour),
            dots(rows["gamma"], rows["paper"], f"Paper, n = {n}", colour, 8, "diamond"),
        ]
    return theme.figure(traces, axis("γ"), axis("Total scaled RMSE"))


def bitcoin_charts(published: pd.DataFrame, ours: pd.DataFrame) -> list[go.Figure]:
    return [
        theme.figure(
            [
                line(ours["gamma"], ours[score], "Ours", EDPE),
                dots(published["gamma"], published[score], "Paper", GREY, 9, "diamond"),
            ],
            axis("γ"),
            axis(title),
            280,
        )
        for score, title in (("root_rmse", "√RMSE of variance (%)"), ("mae", "MAE of variance (%²)"))
    ]
