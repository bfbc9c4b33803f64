"""Colours and building blocks. Backgrounds and text colours are left to the page, so light and dark both work."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core import digits
from dpd_core.analysis import forecaster
from dpd_core.arrays import Array

# From Okabe and Ito's colour-blind-safe palette, adjusted to read on white and on near-black.
# Each stands for one thing: a forecaster, a day that the robust fit discounts, or the data and lines of reference.
EOPE, EDPE, RECOMMENDED = "#DB7F00", "#1F86D6", "#009E73"
DISCOUNTED = "#CC3D96"
GREY = "#8A919C"
# For what has no colour of its own, such as a holding or a chain. An axis or a legend names it.
SLATE = "#5E6E8C"
VIOLET = "#8A6FDB"
OTHERS = SLATE, VIOLET, "#A2674A", "#8F9A2B"
MOST_POINTS = 2000
_SYMBOLS = {"omega": "ω", "alpha": "α", "beta": "β", "leverage": "λ", "delta": "δ", "nu": "ν", "skew": "η", "mu": "μ"}
_SYMBOLS |= {"rho": "ρ", "phi": "φ", "slow": "κ", "ar": "AR", "ma": "MA", "range_share": "Range's share"}
_SYMBOLS |= {"kappa": "Risk premium κ", "stay": "Stay"}

Trace = dict[str, Any]
Axis = dict[str, Any]
Span = tuple[float, float]


def colour_of(name: str) -> str:
    """A forecaster's. One that has none of its own is violet."""
    return {forecaster.EOPE: EOPE, forecaster.EDPE: EDPE, forecaster.RECOMMENDED: RECOMMENDED}.get(name, VIOLET)


def other_style(number: int) -> tuple[str, str]:
    """The colour and dash of one among many lines."""
    round_, place = divmod(number, len(OTHERS))
    return OTHERS[place], ("solid", "dash", "dot")[round_ % 3]


def symbol(name: str) -> str:
    if name.endswith("_turbulent"):
        return f"{symbol(name.removesuffix('_turbulent'))}, turbulent"
    stem = name.rstrip("123")
    return _SYMBOLS.get(stem, stem) + name[len(stem) :].translate(str.maketrans("123", "₁₂₃"))


def faded(colour: str, opacity: float) -> str:
    return f"rgba({', '.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))}, {opacity})"


def extremes(values: Array, most: int = MOST_POINTS) -> Any:
    """At most about `most` positions that keep both ends and the high and low of every stretch."""
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-2 * len(values) // most)
    rows = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(rows)) * width
    return np.unique(np.r_[0, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1), len(values) - 1])


def union(spans: Iterable[Span | None]) -> Span:
    lows, highs = zip(*filter(None, spans), strict=True)
    return min(lows), max(highs)


def padded(span: Any, share: float) -> list[float]:
    """An axis's range, with this share of the span to spare at each end."""
    low, high = map(float, span)
    spare = share * (high - low) or 1.0
    return [low - spare, high + spare]


def positions(index: Any) -> Array:
    """Dates as milliseconds, which travel to the browser far quicker than text."""
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).as_unit("ms").asi8.astype(float)
    return np.asarray(index, dtype=float)


def percent(value: float, sign: str = "%") -> str:
    """A signed return, to three digits."""
    return f"{digits.brief(value, signed=True)}{sign}".replace("-", "−")


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    """The title is plain text: a regressor's name is in some, and plotly would read its tags."""
    return {
        "title": {"text": html.escape(title, quote=False), "standoff": 10 if title else 0},
        "tickfont": {"size": 12},
        "zeroline": False,
        "exponentformat": "none",
        "automargin": True,
        **more,
    }


def time_axis(index: pd.Index) -> dict[str, Any]:
    if not isinstance(index, pd.DatetimeIndex):
        return axis("Observation")
    # Plotly would call a lone point by its month.
    return axis(type="date", hoverformat="%Y-%m-%d" if index[:100].is_normalized else "%Y-%m-%d %H:%M")


def line(x: Any, y: Any, name: str, colour: str, width: float = 2, dash: str = "solid", **more: Any) -> Trace:
    points = {"x": positions(x), "y": np.asarray(y, dtype=float)}
    style = {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}, "yhoverformat": ".4~r"}
    return {"type": "scatter", "name": name, "legendgroup": name, **points, **style, **more}


