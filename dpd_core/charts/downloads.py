"""What a chart is called when it is downloaded. `report/static/downloads.js` makes the file."""

import html
import re
from typing import Any

import plotly.graph_objects as go

_SPELT = {"γ": "gamma", "ω": "omega", "α": "alpha", "β": "beta", "λ": "lambda", "ν": "nu", "μ": "mu", "σ": "sigma"}
_UNUSED_BUTTONS = ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]


def _subject(figure: go.Figure) -> str:
    """Its own title, or else what its axes show."""
    if title := (figure.layout.meta or {}).get("title"):
        return str(title)
    up, across = (html.unescape(one.title.text or "") for one in (figure.layout.yaxis, figure.layout.xaxis))
    return f"{up} by {across}" if 0 < len(across) < 30 else up


def named(figure: go.Figure, series: str = "", suffix: str = "") -> dict[str, Any]:
    """Give the figure the title and the file name of its download. Returns plotly's configuration for it."""
    title = f"{series}: {_subject(figure)}" if series else _subject(figure)
    spelt = "".join(_SPELT.get(letter, letter) for letter in title.lower())
    file = "-".join(re.findall(r"[^\W²]+", spelt))[:100] + suffix
    # plotly reads tags in a title, and TeX between dollar signs.
    heading = html.escape(title, quote=False).replace("$", "&#36;")
    figure.layout["meta"] = {**(figure.layout.meta or {}), "heading": heading, "file": file}
    image = {"filename": file, "scale": 3}
    return {"displaylogo": False, "modeBarButtonsToRemove": _UNUSED_BUTTONS, "toImageButtonOptions": image}
