"""Charts of a series and of the volatility fitted to it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, series, time_axis
from dpd_core.inference.posterior import Fit

_MOST_MARKERS = 250


def data_chart(returns: pd.Series, prices: pd.Series | None, test_size: int) -> go.Figure:
    def split(values: pd.Series) -> list[Trace]:
        is_test = values.index >= returns.index[-test_size]
        return [series(values[~is_test], "Training", GREY, 1), series(values[is_test], "Test", theme.GREEN, 1)]

    panels = [] if prices is None else [(split(prices.loc[returns.index[0] : returns.index[-1]]), axis("Price"))]
    return theme.stacked([*panels, (split(returns), axis("Return (%)"))], time_axis(returns.index), 330)


def _weighted_returns(fit: Fit) -> list[Trace]:
    weights = fit.weights
    lightest = np.sort(np.argsort(weights.to_numpy())[:_MOST_MARKERS])
    marked, colours = fit.returns.iloc[lightest], weights.to_numpy()[lightest]
    bar = {"title": {"text": "Weight"}, "thickness": 8, "len": 0.55, "y": 0, "yanchor": "bottom", "outlinewidth": 0}
    scale: Trace = {"colorscale": theme.WEIGHT_SCALE, "cmin": 0, "cmax": 1, "colorbar": bar | {"tickvals": [0, 0.5, 1]}}
    markers = theme.dots(
        marked.index, marked, "Return", colours, 8 - 5 * colours, opacity=1, line={"width": 0}, **scale
    )
    hover = "%{x}<br>return %{y:.2f}%<br>weight %{marker.color:.2f}<extra></extra>"
    return [
        series(fit.returns, "Return", theme.faded(GREY, 0.6), 0.8, showlegend=False),
        markers | {"showlegend": False, "hovertemplate": hover},
    ]


def volatility_chart(
    ordinary: Fit, robust: Fit, truth: Sequence[Trace] = (), marks: Sequence[Trace] = (), height: int = 390
) -> go.Figure:
    """Both volatility paths, above the returns coloured by the robust fit's weights."""
    paths = [
        *truth,
        series(ordinary.volatility, "EOPE", EOPE),
        series(robust.volatility, f"EDPE (γ = {robust.gamma:g})", EDPE),
    ]
    panels = [(paths, axis("Volatility (%)")), ([*_weighted_returns(robust), *marks], axis("Return (%)"))]
    # Markers would otherwise pad both ends.
    ends = {"range": theme.positions(robust.returns.index[[0, -1]]).tolist()}
    return theme.stacked(panels, time_axis(robust.returns.index) | ends, height)


def simulated_chart(path: pd.DataFrame, ordinary: Fit, robust: Fit) -> go.Figure:
    planted = path["return"][path["outlier"]].iloc[: 2 * _MOST_MARKERS]
    rings = theme.dots(planted.index, planted, "Planted outlier", theme.GREEN, 14, "circle-open", line={"width": 1.5})
    return volatility_chart(ordinary, robust, [series(path["volatility"], "Truth", theme.GREEN, 1)], [rings], 350)
