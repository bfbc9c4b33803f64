"""Charts against γ: the estimates, the next VaR, and the curve behind the suggestion."""

import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.posterior import SMALL
from dpd_core.charts.theme import EDPE, GREY, Trace, axis, dots, line
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.models.risk_rule import RiskRule

_MOST_RISE = 2.5  # Times the least imprecision. One wild day can raise it a thousandfold at γ = 0, and hide the U.


def _chart(values: pd.Series, title: str, gamma: float, band: list[Trace]) -> go.Figure:
    upright = {"type": "line", "x0": gamma, "x1": gamma, "yref": "paper", "y0": 0, "y1": 1}
    upright["line"] = {"color": GREY, "width": 1.5}
    traces = [*band, line(values.index, values, "EDPE", EDPE)]
    return theme.figure(traces, axis("γ"), axis(title), SMALL, shapes=[upright], showlegend=False)


def path_charts(estimates: pd.DataFrame, var: pd.Series, gamma: float, rule: RiskRule, unit: str) -> list[go.Figure]:
    """From `Trials.estimates`, and the next VaR at each γ. A quantity that is endless or missing is left out."""
    titles = {"persistence": "Persistence", "half_life": f"Half-life ({unit}s, log)"}
    charts = []
    for name in estimates.columns.unique(0):
        own = estimates[name].where(estimates[name].abs() < float("inf"))
        if own["estimate"].notna().any():
            ends = own.dropna()
            band = theme.band(ends.index, ends["lower"], ends["upper"], "95% interval", EDPE, showlegend=True)
            charts.append(_chart(own["estimate"], titles.get(name) or theme.symbol(name), gamma, [band]))
            if name == "half_life":  # Its interval reaches far up as persistence nears 1.
                charts[-1].layout.yaxis.update(type="log", dtick="D2", tickformat="~r")
    return [*charts, _chart(var, f"Next {rule.label} (%)", gamma, [])]


def suggestion_chart(suggestion: Suggestion) -> go.Figure:
    curve = pd.Series(suggestion.candidates)
    least = curve.min()
    top = min(curve.max(), _MOST_RISE * least)
    traces = [
        line(curve.index, curve, "Imprecision", EDPE, mode="lines+markers"),
        dots([suggestion.gamma], [least], "Suggested", GREY, 14, "triangle-up"),
    ]
    y = axis("Imprecision of the scale", range=theme.padded((least, top), 0.15))
    return theme.figure(traces, axis("γ"), y, SMALL, meta={"title": "Why this γ is suggested"})
