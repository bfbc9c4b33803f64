"""Charts are drawn for percent returns. This rewords one for a series that is in its own units."""

import plotly.graph_objects as go

from dpd_core.data.units import Units


def in_units(figure: go.Figure, units: Units) -> go.Figure:
    if units == Units.PERCENT:
        return figure
    figure = go.Figure(figure)
    for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
        axis.title.text = units.heading(axis.title.text or "")
    for trace in figure.select_traces({"type": "scatter"}):
        trace.name = trace.name and units.heading(trace.name)
        if trace.hovertemplate:
            trace.hovertemplate = trace.hovertemplate.replace("}%<", "}<").replace("return ", "change ")
        if isinstance(trace.text, tuple):
            trace.text = [text.removesuffix("%") for text in trace.text]
    return figure
