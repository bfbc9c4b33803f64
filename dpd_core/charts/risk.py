"""Charts of backtests and forecasts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.roster import leader
from dpd_core.analysis.tuning import Curves
from dpd_core.charts import theme
from dpd_core.charts.theme import GREY, Span, Trace, axis, band, colour_of, dots, line, series, time_axis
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
_MOST_BARS = 1000
# Each forecaster's violations: of different sizes, so that all show on one day.
_VIOLATION_MARKS = {EOPE: (14, "circle-open"), EDPE: (7, "circle")}
_RIVAL_MARK = 15, "diamond-open"
# Values of γ that are marked on a curve.
SUGGESTED, VALIDATED, HINDSIGHT = "Suggested", "Validation's pick", "Best in hindsight"
_GAMMA_MARKS = {SUGGESTED: (11, "triangle-up"), VALIDATED: (19, "circle-open"), HINDSIGHT: (14, "diamond-open")}


def score_traces(curves: Curves, score: str, markers: bool = True) -> list[Trace]:
    """A test-window score against γ, inside the 95% band of its gap to the EOPE, whose own score is dashed."""
    values, usual = curves.scores[score], curves.ordinary[score]
    gaps, colour = curves.gaps.loc[score].dropna(), colour_of(curves.name)
    return [
        band(gaps.index, usual + gaps["lower"], usual + gaps["upper"], "Noise (95%)", colour, showlegend=True),
        line(values.index[[0, -1]], [usual] * 2, EOPE, theme.EOPE, 1.5, "dash"),
        line(values.index, values, curves.name, colour, mode="lines+markers" if markers else "lines"),
    ]


def score_range(curves: Curves, score: str, traces: Sequence[Trace]) -> list[float]:
    usual = curves.ordinary[score]
    reach = _LEAST_REACH * (1 if score in _LOGARITHMIC else usual)
    shown = np.concatenate([[usual - reach, usual + reach], *(trace["y"] for trace in traces)])
    return theme.padded((0 if score == "violation_rate" else np.nanmin(shown), np.nanmax(shown)), 0.08)


def gamma_line(gamma: float, limits: Sequence[float]) -> Trace:
    return line([gamma] * 2, limits, f"γ = {gamma:g}", GREY, 1.5, hoverinfo="skip")


def score_chart(
    curves: Curves, score: str, gamma: float | None, marked: Mapping[str, float], others: Tables | None = None
) -> go.Figure:
    """`gamma` gets an upright line, and each of `marked` and the best in hindsight a mark on the curve.

    `others` are daily forecasts over the same window, each drawn as a level line.
    """
    values, level = curves.scores[score], curves.level
    ends, is_rate = values.index[[0, -1]], score == "violation_rate"
    traces = score_traces(curves, score)
    known = ((values - 1 + level).abs() if is_rate else values).dropna()
    best = {HINDSIGHT: known.idxmin()} if len(known) else {}
    for name, at in {**marked, **best}.items():
        height = np.interp(at, values.index, values)
        traces.append(dots([at], [height], name, GREY, *_GAMMA_MARKS[name], line={"width": 2, "color": GREY}))
    for other, daily in (others or {}).items():
        traces.append(line(ends, [scores.score(daily, level)[score]] * 2, other, colour_of(other)))
    if is_rate:
        traces.append(line(ends, [1 - level] * 2, "Promised", GREY, 1.5, "dot"))
    limits = score_range(curves, score, traces)
    if gamma is not None:
        traces.append(gamma_line(gamma, limits))
    y = axis(_AXES[score], tickformat=".1~%" if is_rate else "", range=limits)
    # These stand in a row, under one key in words.
    return theme.figure(traces, axis("γ"), y, 250, showlegend=False, margin={"l": 66, "r": 10, "t": 10, "b": 46})


def score_charts(
    curves: Curves, criterion: str, gamma: float, marked: Mapping[str, float], others: Tables | None = None
) -> list[go.Figure]:
    """The paper's scores for its own estimator. For another, the score of the VaR and ES."""
    names = dict.fromkeys([criterion, *(("rmse", "mae") if curves.name == EDPE else ["fz0"]), "violation_rate"])
    return [score_chart(curves, score, gamma, marked, others) for score in names]


def var_traces(name: str, daily: pd.DataFrame, gamma: float, rule: RiskRule) -> list[Trace]:
    """One forecaster's VaR and its violations. `gamma` is the EDPE's."""
    label = f"EDPE (γ = {gamma:g})" if name == EDPE else name
    violated = daily["return"][daily["violated"]]
    shown = violated.iloc[theme.extremes(violated.to_numpy())]
    size, shape = _VIOLATION_MARKS.get(name, _RIVAL_MARK)
    outline = {"width": 2 * shape.endswith("open")}
    traces = [
        series(rule.sign * daily["var"], label, colour_of(name), 1.7),
        dots(shown.index, shown, f"{name} violated ({len(violated)})", colour_of(name), size, shape, line=outline),
    ]
    return theme.moving(traces) if name == EDPE else traces


def var_span(daily: pd.DataFrame, rule: RiskRule) -> Span:
    values = np.r_[0.0, daily["return"], rule.sign * daily["var"]]
    values = values[np.isfinite(values)]
    return float(values.min()), float(values.max())


def var_chart(daily: Tables, gamma: float, rule: RiskRule, room: Span | None = None) -> go.Figure:
    """Each forecaster's VaR and violations. `room` is the `var_span` of others that may be drawn over these."""
    returns = next(iter(daily.values()))["return"]
    shown = returns.iloc[theme.extremes(returns.to_numpy(), _MOST_BARS)]
    traces = [theme.stems(shown.index, shown, 0.0, "Return", 0.55, float(np.clip(400 / len(shown), 1, 6)))]
    for name, own in daily.items():
        traces += var_traces(name, own, gamma, rule)
    x = time_axis(returns.index) | {"range": theme.padded(theme.positions(returns.index[[0, -1]]), 0.015)}
    span = theme.union([*(var_span(own, rule) for own in daily.values()), room])
    y = axis("Return (%)", range=theme.padded(span, 0.06))
    return theme.figure(traces, x, y, 360, meta={"title": f"{rule.label} and its violations"})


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
    return theme.figure(
        traces, time_axis(fits[head].returns.index), axis("Volatility (%)"), 270, meta={"title": "Volatility forecast"}
    )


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
