"""Charts of a series and of the volatility fitted to it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, series, time_axis
from dpd_core.inference.posterior import Fit

_MOST_MARKERS = 250
_WEIGHT_CLASSES = ((0.5, 0.75, "#DDA5C8", 4), (0.25, 0.5, "#CC62A8", 6), (0.0, 0.25, "#B5177E", 8))


def data_chart(returns: pd.Series, prices: pd.Series | None, test_size: int) -> go.Figure:
    def split(values: pd.Series) -> list[Trace]:
        is_test = values.index >= returns.index[-test_size]
        return [series(values[~is_test], "Training", GREY, 1), series(values[is_test], "Test", theme.PURPLE, 1)]

    panels = [] if prices is None else [(split(prices.loc[returns.index[0] : returns.index[-1]]), axis("Price"))]
    return theme.stacked([*panels, (split(returns), axis("Return (%)"))], time_axis(returns.index), 330)


def _name(fit: Fit, label: str) -> str:
    return f"{label}, preview" if fit.is_preview else label


def _weighted_returns(fit: Fit) -> list[Trace]:
    """A few classes of weight: a continuous colour scale takes the browser twice as long to draw."""
    weights, traces = (
        fit.weights.to_numpy(),
        [series(fit.returns, "Return", theme.faded(GREY, 0.7), 0.8, showlegend=False)],
    )
    for low, high, colour, size in _WEIGHT_CLASSES:
        members = np.flatnonzero((low <= weights) & (weights < high))
        kept = members[theme.extremes(fit.returns.to_numpy()[members], _MOST_MARKERS)]
        hover = "%{x}<br>return %{y:.2f}%<br>weight %{customdata:.2f}<extra></extra>"
        markers = theme.dots(
            fit.returns.index[kept],
            fit.returns.iloc[kept],
            f"{'Weight ' * (len(traces) == 1)}under {high:g}",
            colour,
            size,
        )
        traces.append(markers | {"customdata": weights[kept], "hovertemplate": hover})
    return traces


def volatility_chart(
    ordinary: Fit, robust: Fit, truth: Sequence[Trace] = (), marks: Sequence[Trace] = (), height: int = 390
) -> go.Figure:
    """Both volatility paths, above the returns coloured by the robust fit's weights."""
    paths = [
        *truth,
        series(ordinary.volatility, _name(ordinary, "Ordinary (EOPE)"), EOPE),
        series(robust.volatility, _name(robust, f"Robust (EDPE, γ = {robust.gamma:g})"), EDPE),
    ]
    panels = [(paths, axis("Volatility (%)")), ([*_weighted_returns(robust), *marks], axis("Return (%)"))]
    # Markers would otherwise pad both ends.
    ends = {"range": theme.positions(robust.returns.index[[0, -1]]).tolist()}
    return theme.stacked(panels, time_axis(robust.returns.index) | ends, height)


def simulated_chart(path: pd.DataFrame, ordinary: Fit, robust: Fit) -> go.Figure:
    planted = path["return"][path["outlier"]].iloc[: 2 * _MOST_MARKERS]
    rings = theme.dots(planted.index, planted, "Planted outlier", GREY, 14, "circle-open", line={"width": 1.5})
    return volatility_chart(ordinary, robust, [series(path["volatility"], "Truth", GREY, 1)], [rings], 350)
