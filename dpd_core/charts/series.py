"""Charts of a series and of the volatility fitted to it."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.analysis.bands import volatility_band
from dpd_core.arrays import Array
from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, series, time_axis
from dpd_core.inference.posterior import Fit

_MOST_MARKERS = 250
_WEIGHT_CLASSES = ((0.5, 0.75, "#DDA5C8", 4), (0.25, 0.5, "#CC62A8", 6), (0.0, 0.25, "#B5177E", 8))
# Of all that `volatility_chart` draws, what changes with γ.
ROBUST_COLOURS = (EDPE, *(colour for _, _, colour, _ in _WEIGHT_CLASSES))
_MOST_LABELS = 4
_PADDING = 0.13  # Of the log axis, in powers of ten.
_RETURNS_SHARE = 0.36  # Of the chart's height.
# A page draws the same fit at every rerun.
_paths: "WeakKeyDictionary[Fit, tuple[pd.Series, Array, Array]]" = WeakKeyDictionary()


def data_chart(returns: pd.Series, prices: pd.Series | None, test_size: int) -> go.Figure:
    def split(values: pd.Series) -> list[Trace]:
        is_test = values.index >= returns.index[-test_size]
        return [series(values[~is_test], "Training", GREY, 1), series(values[is_test], "Test", theme.PURPLE, 1)]

    panels = [] if prices is None else [(split(prices.loc[returns.index[0] : returns.index[-1]]), axis("Price"))]
    return theme.stacked([*panels, (split(returns), axis("Return (%)"))], time_axis(returns.index), 330)


def _path(fit: Fit, label: str, colour: str) -> list[Trace]:
    """Its volatility, over the credible band if it is a posterior."""
    if fit not in _paths:
        volatility = fit.volatility
        rows = theme.extremes(volatility.to_numpy())
        _paths[fit] = volatility.iloc[rows], *volatility_band(fit, rows)
    (path, lower, upper), name = _paths[fit], f"{label}, preview" if fit.is_preview else label
    band = [theme.band(path.index, lower, upper, name, colour, 0.3)] if len(fit.thetas) > 1 else []
    return [*band, theme.line(path.index, path, name, colour, 1.3)]


def robust_path(fit: Fit) -> list[Trace]:
    return _path(fit, f"Robust (EDPE, γ = {fit.gamma:g})", EDPE)


def log_extent(paths: Sequence[Trace]) -> tuple[float, float]:
    """Where the lines lie on a log axis, leaving out a start near zero."""
    lines = [trace["y"][np.isfinite(trace["y"]) & (trace["y"] > 0)] for trace in paths if "fill" not in trace]
    logs = [np.log10(line) for line in lines if len(line)] or [np.zeros(1)]
    return float(min(np.quantile(own, 0.005) for own in logs)), float(max(own.max() for own in logs))


def _log_axis(paths: Sequence[Trace], room: tuple[float, float] | None) -> dict[str, Any]:
    low, high = log_extent(paths)
    if room and (room[0] < low - _PADDING or room[1] > high + _PADDING):
        low, high = min(low, room[0]), max(high, room[1])
    ticks = {"dtick": "D2"} if 0.6 < high - low < 3 else {"nticks": 6}
    return axis("Volatility (%, log)", type="log", range=[low - _PADDING, high + _PADDING], tickformat="~g", **ticks)


def _reach(returns: pd.Series) -> float:
    """How far the returns' axis goes: to the largest, unless that would flatten the rest."""
    sizes = np.abs(returns.to_numpy())
    usual, largest = 3 * float(np.quantile(sizes, 0.98)), float(sizes.max())
    return usual if 0 < 1.3 * usual < largest else largest


def _pinned(returns: pd.Series, reach: float, name: str, colour: str, size: float, *shape: str, **marker: Any) -> Trace:
    """Markers that stop at the axis's edge, and tell their true value on hover."""
    dots = theme.dots(returns.index, returns.to_numpy().clip(-reach, reach), name, colour, size, *shape, **marker)
    hover = "%{x}<br>return %{customdata:.3~g}%<extra></extra>"
    return dots | {"customdata": returns.to_numpy(), "hovertemplate": hover, "legend": "legend2"}


