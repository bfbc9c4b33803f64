"""Charts of a series and of the volatility fitted to it."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray

from dpd_core.analysis.bands import volatility_band
from dpd_core.arrays import Array
from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Span, Trace, axis, series, time_axis
from dpd_core.inference.posterior import Fit

ORDINARY = "Ordinary (EOPE)"
DISCOUNTED_WEIGHT = 0.5  # Below it a return counts as discounted.
_MOST_DOTS = 12  # More would bury the returns.
_MOST_RINGS = 500
_PATH_POINTS = 1400  # About two to a pixel.
_STEMS = 750
_PADDING = 0.07  # Of the log axis, in powers of ten.
# A page draws the same fit at every rerun.
_paths: "WeakKeyDictionary[Fit, tuple[pd.Series, Array, Array]]" = WeakKeyDictionary()


def data_chart(returns: pd.Series, prices: pd.Series | None, test_size: int) -> go.Figure:
    def split(values: pd.Series) -> list[Trace]:
        is_test = values.index >= returns.index[-test_size]
        return [series(values[~is_test], "Training", GREY, 1), series(values[is_test], "Test", theme.VIOLET, 1)]

    panels = [] if prices is None else [(split(prices.loc[returns.index[0] : returns.index[-1]]), axis("Price"))]
    return theme.stacked(
        [*panels, (split(returns), axis("Return (%)"))],
        time_axis(returns.index),
        330,
        meta={"title": "Prices and returns"},
    )


def _path(fit: Fit, label: str, colour: str) -> list[Trace]:
    """Its volatility, over the credible band if it is a posterior."""
    if fit not in _paths:
        volatility = fit.volatility
        rows = theme.extremes(volatility.to_numpy(), _PATH_POINTS)
        _paths[fit] = volatility.iloc[rows], *volatility_band(fit, rows)
    (path, lower, upper), name = _paths[fit], f"{label}, preview" if fit.is_preview else label
    band = [theme.band(path.index, lower, upper, name, colour, 0.25)] if len(fit.thetas) > 1 else []
    return [*band, theme.line(path.index, path, name, colour, 1.3)]


def robust_name(gamma: float) -> str:
    return f"Robust (EDPE, γ = {gamma:g})"


def _sized(fit: Fit, rows: NDArray[np.intp], name: str, colour: str, size: object, shape: str = "circle") -> Trace:
    """Markers at the size of the returns in these rows, which tell their sign and weight on hover."""
    returns = fit.returns.iloc[rows]
    dots = theme.dots(returns.index, returns.abs(), name, colour, size, shape)
    hover = f"%{{x}}<br>return %{{customdata[0]:.3~g}}{fit.history.units.sign}<br>weight %{{customdata[1]:.2f}}"
    details = np.c_[returns, fit.weights.to_numpy()[rows]].round(6).tolist()
    return dots | {"customdata": details, "hovertemplate": f"{hover}<extra></extra>"}


def robust_traces(fit: Fit) -> list[Trace]:
    """All of `volatility_chart` that changes with γ. The less a day weighs, the larger its dot."""
    weights = fit.weights.to_numpy()
    lightest = np.argsort(weights, kind="stable")[:_MOST_DOTS]
    rows = lightest[weights[lightest] < DISCOUNTED_WEIGHT]
    sizes = (9 - 10 * weights[rows]).round(1).tolist()
    dots = _sized(fit, rows, "Most discounted", theme.DISCOUNTED, sizes)
    dots["marker"] |= {"opacity": 1, "line": {"width": 0}}
    return theme.moving([*_path(fit, robust_name(fit.gamma), EDPE), dots])


def log_span(fit: Fit) -> Span:
    """What its path and its largest return need of a log axis, leaving out a start near zero."""
    path = _path(fit, "", EDPE)[-1]["y"]
    path = path[np.isfinite(path) & (path > 0)]
    largest = float(fit.returns.abs().max())
    low = np.quantile(path, 0.005) if len(path) else largest / 10
    return float(np.log10(low)), float(np.log10(path.max(initial=largest)))


def _return_sizes(returns: pd.Series, base: float) -> Trace:
    """The largest of each stretch, as the bars of all would overlap to."""
    sizes = returns.abs().to_numpy()
    width = math.ceil(len(sizes) / _STEMS)
    stretches = np.pad(sizes, (0, -len(sizes) % width)).reshape(-1, width)
    rows = width * np.arange(len(stretches)) + stretches.argmax(axis=1)
    rows = rows[sizes[rows] > base]
    return theme.stems(returns.index[rows], sizes[rows], base, "Size of the return", 0.33, 1)


def rings(fit: Fit, labels: pd.Index, name: str) -> Trace:
    """Marks for `volatility_chart`, around the returns that have these labels. One of zero is ringed on the path."""
    rows = np.flatnonzero(fit.returns.index.isin(labels))[:_MOST_RINGS]
    marks = _sized(fit, rows, name, GREY, 15, "circle-open")
    marks["marker"]["line"] = {"width": 1.5}
    return marks | {"y": np.where(marks["y"] == 0, fit.volatility.to_numpy()[rows], marks["y"])}


def volatility_chart(
    ordinary: Fit, robust: Fit, more: Sequence[Trace] = (), height: int = 390, room: Span | None = None
) -> go.Figure:
    """Both volatility paths in their 95% credible bands, over the size of each return.

    `room` is the `log_span` of other fits that may be drawn over these.
    """
    returns = robust.returns
    low, high = theme.union([log_span(ordinary), log_span(robust), room])
    traces = [_return_sizes(returns, 10 ** (low - 1)), *more, *_path(ordinary, ORDINARY, EOPE), *robust_traces(robust)]
    # Ticks at 1, 2 and 5 of each power of ten, unless those would be too few or too many.
    ticks = {"nticks": 5} if high - low < 0.6 else {"dtick": "D2" if high - low < 2.9 else 1 + int(high - low) // 7}
    y = axis("Volatility (%, log)", type="log", range=[low - _PADDING, high + _PADDING], tickformat="~g", **ticks)
    # Markers would otherwise pad both ends.
    x = time_axis(returns.index) | {"range": theme.padded(theme.positions(returns.index[[0, -1]]), 0.005)}
    return theme.figure(traces, x, y, height, meta={"title": "Volatility"})


def simulated_chart(path: pd.DataFrame, ordinary: Fit, robust: Fit) -> go.Figure:
    planted = rings(robust, path.index[path["outlier"]], "Planted outlier")
    return volatility_chart(ordinary, robust, [series(path["volatility"], "Truth", theme.SLATE, 1), planted], 330)
