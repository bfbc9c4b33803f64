"""Charts of the Monte Carlo study, and of the paper's tables."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, dots, line

_RIVAL_SPACING = 0.13  # On the axis of γ.
_BITCOIN_SCORES = {
    "root_rmse": "√RMSE of variance (%)",
    "mae": "MAE of variance (%²)",
    "violation_rate": "Violations of the 95% VaR",
}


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
    """Total scaled RMSE against γ, ours beside the paper's, for one table. Any Student-t fits stand left of γ = 0."""
    errors = cells[cells["quantity"] == "total_scaled_rmse"]
    rivals = sorted({name for name in errors["estimator"] if name.startswith("t(")})
    places = {name: _RIVAL_SPACING * (at - len(rivals)) for at, name in enumerate(rivals)}
    errors = errors.assign(place=errors["estimator"].map(places).fillna(errors["gamma"]))
    traces = []
    for (n, rows), colour in zip(errors.groupby("n"), theme.OTHERS, strict=False):
        name = f"Ours, n = {n}"
        curve = rows[rows["place"] >= 0]
        spread = 2 * curve["se"]
        traces.append(theme.band(curve["gamma"], curve["ours"] - spread, curve["ours"] + spread, name, colour))
        traces.append(line(curve["gamma"], curve["ours"], name, colour))
        for rival in rows[rows["place"] < 0].itertuples():
            ends = rival.place + np.array([-0.35, 0.35]) * _RIVAL_SPACING
            level = np.full(2, rival.ours)
            traces.append(theme.band(ends, level - 2 * rival.se, level + 2 * rival.se, name, colour))
            traces.append(line(ends, level, name, colour))
        traces.append(dots(rows["place"], rows["paper"], f"Paper, n = {n}", colour, 8, "diamond"))
    ticks = {place: name.removesuffix(" EOPE") for name, place in places.items()}
    ticks |= {gamma: f"{gamma:g}" for gamma in (0, 0.2, 0.4, 0.6, 0.8, 1)}
    title = "Student-t EOPEs, and the EDPE's γ" if rivals else "γ"
    x = axis(title, tickvals=list(ticks), ticktext=list(ticks.values()))
    return theme.figure(traces, x, axis("Total scaled RMSE"))


def bitcoin_charts(published: pd.DataFrame, ours: pd.DataFrame) -> list[go.Figure]:
    charts = []
    for score, title in _BITCOIN_SCORES.items():
        traces = [
            line(ours["gamma"], ours[score], "Ours", EDPE),
            dots(published["gamma"], published[score], "Paper", GREY, 9, "diamond"),
        ]
        y = axis(title)
        if score == "violation_rate":
            traces.append(line([0, 1], [0.05] * 2, "Promised", GREY, 1.5, "dot"))
            y |= {"tickformat": ".0%", "rangemode": "tozero"}
        charts.append(theme.figure(traces, axis("γ"), y, 280))
    return charts
