"""The two panels of the comparison that no other page has: the estimates, and the forecast errors over γ."""

import html
from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from dpd_core.analysis.tuning import Curves
from dpd_core.charts import theme
from dpd_core.charts.posterior import density
from dpd_core.charts.risk import gamma_line, score_range, score_traces
from dpd_core.charts.series import ORDINARY, robust_name
from dpd_core.charts.theme import Span, Trace, axis
from dpd_core.inference.posterior import Fit
from dpd_core.risk.scores import CRITERIA

ERRORS = ("rmse", "mae")
_MOST_ROWS = 4
_TICKS_SHARE = 0.1  # Of the chart's height, under each row.
_HEIGHT = 230


def shown_parameters(robust: Fit) -> list[str]:
    return robust.settings.spec.names[:_MOST_ROWS]


def parameter_spans(fit: Fit, beyond: float = 0.005) -> dict[str, Span]:
    """All of each posterior but this share at either end."""
    ends = np.quantile(fit.thetas, (beyond, 1 - beyond), axis=0).T.tolist()
    return {name: (low, high) for name, (low, high) in zip(fit.settings.spec.names, ends, strict=True)}


def _densities(fit: Fit, rows: list[str], name: str, colour: str) -> list[Trace]:
    """All to one height, since a narrow posterior would otherwise flatten a wide one."""
    traces = []
    names = fit.settings.spec.names
    for row, parameter in enumerate(rows):
        if parameter in names:
            curve = density(fit.thetas[:, names.index(parameter)], name, colour, filled=False)
            outline = {"x": np.r_[curve["x"][0], curve["x"], curve["x"][-1]], "y": np.r_[0, curve["y"], 0]}
            outline["y"] = outline["y"] / outline["y"].max()
            style = {"fill": "toself", "fillcolor": theme.faded(colour, 0.3), "hoverinfo": "skip"}
            traces += theme.on_axes([curve | outline | style | {"line": {"color": colour, "width": 1.5}}], row)
    return traces


def robust_densities(fit: Fit) -> list[Trace]:
    return theme.moving(_densities(fit, shown_parameters(fit), robust_name(fit.gamma), theme.EDPE))


def estimate_ranges(ordinary: Fit, robust: Fit, room: Mapping[str, Span]) -> list[list[float]]:
    """Of each row's axis. `room` is what other fits that may be drawn over these need of it."""
    spans = parameter_spans(ordinary), parameter_spans(robust), room
    return [theme.padded(theme.union(own.get(name) for own in spans), 0.03) for name in shown_parameters(robust)]


def estimates_chart(ordinary: Fit, robust: Fit, room: Mapping[str, Span]) -> go.Figure:
    """A row a parameter."""
    rows, ranges = shown_parameters(robust), estimate_ranges(ordinary, robust, room)
    axes, labels = [], []
    for row, name in enumerate(rows):
        top = 1 - row / len(rows)
        x = axis(range=ranges[row], nticks=5, tickangle=0, tickformat="~r", automargin=False)
        y = axis(range=[0, 1.12], domain=[top - 1 / len(rows) + _TICKS_SHARE, top], visible=False, fixedrange=True)
        axes.append((x | {"showline": True, "linecolor": theme.faded(theme.GREY, 0.5), "showgrid": False}, y))
        # A page has the names in a table beside the chart. A download shows these.
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "yanchor": "top", "showarrow": False}
        labels.append(place | {"text": html.escape(theme.symbol(name)), "font": {"size": 20}, "visible": False})
    traces = [*_densities(ordinary, rows, ORDINARY, theme.EOPE), *robust_densities(robust)]
    return theme.several(traces, axes, _HEIGHT, annotations=labels, meta={"title": "Posterior densities"})


def _error_range(curves: Curves, score: str) -> list[float]:
    return score_range(curves, score, score_traces(curves, score))


def gamma_marks(curves: Curves, gamma: float, scores: Mapping[str, float]) -> list[Trace]:
    """Where the slider stands on each curve."""
    traces = []
    for column, score in enumerate(ERRORS):
        dot = theme.dots([gamma], [scores[score]], f"γ = {gamma:g}", theme.EDPE, 11) | {"showlegend": False}
        traces += theme.on_axes([gamma_line(gamma, _error_range(curves, score)), dot], column)
    return theme.moving(traces)


def errors_chart(curves: Curves, gamma: float, scores: Mapping[str, float]) -> go.Figure:
    """`scores` are the EDPE's at `gamma`, which need not be among the curves'."""
    traces, axes = [], []
    for column, (score, domain) in enumerate(zip(ERRORS, ([0, 0.4], [0.6, 1]), strict=True)):
        own = score_traces(curves, score, markers=False)
        own[0]["showlegend"] = not column
        traces += theme.on_axes(own, column)
        x = axis(range=[-0.05, 1.05], domain=domain, automargin=False)
        x |= {"tickvals": [0, 0.5, 1], "ticktext": ["γ = 0", "0.5", "1"]}
        axes.append((x, axis(f"{CRITERIA[score]} of variance (%²)", range=_error_range(curves, score), nticks=6)))
    traces += gamma_marks(curves, gamma, scores)
    return theme.several(traces, axes, _HEIGHT, meta={"title": "Forecast error over γ"})
