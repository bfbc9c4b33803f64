"""Charts of many series, and of a portfolio's risk by holding."""

import html
from collections.abc import Sequence
from itertools import cycle

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import qualitative

from dpd_core.book.attribution import Contributions
from dpd_core.charts import theme
from dpd_core.data import Book

MOST_LINES, _MOST_BARS = 11, 20


def _text(name: object) -> str:
    """plotly reads tags in a name, and TeX between dollar signs."""
    return html.escape(str(name), quote=False).replace("$", "&#36;")


def book_chart(book: Book, names: Sequence[str], note: str = "") -> go.Figure:
    """The cumulative log return of each series named. `note` stands under the chart."""
    paths = {name: book[name].returns.cumsum() for name in names}
    if len({theme.time_axis(path.index).get("type") for path in paths.values()}) > 1:  # Only some have dates.
        paths = {name: path.reset_index(drop=True) for name, path in paths.items()}
    colours = cycle(qualitative.Safe)
    traces = [theme.series(path, _text(name), next(colours)) for name, path in paths.items()]
    across = theme.time_axis(paths[names[0]].index)
    if note:
        across["title"]["text"] = note
    return theme.figure(traces, across, theme.axis("Cumulative log return (%)"), 380, showlegend=True)


def contributions_chart(parts: Contributions) -> go.Figure:
    """The smallest of many holdings share one pair of bars, so that the bars still sum to the ES."""
    table = parts.table[["es", "es_alone"]].sort_values("es", ascending=False)
    if len(table) > _MOST_BARS:
        rest = table.loc[table["es"].abs().nsmallest(len(table) - _MOST_BARS + 1).index]
        table = pd.concat([table.drop(rest.index), rest.sum().to_frame(f"{len(rest):,} others").T])
    shared = {"type": "bar", "x": list(map(_text, table.index)), "yhoverformat": ".3~g"}
    bars = [
        shared | {"name": name, "y": table[column].to_numpy(), "marker": {"color": colour}}
        for column, name, colour in (("es", "In the portfolio", theme.PURPLE), ("es_alone", "Alone", theme.GREY))
    ]
    return theme.figure(bars, theme.axis(type="category"), theme.axis("ES (%)"), 300)
