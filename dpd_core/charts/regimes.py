"""The chart of a switching model's regimes."""

import plotly.graph_objects as go

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, axis, series
from dpd_core.inference.fitted import Fitted


def regimes_chart(ordinary: Fitted, robust: Fitted) -> go.Figure:
    """Each fit's filtered probability of its wildest regime, above the returns."""
    chances = [
        series(100 * fit.regimes.iloc[:, -1], name, colour, 1.1)
        for fit, name, colour in ((ordinary, "Ordinary (EOPE)", EOPE), (robust, "Robust (EDPE)", EDPE))
        if fit.has_regimes
    ]
    panels = [
        (chances, axis("Chance of turbulence (%)", range=[-3, 103], domain=[0.36, 1])),
        ([series(robust.returns, "Return", GREY, 0.8, showlegend=False)], axis("Return (%)", domain=[0, 0.3])),
    ]
    return theme.stacked(panels, theme.time_axis(robust.returns.index), 360)
