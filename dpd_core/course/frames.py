"""A lesson as `static/lesson.js` takes it: its HTML, its charts, and a frame for every setting of its controls."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup, escape
from plotly.io.json import to_json_plotly

from dpd_core.charts import downloads, theme
from dpd_core.charts.theme import Trace
from dpd_core.course.lesson import Lesson, Panel, Scene
from dpd_core.report import templates
from dpd_core.report.packing import compressed, packed_trace

_LEVELS = 2000  # Of a trace's extent: finer than a pixel.
_CLEAR = "rgba(0, 0, 0, 0)"
_GRID = {"gridcolor": theme.faded(theme.GREY, 0.2), "fixedrange": True}
_GRID |= {"ticks": "outside", "ticklen": 4, "tickcolor": _CLEAR}  # Keeps the labels apart at the corner.


class _Pool:
    """Most parts of a frame depend on only some of the controls. Each is kept once, and frames have its number."""

    def __init__(self) -> None:
        self.parts: list[Any] = []
        self._numbers: dict[str, int] = {}

    def number_of(self, part: Any) -> int:
        number = self._numbers.setdefault(json.dumps(part), len(self.parts))
        if number == len(self.parts):
            self.parts.append(part)
        return number


def settings(lesson: Lesson) -> Iterator[dict[str, Any]]:
    """In the order of the frames: the last control turns fastest."""
    names = [control.name for control in lesson.controls]
    for values in itertools.product(*(control.stops for control in lesson.controls)):
        yield dict(zip(names, values, strict=True))


def _pooled_trace(trace: Trace, panel: Panel, pool: _Pool) -> int:
    packed = packed_trace(trace, _LEVELS, is_log=panel.y.get("type") == "log")
    for axis in "xy":
        packed[axis]["moves"] = pool.number_of(packed[axis]["moves"])
    return pool.number_of(packed)


def _frame(scene: Scene, lesson: Lesson, pool: _Pool) -> dict[str, Any]:
    texts = {"sentence": escape(scene.answer.sentence), "figures": scene.answer.figures_html}
    traces = {
        name: [_pooled_trace(trace, lesson.panels[name], pool) for trace in theme.moving(own)]
        for name, own in scene.traces.items()
    }
    return {"texts": texts, "traces": traces, "ranges": scene.ranges}


def _chart(panel: Panel) -> dict[str, Any]:
    """With no colour of its own for text or background, so that it suits light and dark."""
    figure = theme.figure(panel.still, panel.x | _GRID, panel.y | _GRID, meta={"title": panel.title})
    config = downloads.named(figure)
    layout = figure.layout.to_plotly_json()
    layout |= {"template": {}, "paper_bgcolor": _CLEAR, "plot_bgcolor": _CLEAR, "showlegend": True}
    layout["legend"] |= {"itemclick": False, "itemdoubleclick": False, "font": {"size": 12}}
    return json.loads(to_json_plotly({"data": figure.to_dict()["data"], "layout": layout, "config": config}))


def _html(number: int, lesson: Lesson) -> str:
    environment = templates.environment()
    environment.filters["mathml"] = lambda tex: Markup(convert(tex, display="block"))
    return environment.get_template("lesson.html").render(number=number, lesson=lesson)


def pack(number: int, lesson: Lesson) -> bytes:
    pool = _Pool()
    frames = [_frame(lesson.scene(**setting), lesson, pool) for setting in settings(lesson)]
    controls = [
        {
            "name": control.name,
            "values": list(control.stops),
            "words": list(control.stops.values()),
            "at": list(control.stops).index(control.opening),
        }
        for control in lesson.controls
    ]
    return compressed(
        {
            "number": number,
            "html": _html(number, lesson),
            "charts": {name: _chart(panel) for name, panel in lesson.panels.items()},
            "controls": controls,
            "exercise": {"answer": lesson.exercise.answer, "tolerance": lesson.exercise.tolerance},
            "frames": frames,
            "pool": pool.parts,
        }
    )
