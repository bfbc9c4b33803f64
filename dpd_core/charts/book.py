"""Charts of many series, and of a portfolio's risk by holding."""

import html
from collections.abc import Sequence
from itertools import cycle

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
    """Of many holdings, those with the largest parts. A bar for all the others would flatten the rest."""
    largest = parts.table["es"].abs().nlargest(_MOST_BARS).index
    table = parts.table.loc[largest].sort_values("es", ascending=False)
    note = f"The {len(table)} largest of {len(parts.table):,} parts, which make {table['fraction'].sum():.0%} of the ES"
    shared = {"type": "bar", "x": list(map(_text, table.index)), "yhoverformat": ".3~g"}
    bars = [
        shared | {"name": name, "y": table[column].to_numpy(), "marker": {"color": colour}}
        for column, name, colour in (("es", "In the portfolio", theme.PURPLE), ("es_alone", "Alone", theme.GREY))
    ]
    return theme.figure(
        bars, theme.axis(note * (len(table) < len(parts.table)), type="category"), theme.axis("ES (%)"), 300
    )