def series(values: pd.Series, name: str, colour: str, width: float = 1.3, **more: Any) -> Trace:
    kept = values.iloc[extremes(values.to_numpy())]
    return line(kept.index, kept, name, colour, width, **more)


def stems(x: Any, y: Any, base: float, name: str, opacity: float, width: float) -> Trace:
    """Grey bars from `base`, as one line: a browser draws that far sooner than a thousand bars."""
    heights = np.asarray(y, dtype=float)
    gaps = np.full(len(heights), np.nan)
    ends = np.column_stack([np.full(len(heights), base), heights, gaps]).ravel()
    return line(np.repeat(positions(x), 3), ends, name, faded(GREY, opacity), width)


def dots(x: Any, y: Any, name: str, colour: Any, size: Any = 7, shape: str = "circle", **marker: Any) -> Trace:
    return line(x, y, name, GREY, mode="markers", marker={"color": colour, "size": size, "symbol": shape, **marker})


def band(x: Any, lower: Any, upper: Any, name: str, colour: str, opacity: float = 0.16, **more: Any) -> Trace:
    outline = np.r_[positions(x), positions(x)[::-1]], np.r_[np.asarray(lower), np.asarray(upper)[::-1]]
    style: dict[str, Any] = {
        "fill": "toself",
        "fillcolor": faded(colour, opacity),
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return line(*outline, name, colour, 0, **(style | more))


def moving(traces: Sequence[Trace]) -> list[Trace]:
    """Mark those that change with γ, so that a page's script can draw others in their place."""
    return [trace | {"meta": "moving"} for trace in traces]


def on_axes(traces: Sequence[Trace], number: int) -> list[Trace]:
    """For a figure's pair of axes with this number, from 0."""
    return [trace | {"xaxis": axis_name("x", number), "yaxis": axis_name("y", number)} for trace in traces]


def axis_name(stem: str, number: int) -> str:
    return f"{stem}{number + 1}" if number else stem


def _unvalidated(traces: list[Trace], layout: dict[str, Any]) -> go.Figure:
    """Validation would cost more than the preview fit itself. The tests validate every figure instead."""
    try:
        return go.Figure(traces, layout, _validate=False)
    except (TypeError, ValueError):  # The keyword is private, so plotly may drop it.
        return go.Figure(traces, layout)


def _finish(traces: Sequence[Trace], layout: dict[str, Any], height: int) -> go.Figure:
    named: set[str] = set()
    for trace in traces:
        if trace.setdefault("showlegend", trace["name"] not in named):
            named.add(trace["name"])
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "tracegroupgap": 0, "font": {"size": 13}}
    # Margins that already fit spare plotly a second layout pass.
    frame = {"height": height, "margin": {"l": 58, "r": 10, "t": 30, "b": 46}, "legend": legend}
    return _unvalidated(list(traces), frame | layout)


def several(traces: Sequence[Trace], axes: Sequence[tuple[Axis, Axis]], height: int, **more: Any) -> go.Figure:
    """Plots with axes of their own, each (x, y) with its domain. The traces are placed by `on_axes`."""
    layout = {}
    for number, (x, y) in enumerate(axes):
        layout[axis_name("xaxis", number)] = x | {"anchor": axis_name("y", number)}
        layout[axis_name("yaxis", number)] = y | {"anchor": axis_name("x", number)}
    return _finish(traces, layout | more, height)


def figure(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 340, **more: Any) -> go.Figure:
    return _finish(traces, {"xaxis": x, "yaxis": y, **more}, height)


def stacked(
    panels: Sequence[tuple[Sequence[Trace], dict[str, Any]]], x: dict[str, Any], height: int, **more: Any
) -> go.Figure:
    """Panels from top to bottom, each (traces, y axis), over one x axis. They are equally tall unless an axis says."""
    traces, layout, count = [], {"xaxis": x | {"anchor": "y"}, **more}, len(panels)
    for row, (own, y) in enumerate(panels):
        level = count - row  # The bottom panel is the first axis.
        suffix = str(level) if level > 1 else ""
        layout[f"yaxis{suffix}"] = {"domain": [(level - 1 + 0.07 * (level > 1)) / count, level / count]} | y
        traces += [trace | {"yaxis": f"y{suffix}"} for trace in own]
    return _finish(traces, layout, height)
