"""Charts of many series, and of a portfolio's risk by holding."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dpd_core.book.attribution import Contributions
from dpd_core.book.stress import Stress
from dpd_core.charts import theme
from dpd_core.data import Book
from dpd_core.data.units import Units
from dpd_core.text import place

MOST_LINES, _MOST_BARS, _MOST_CELLS, _MOST_WRITTEN = 11, 20, 40, 12
_LEAST_PLACES = 7


def _text(name: object) -> str:
    """plotly reads tags in a name, and TeX between dollar signs."""
    return html.escape(str(name), quote=False).replace("$", "&#36;")


def _places(count: int, note: str) -> dict[str, Any]:
    """An axis for so many bars, with room beside a few, which would otherwise be slabs."""
    spare = max(_LEAST_PLACES - count, 0) / 2
    return theme.axis(note, type="category", range=[-0.5 - spare, count - 0.5 + spare])


def book_chart(book: Book, names: Sequence[str], note: str = "") -> go.Figure:
    """The cumulative log return of each series named. `note` stands under the chart."""
    paths = {name: book[name].returns.cumsum() for name in names}
    if len({theme.time_axis(path.index).get("type") for path in paths.values()}) > 1:  # Only some have dates.
        paths = {name: path.reset_index(drop=True) for name, path in paths.items()}
    traces = []
    for number, (name, path) in enumerate(paths.items()):
        colour, dash = theme.other_style(number)
        traces.append(theme.series(path, _text(name), colour, dash=dash))
    across = theme.time_axis(paths[names[0]].index)
    if note:
        across["title"]["text"] = note
    is_percent = [book[name].units == Units.PERCENT for name in names]
    title = ["Cumulative log return (%)"] * any(is_percent) + ["Change (own units)"] * (not all(is_percent))
    return theme.figure(traces, across, theme.axis(" / ".join(title)), 380, showlegend=True)


def contributions_chart(parts: Contributions) -> go.Figure:
    """Of many holdings, those with the largest parts. A bar for all the others would flatten the rest."""
    largest = parts.table["es"].abs().nlargest(_MOST_BARS).index
    table = parts.table.loc[largest].sort_values("es", ascending=False)
    note = f"The {len(table)} largest of {len(parts.table):,} parts, which make {table['fraction'].sum():.0%} of the ES"
    shared = {"type": "bar", "x": list(map(_text, table.index)), "yhoverformat": ".3~g"}
    bars = [
        shared | {"name": name, "y": table[column].to_numpy(), "marker": {"color": colour}}
        for column, name, colour in (
            ("es", "In the portfolio", theme.SLATE),
            ("es_alone", "Alone", theme.faded(theme.GREY, 0.55)),
        )
    ]
    return theme.figure(bars, _places(len(table), note * (len(table) < len(parts.table))), theme.axis("ES (%)"), 300)


def _bars(values: pd.Series, colours: object, title: str, note: str = "", height: int = 300) -> go.Figure:
    bar = {"type": "bar", "name": title, "x": list(map(_text, values.index)), "y": values.to_numpy()}
    style = {"marker": {"color": colours}, "yhoverformat": ".3~g", "showlegend": False}
    return theme.figure([bar | style], _places(len(values), note), theme.axis(title), height)


def screen_chart(screen: pd.DataFrame) -> go.Figure:
    """The series that a few days drive most, of those that have been screened."""
    gaps = screen["gap"].dropna().nlargest(_MOST_BARS)
    note = f"The {len(gaps)} largest of {screen['gap'].count():,}" * bool(len(gaps) < screen["gap"].count())
    return _bars(gaps, theme.SLATE, "Volatility gap (%)", note)


def correlations_chart(parts: Contributions) -> go.Figure:
    """Holdings that move alike stand together. Of many, those with the largest parts in the ES."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    names = parts.table["es"].abs().nlargest(_MOST_CELLS).index
    if len(names) > 2:
        distances = 1 - parts.correlations.loc[names, names].to_numpy()[np.triu_indices(len(names), 1)]
        names = names[leaves_list(linkage(distances, "average", optimal_ordering=True))]
    labels, note = list(map(_text, names)), f"The {len(names)} of {len(parts.table):,} with the largest parts in the ES"
    cells = {
        "type": "heatmap", "name": "", "x": labels, "y": labels, "z": parts.correlations.loc[names, names].to_numpy(),
        "zmin": -1, "zmax": 1, "colorscale": [[0, "#D2A184"], [0.5, "#F4F4F6"], [1, "#A08BE4"]],
        "colorbar": {"title": {"text": "Correlation"}, "thickness": 12}, "showlegend": False, "xgap": 1, "ygap": 1,
        "hovertemplate": "%{x} and %{y}: %{z:.2f}<extra></extra>",
    }  # fmt: skip
    if len(names) <= _MOST_WRITTEN:
        cells |= {"texttemplate": "%{z:.2f}", "textfont": {"color": "#1D2430"}}
    across = theme.axis(note * (len(names) < len(parts.table)), type="category", showgrid=False)
    down = theme.axis(type="category", autorange="reversed", showgrid=False)
    height = int(np.clip(34 * len(names) + 90, 260, 720))
    return theme.figure([cells], across, down, height, meta={"title": "Correlations"})


def stress_chart(stress: Stress) -> go.Figure:
    """Each holding's move under the shocks, or else the worst spans."""
    if (moves := stress.moves) is None:
        names = [f"{span}<br>{place(last)}" for span, last in stress.worst[["span", "last"]].to_numpy()]
        figure = _bars(stress.worst["move"].set_axis(names), theme.SLATE, "The portfolio's move (%)")
        return figure.update_traces(x=names)
    shown = moves.loc[(moves["part"].abs() + 1e9 * moves["given"]).nlargest(_MOST_BARS).index].sort_values("move")
    colours = [theme.SLATE if given else theme.faded(theme.GREY, 0.55) for given in shown["given"]]
    return _bars(shown["move"], colours, "Move in price (%)", "Given moves are solid, and expected ones pale", 260)