def _off_the_scale(returns: pd.Series, reach: float) -> list[Trace]:
    beyond = returns.iloc[np.flatnonzero(np.abs(returns.to_numpy()) > reach)]
    if beyond.empty:
        return []
    beyond = beyond.iloc[np.argsort(-beyond.abs().to_numpy())[:_MOST_MARKERS]]
    is_late = returns.index.searchsorted(beyond.index) > 0.8 * len(returns)
    arrows = _pinned(beyond, reach, "Off the scale", theme.faded(GREY, 0.55), 17)
    arrows["marker"]["symbol"] = ["triangle-up" if value > 0 else "triangle-down" for value in beyond]
    labels = {
        "text": [theme.percent(value) * (rank < _MOST_LABELS) for rank, value in enumerate(beyond)],
        "textposition": ["middle left" if late else "middle right" for late in is_late],
    }
    return [arrows | labels | {"mode": "markers+text", "showlegend": False}]


def weight_markers(fit: Fit) -> list[Trace]:
    """A few classes of weight: a continuous colour scale takes the browser twice as long to draw."""
    weights, reach, traces = fit.weights.to_numpy(), _reach(fit.returns), list[Trace]()
    for low, high, colour, size in _WEIGHT_CLASSES:
        members = np.flatnonzero((low <= weights) & (weights < high))
        kept = members[theme.extremes(fit.returns.to_numpy()[members], _MOST_MARKERS)]
        returns, name = fit.returns.iloc[kept], f"{'Weight ' * (not traces)}under {high:g}"
        details = {
            "customdata": np.c_[returns, weights[kept]],
            "hovertemplate": "%{x}<br>return %{customdata[0]:.3~g}%<br>weight %{customdata[1]:.2f}<extra></extra>",
        }
        traces.append(_pinned(returns, reach, name, colour, size) | details)
    return traces


def rings(returns: pd.Series, labels: pd.Index, name: str) -> Trace:
    """Marks for `volatility_chart`, around the returns that have these labels."""
    ringed = returns[returns.index.isin(labels)].iloc[: 2 * _MOST_MARKERS]
    return _pinned(ringed, _reach(returns), name, GREY, 14, "circle-open", line={"width": 1.5})


def volatility_chart(
    ordinary: Fit,
    robust: Fit,
    truth: Sequence[Trace] = (),
    marks: Sequence[Trace] = (),
    height: int = 390,
    room: tuple[float, float] | None = None,
) -> go.Figure:
    """Both volatility paths in their 95% credible bands, above the returns coloured by the robust fit's weights.

    `room` is the `log_extent` of other paths that may be drawn over these.
    """
    returns, reach = robust.returns, _reach(robust.returns)
    paths = [*truth, *_path(ordinary, "Ordinary (EOPE)", EOPE), *robust_path(robust)]
    days = [
        series(returns, "Return", theme.faded(GREY, 0.7), 0.8, showlegend=False),
        *_off_the_scale(returns, reach),
        *weight_markers(robust),
        *marks,
    ]
    panels = [
        (paths, _log_axis(paths, room) | {"domain": [_RETURNS_SHARE + 0.03, 1]}),
        (days, axis("Return (%)", range=[-1.22 * reach, 1.22 * reach], domain=[0, _RETURNS_SHARE])),
    ]
    # Markers would otherwise pad both ends.
    across = time_axis(returns.index) | {"range": theme.positions(returns.index[[0, -1]]).tolist()}
    drop = 58 if across["title"]["text"] else 32  # Pixels from the plot to the dots' legend.
    below = {"orientation": "h", "x": 0, "y": -drop / (height - drop - 60), "yanchor": "top", "tracegroupgap": 0}
    return theme.stacked(panels, across, height, legend2=below)


def simulated_chart(path: pd.DataFrame, ordinary: Fit, robust: Fit) -> go.Figure:
    planted = rings(path["return"], path.index[path["outlier"]], "Planted outlier")
    return volatility_chart(ordinary, robust, [series(path["volatility"], "Truth", GREY, 1)], [planted], 350)
