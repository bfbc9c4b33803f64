"""Charts of backtests and forecasts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.analysis.forecaster import NAMES
from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, PURPLE, RECOMMENDED, axis, band, dots, line, series, time_axis
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk import scores
from dpd_core.risk.forecasting import news_impact
from dpd_core.risk.selection import EOPE as EOPE_ROW
from dpd_core.risk.selection import Selection

_AXES = {
    "rmse": "RMSE of variance (%²)",
    "mae": "MAE of variance (%²)",
    "qlike": "QLIKE",
    "quantile_loss": "VaR quantile loss (%)",
    "fz0": "FZ0 loss of VaR and ES",
    "violation_rate": "VaR violation rate",
}
# An axis reaches at least this share either side of the EOPE's score, so that a small gap looks small.
_LEAST_REACH = 0.05
_LOGARITHMIC = ("qlike", "fz0")  # A gap in these is a share already.


def _each(*parts: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """Each forecaster's parts, then its name and colour."""
    return zip(*parts, NAMES, theme.FORECASTERS, strict=False)


def _score_range(score: str, usual: float, shown: Sequence[float]) -> list[float]:
    reach = _LEAST_REACH * (1 if score in _LOGARITHMIC else usual)
    low, high = np.nanmin([usual - reach, *shown]), np.nanmax([usual + reach, *shown])
    margin = 0.08 * (high - low)
    return [(0 if score == "violation_rate" else low) - margin, high + margin]


def score_chart(selection: Selection, score: str, recommended: pd.DataFrame | None = None) -> go.Figure:
    """A test-window score against γ, inside the 95% band of its gap to the EOPE.

    `recommended` has that forecaster's daily forecasts over the same window.
    """
    values, level = selection.test.table[score], selection.test.rule.level
    usual, gaps = selection.table.loc[EOPE_ROW, score], selection.gaps.loc[score].dropna()
    ends, is_rate = values.index[[0, -1]], score == "violation_rate"
    picked = selection.gamma
    traces = [
        band(gaps.index, usual + gaps["lower"], usual + gaps["upper"], "EDPE", EDPE),
        line(ends, [usual] * 2, "EOPE", EOPE, 1.5, "dash"),
        line(values.index, values, "EDPE", EDPE, mode="lines+markers"),
        dots([picked], [values[picked]], "Validation's pick", GREY, 18, "circle-open", line={"width": 2}),
    ]
    if len(known := ((values - 1 + level).abs() if is_rate else values).dropna()):
        traces.append(dots([known.idxmin()], [values[known.idxmin()]], "Best in hindsight", PURPLE, 10, "diamond"))
    if recommended is not None:
        traces.append(line(ends, [scores.score(recommended, level)[score]] * 2, NAMES[2], RECOMMENDED))
    if is_rate:
        traces.append(line(ends, [1 - level] * 2, "Promised", GREY, 1.5, "dot"))
    limits = _score_range(score, usual, [value for trace in traces for value in trace["y"]])
    y = axis(_AXES[score], tickformat=".1~%" if is_rate else "", range=limits)
    # These stand in a row, under one key in words.
    return theme.figure(traces, axis("γ"), y, 290, showlegend=False, margin={"l": 66, "r": 10, "t": 10, "b": 46})


def score_charts(selection: Selection, recommended: pd.DataFrame | None = None) -> list[go.Figure]:
    names = dict.fromkeys([selection.criterion, "rmse", "mae", "violation_rate"])
    return [score_chart(selection, score, recommended) for score in names]


def var_chart(
    ordinary: pd.DataFrame, robust: pd.DataFrame, gamma: float, rule: RiskRule, recommended: pd.DataFrame | None = None
) -> go.Figure:
    returns, by_eope, by_edpe = robust["return"], ordinary["violated"], robust["violated"]
    traces = [
        series(returns, "Return", GREY, 1),
        series(rule.sign * ordinary["var"], f"EOPE {rule.label}", EOPE, 2),
        series(rule.sign * robust["var"], f"EDPE (γ = {gamma:g})", EDPE, 2),
    ]
    if recommended is not None:
        traces.append(series(rule.sign * recommended["var"], NAMES[2], RECOMMENDED, 2))
    for days, name, colour, shape in (
        (by_eope & by_edpe, "EOPE and EDPE violated", PURPLE, "x"),
        (by_eope & ~by_edpe, "EOPE only", EOPE, "square"),
        (by_edpe & ~by_eope, "EDPE only", EDPE, "circle"),
    ):
        marked = returns[days].iloc[theme.extremes(returns[days].to_numpy())]
        traces.append(dots(marked.index, marked, f"{name} ({days.sum()})", colour, 9, shape))
    return theme.figure(traces, time_axis(returns.index), axis("Return (%)"), 360)


def fan_chart(fits: Sequence[Fit], forecasts: Sequence[pd.DataFrame]) -> go.Figure:
    """Recent volatility, then its median forecast inside 50% and 90% bands. Of three, only the last has bands."""
    traces = []
    for fit, ahead, name, colour in _each(fits, forecasts):
        past = fit.volatility.iloc[-max(60, len(ahead)) :]
        dates = past.index[-1:].append(ahead.index)
        fan = {column: np.r_[past.iloc[-1], ahead[column]] for column in ("q05", "q25", "q50", "q75", "q95")}
        if leads := len(fits) < len(NAMES) or colour == RECOMMENDED:
            traces += [
                band(dates, fan["q05"], fan["q95"], name, colour, 0.12),
                band(dates, fan["q25"], fan["q75"], name, colour, 0.2),
            ]
        width = 2 if leads else 1.2
        traces += [series(past, name, colour, width), line(dates, fan["q50"], name, colour, width, "dot")]
    return theme.figure(traces, time_axis(fits[0].returns.index), axis("Volatility (%)"), 330)


def horizon_chart(forecasts: Sequence[pd.DataFrame], rule: RiskRule, unit: str) -> go.Figure:
    traces = [
        line(ahead["step"], 100 * ahead[column], f"{name} {measure}", colour, 2, dash)
        for ahead, name, colour in _each(forecasts)
        for column, measure, dash in (("var_share", rule.label, "solid"), ("es_share", "ES", "dash"))
    ]
    return theme.figure(traces, axis(f"Holding period ({unit}s)"), axis("Loss (% of position)"))


def news_chart(fits: Sequence[Fit], supposed: float) -> go.Figure:
    reach = max(6 * fits[0].volatility.iloc[-1], 1.1 * abs(supposed))
    returns, traces = np.linspace(-reach, reach, 121), []
    for fit, name, colour in _each(fits):
        point = dots([supposed], news_impact(fit, np.array([supposed])), name, colour, 11)
        traces += [line(returns, news_impact(fit, returns), name, colour), point]
    return theme.figure(traces, axis("Next return (%)"), axis("Volatility after it (%)"))
