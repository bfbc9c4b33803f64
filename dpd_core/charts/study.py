"""Charts of the Monte Carlo study, and of the paper's tables."""

import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, dots, line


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
