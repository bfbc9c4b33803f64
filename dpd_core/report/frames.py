"""The comparison at each γ of a sweep, packed for `static/frames.js` to draw while the slider is dragged."""

from typing import Any

from markupsafe import escape

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.trials import Trials
from dpd_core.charts.comparison import estimate_ranges
from dpd_core.charts.theme import axis_name
from dpd_core.report.packing import compressed, packed_trace
from dpd_core.report.panels import PANELS, VOLATILITY, Comparison, Room

_LEVELS = 20_000  # Of a trace's extent.


def comparison_at(trials: Trials, gamma: float) -> Comparison:
    ordinary, robust = trials.ordinary, trials.robust[gamma]
    return Comparison(ordinary.fit, robust.fit, trials.rule, {EOPE: ordinary.daily, EDPE: robust.daily}, trials.curves)


def _frame(comparison: Comparison, room: Room) -> dict[str, Any]:
    # By the keys of their places on the page.
    texts = {f"head-{panel}": comparison.head(panel) for panel in PANELS}
    texts |= {"numbers": comparison.numbers, "answer": escape(comparison.sentence)}
    traces = {
        panel: [packed_trace(one, _LEVELS, is_log=panel == VOLATILITY) for one in own]
        for panel, own in comparison.moving_traces().items()
    }
    spans = estimate_ranges(comparison.ordinary, comparison.robust, room.estimates or {})
    ranges = {"estimates": {axis_name("xaxis", row): span for row, span in enumerate(spans)}}
    return {"gamma": comparison.gamma, "texts": texts, "traces": traces, "ranges": ranges}


def pack(trials: Trials, gammas: list[float], room: Room, name: str = "") -> bytes:
    """Gzipped JSON: the `name`, and for each γ a frame with the texts and traces that depend on it."""
    frames = [_frame(comparison_at(trials, gamma), room) for gamma in gammas]
    return compressed({"name": name, "frames": frames})
