"""Charts of backtests and forecasts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.roster import leader
from dpd_core.analysis.tuning import Curves
from dpd_core.charts import theme
from dpd_core.charts.theme import GREY, PURPLE, axis, band, colour_of, dots, line, series, time_axis
from dpd_core.data.units import Units
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk import scores
from dpd_core.risk.forecasting import news_impact

Tables = Mapping[str, pd.DataFrame]  # By forecaster.

_AXES = {
    "rmse": "RMSE of variance (%²)",
    "mae": "MAE of variance (%²)",
    "qlike": "Error in variance (QLIKE)",
    "quantile_loss": "VaR quantile loss (%)",
    "fz0": "Error in VaR and ES (FZ0)",
    "violation_rate": "VaR violation rate",
}
# An axis reaches at least this share either side of the EOPE's score, so that a small gap looks small.
_LEAST_REACH = 0.05
_LOGARITHMIC = ("qlike", "fz0")  # A gap in these is a share already.


def _score_range(score: str, usual: float, shown: Sequence[float]) -> list[float]:
    reach = _LEAST_REACH * (1 if score in _LOGARITHMIC else usual)
    low, high = np.nanmin([usual - reach, *shown]), np.nanmax([usual + reach, *shown])
    margin = 0.08 * (high - low)
    return [(0 if score == "violation_rate" else low) - margin, high + margin]


def score_chart(
    curves: Curves, score: str, gamma: float | None, ringed: Mapping[str, float], others: Tables | None = None
) -> go.Figure:
    """A test-window score against γ, inside the 95% band of its gap to the EOPE.

    `gamma` gets an upright line. `others` are daily forecasts over the same window, each drawn as a level line.
    """
    values, level, name, colour = curves.scores[score], curves.level, curves.name, colour_of(curves.name)
    usual, gaps = curves.ordinary[score], curves.gaps.loc[score].dropna()
    ends, is_rate = values.index[[0, -1]], score == "violation_rate"
    traces = [
        band(gaps.index, usual + gaps["lower"], usual + gaps["upper"], name, colour),
        line(ends, [usual] * 2, EOPE, theme.EOPE, 1.5, "dash"),
        line(values.index, values, name, colour, mode="lines+markers"),
        *(dots([at], [values[at]], text, GREY, 18, "circle-open", line={"width": 2}) for text, at in ringed.items()),
    ]
    if len(known := ((values - 1 + level).abs() if is_rate else values).dropna()):
        traces.append(dots([known.idxmin()], [values[known.idxmin()]], "Best in hindsight", PURPLE, 10, "diamond"))
    for other, daily in (others or {}).items():
        traces.append(line(ends, [scores.score(daily, level)[score]] * 2, other, colour_of(other)))
    if is_rate:
        traces.append(line(ends, [1 - level] * 2, "Promised", GREY, 1.5, "dot"))
    limits = _score_range(score, usual, [value for trace in traces for value in trace["y"]])
    if gamma is not None:
        traces.append(line([gamma] * 2, limits, f"γ = {gamma:g}", GREY, 2))
    y = axis(_AXES[score], tickformat=".1~%" if is_rate else "", range=limits)
    # These stand in a row, under one key in words.
    return theme.figure(traces, axis("γ"), y, 290, showlegend=False, margin={"l": 66, "r": 10, "t": 10, "b": 46})


def score_charts(
    curves: Curves, criterion: str, gamma: float, advised: float | None, others: Tables | None = None
) -> list[go.Figure]:
    """The paper's scores for its own estimator. For another, the score of the VaR and ES."""
    names = dict.fromkeys([criterion, *(("rmse", "mae") if curves.name == EDPE else ["fz0"]), "violation_rate"])
    ringed = {} if advised is None else {"Advised": advised}
    return [score_chart(curves, score, gamma, ringed, others) for score in names]


def var_chart(daily: Tables, gamma: float, rule: RiskRule) -> go.Figure:
    """Everyone's VaR, and the violations of the EOPE and the leader. `gamma` is the EDPE's."""
    head, labels = leader(daily), {EOPE: f"EOPE {rule.label}", EDPE: f"EDPE (γ = {gamma:g})"}
    returns, by_eope, by_head = daily[head]["return"], daily[EOPE]["violated"], daily[head]["violated"]
    traces = [series(returns, "Return", GREY, 1)]
    traces += [
        series(rule.sign * own["var"], labels.get(name, name), colour_of(name), 2) for name, own in daily.items()
    ]
    for days, name, colour, shape in (
        (by_eope & by_head, f"EOPE and {head} violated", PURPLE, "x"),
        (by_eope & ~by_head, "EOPE only", theme.EOPE, "square"),
        (by_head & ~by_eope, f"{head} only", colour_of(head), "circle"),
    ):
        marked = returns[days].iloc[theme.extremes(returns[days].to_numpy())]
        traces.append(dots(marked.index, marked, f"{name} ({days.sum()})", colour, 9, shape))
    return theme.figure(traces, time_axis(returns.index), axis("Return (%)"), 360)


def fan_chart(fits: Mapping[str, Fit], forecasts: Tables) -> go.Figure:
    """Recent volatility, then its median forecast inside 50% and 90% bands. A rival that leads has the only bands."""
    traces, head = [], leader(fits)
    for name, ahead in forecasts.items():
        past, colour = fits[name].volatility.iloc[-max(60, len(ahead)) :], colour_of(name)
        dates = past.index[-1:].append(ahead.index)
        fan = {column: np.r_[past.iloc[-1], ahead[column]] for column in ("q05", "q25", "q50", "q75", "q95")}
        if stands_out := head in (name, EDPE):
            traces += [
                band(dates, fan["q05"], fan["q95"], name, colour, 0.12),
                band(dates, fan["q25"], fan["q75"], name, colour, 0.2),
            ]
        width = 2 if stands_out else 1.2
        traces += [series(past, name, colour, width), line(dates, fan["q50"], name, colour, width, "dot")]
    return theme.figure(traces, time_axis(fits[head].returns.index), axis("Volatility (%)"), 290)


def horizon_chart(forecasts: Tables, rule: RiskRule, unit: str) -> go.Figure:
    scale = 100 if forecasts[EOPE].attrs["units"] == Units.PERCENT else 1
    traces = [
        line(ahead["step"], scale * ahead[column], f"{name} {measure}", colour_of(name), 2, dash)
        for name, ahead in forecasts.items()
        for column, measure, dash in (("var_share", rule.label, "solid"), ("es_share", "ES", "dash"))
    ]
    return theme.figure(traces, axis(f"Holding period ({unit}s)"), axis("Loss (% of position)"))


def news_chart(fits: Mapping[str, Fit], supposed: float) -> go.Figure:
    reach = max(6 * fits[EOPE].volatility.iloc[-1], 1.1 * abs(supposed))
    returns, traces = np.linspace(-reach, reach, 121), []
    for name, fit in fits.items():
        point = dots([supposed], news_impact(fit, np.array([supposed])), name, colour_of(name), 11)
        traces += [line(returns, news_impact(fit, returns), name, colour_of(name)), point]
    return theme.figure(traces, axis("Next return (%)"), axis("Volatility after it (%)"))
