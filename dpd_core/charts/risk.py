"""Charts of backtests and forecasts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREEN, GREY, PURPLE, axis, band, dots, line, series, time_axis
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.forecasting import news_impact
from dpd_core.risk.selection import EOPE as EOPE_ROW
from dpd_core.risk.selection import Selection

_AXES = {
    "rmse": "RMSE of variance (%²)",
    "mae": "MAE of variance (%²)",
    "qlike": "QLIKE",
    "quantile_loss": "VaR quantile loss (%)",
    "violation_rate": "VaR violation rate",
}


def score_chart(selection: Selection, score: str) -> go.Figure:
    """A test-window score against γ, marked at its best and at the γ that validation picked."""
    values, rate = selection.test.table[score], 1 - selection.test.rule.level
    ends, is_rate = values.index[[0, -1]], score == "violation_rate"
    best = (values - rate).abs().idxmin() if is_rate else values.idxmin()
    traces = [
        line(ends, [selection.table.loc[EOPE_ROW, score]] * 2, "EOPE", EOPE, 1.5, "dash"),
        line(values.index, values, "EDPE", EDPE, mode="lines+markers"),
        dots([best], [values[best]], "Best in hindsight", PURPLE, 12, "diamond"),
        dots([selection.gamma], [values[selection.gamma]], "Recommended", GREEN, 20, "circle-open", line={"width": 2}),
    ]
    if is_rate:
        traces.append(line(ends, [rate] * 2, "Promised", GREY, 1.5, "dot"))
    y = axis(_AXES[score], tickformat=".1~%" if is_rate else "")
    # These stand in a row, under one key in words.
    return theme.figure(traces, axis("γ"), y, 290, showlegend=False, margin={"l": 66, "r": 10, "t": 10, "b": 46})


def score_charts(selection: Selection) -> list[go.Figure]:
    scores = dict.fromkeys([selection.criterion, "rmse", "mae", "violation_rate"])
    return [score_chart(selection, score) for score in scores]


def var_chart(ordinary: pd.DataFrame, robust: pd.DataFrame, gamma: float, rule: RiskRule) -> go.Figure:
    returns, by_eope, by_edpe = robust["return"], ordinary["violated"], robust["violated"]
    traces = [
        series(returns, "Return", GREY, 1),
        series(rule.sign * ordinary["var"], f"EOPE {rule.label}", EOPE, 2),
        series(rule.sign * robust["var"], f"EDPE {rule.label} (γ = {gamma:g})", EDPE, 2),
    ]
    for days, name, colour, shape in (
        (by_eope & by_edpe, "Both violated", PURPLE, "x"),
        (by_eope & ~by_edpe, "EOPE only", EOPE, "square"),
        (by_edpe & ~by_eope, "EDPE only", EDPE, "circle"),
    ):
        marked = returns[days].iloc[theme.extremes(returns[days].to_numpy())]
        traces.append(dots(marked.index, marked, f"{name} ({days.sum()})", colour, 9, shape))
    return theme.figure(traces, time_axis(returns.index), axis("Return (%)"), 360)


def fan_chart(fits: tuple[Fit, Fit], forecasts: tuple[pd.DataFrame, pd.DataFrame]) -> go.Figure:
    """Recent volatility, then its median forecast inside 50% and 90% bands."""
    traces = []
    for fit, ahead, name, colour in zip(fits, forecasts, ("EOPE", "EDPE"), (EOPE, EDPE), strict=True):
        past = fit.volatility.iloc[-max(60, len(ahead)) :]
        dates = past.index[-1:].append(ahead.index)
        fan = {column: np.r_[past.iloc[-1], ahead[column]] for column in ("q05", "q25", "q50", "q75", "q95")}
        traces += [
            band(dates, fan["q05"], fan["q95"], name, colour, 0.12),
            band(dates, fan["q25"], fan["q75"], name, colour, 0.2),
            series(past, name, colour, 1.6),
            line(dates, fan["q50"], name, colour, 2, "dot"),
        ]
    return theme.figure(traces, time_axis(fits[0].returns.index), axis("Volatility (%)"), 330)


def horizon_chart(forecasts: tuple[pd.DataFrame, pd.DataFrame], rule: RiskRule, unit: str) -> go.Figure:
    traces = [
        line(ahead["step"], 100 * ahead[column], f"{name} {measure}", colour, 2, dash)
        for ahead, name, colour in zip(forecasts, ("EOPE", "EDPE"), (EOPE, EDPE), strict=True)
        for column, measure, dash in (("var_share", rule.label, "solid"), ("es_share", "ES", "dash"))
    ]
    return theme.figure(traces, axis(f"Holding period ({unit}s)"), axis("Loss (% of position)"))


def news_chart(fits: tuple[Fit, Fit], supposed: float) -> go.Figure:
    reach = max(6 * fits[0].volatility.iloc[-1], 1.1 * abs(supposed))
    returns, traces = np.linspace(-reach, reach, 121), []
    for fit, name, colour in zip(fits, ("EOPE", "EDPE"), (EOPE, EDPE), strict=True):
        point = dots([supposed], news_impact(fit, np.array([supposed])), name, colour, 11)
        traces += [line(returns, news_impact(fit, returns), name, colour), point]
    return theme.figure(traces, axis("Next return (%)"), axis("Volatility after it (%)"))
