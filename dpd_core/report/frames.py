"""The comparison at each γ of a sweep, packed for `static/frames.js` to draw while the slider is dragged."""

import gzip
import json
from typing import Any

import numpy as np
from markupsafe import escape

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.trials import Trials
from dpd_core.arrays import Array
from dpd_core.charts.comparison import estimate_ranges
from dpd_core.charts.theme import Trace
from dpd_core.report.panels import PANELS, VOLATILITY, Comparison, Room

_LEVELS = 20_000  # Of a trace's extent.


def comparison_at(trials: Trials, gamma: float) -> Comparison:
    ordinary, robust = trials.ordinary, trials.robust[gamma]
    return Comparison(ordinary.fit, robust.fit, trials.rule, {EOPE: ordinary.daily, EDPE: robust.daily}, trials.curves)


def _packed(values: Array, is_log: bool = False) -> dict[str, Any]:
    """Differences of whole steps, which compress to a byte or two each. Whole numbers, such as dates, stay exact."""
    values = np.nan_to_num(np.log10(values.clip(1e-30, 1e30)) if is_log else values.clip(-1e15, 1e15))
    step = 1.0 if (values == values.round()).all() else float(np.ptp(values) or np.abs(values).max()) / _LEVELS
    moves = np.diff(np.round(values / step).astype(np.int64), prepend=0)
    return {"step": step, "moves": moves.tolist(), "log": is_log}


def _packed_trace(trace: Trace, panel: str) -> Trace:
    return trace | {"x": _packed(trace["x"]), "y": _packed(trace["y"], is_log=panel == VOLATILITY)}


def _frame(comparison: Comparison, room: Room) -> dict[str, Any]:
    # By the keys of their places on the page.
    texts = {f"head-{panel}": comparison.head(panel) for panel in PANELS}
    texts |= {"numbers": comparison.numbers, "answer": escape(comparison.sentence)}
    traces = {panel: [_packed_trace(one, panel) for one in own] for panel, own in comparison.moving_traces().items()}
    ranges = estimate_ranges(comparison.ordinary, comparison.robust, room.estimates or {})
    return {"gamma": comparison.gamma, "texts": texts, "traces": traces, "estimateRanges": ranges}


def pack(trials: Trials, gammas: list[float], room: Room, name: str = "") -> bytes:
    """Gzipped JSON: the `name`, and for each γ a frame with the texts and traces that depend on it."""
    frames = [_frame(comparison_at(trials, gamma), room) for gamma in gammas]
    text = json.dumps({"name": name, "frames": frames}, separators=(",", ":"))
    return gzip.compress(text.encode(), 3, mtime=0)
