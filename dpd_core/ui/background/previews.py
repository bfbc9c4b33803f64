"""The robust fit at the slider's stops, packed for the browser to draw while the slider is dragged."""

import gzip
import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from dpd_core.analysis.fits import Lineup
from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.steps import Step
from dpd_core.arrays import Array
from dpd_core.charts.series import log_extent, robust_path, weight_markers
from dpd_core.charts.theme import Trace
from dpd_core.data import History
from dpd_core.errors import FitError
from dpd_core.inference.posterior import preview_fit
from dpd_core.inference.settings import Settings
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.report import sentences

# Returns × parameters² is about what a preview costs. Up to each cost, the twentieths of γ that are previewed.
_STOPS = ((50_000, range(21)), (150_000, (0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20)), (400_000, (0, 1, 4, 10, 20)))
_LEVELS = 1000  # Of a trace's height.


class Grid(NamedTuple):
    packed: bytes  # Gzipped JSON, with a frame for each γ: its sentence, and the traces that depend on γ.
    room: tuple[float, float]  # What its paths need of the chart's axis.


def _packed(values: Array, step: float) -> dict[str, Any]:
    """Differences of whole steps, which compress to about a byte each."""
    return {"step": step, "moves": np.diff(np.round(values / step).astype(np.int64), prepend=0).tolist()}


def _shape(trace: Trace, axis: str) -> dict[str, Any]:
    """Heights are in the axis's own units, which on a log axis are logarithms."""
    heights = np.nan_to_num(np.log10(trace["y"].clip(1e-30, 1e30)) if axis == "y2" else trace["y"])
    step = float(np.ptp(heights) or np.abs(heights).max() or 1) / _LEVELS if len(heights) else 1.0
    style = {name: trace[name] for name in ("name", "line", "marker", "fillcolor") if name in trace}
    return style | {"axis": axis, "x": _packed(trace["x"], 1), "y": _packed(heights, step)}


def _name(history: History, ordinary: Settings, robust: Settings) -> str:
    return hashlib.sha256(repr((history.digest, ordinary, robust)).encode()).hexdigest()[:16]


def pack_previews(
    history: History, ordinary: Settings, robust: Settings, gammas: tuple[float, ...], progress: Progress = no_progress
) -> Grid:
    """A γ that cannot be fitted is left out."""
    reference, frames, paths = preview_fit(history, 0.0, ordinary, part_of(progress, 0, 0)), [], []
    for done, gamma in enumerate(gammas):
        try:
            fit = preview_fit(history, gamma, robust, part_of(progress, done / len(gammas), 1 / len(gammas)))
        except FitError:
            continue
        paths += (path := robust_path(fit))
        shapes = [*(_shape(one, "y2") for one in path), *(_shape(one, "y") for one in weight_markers(fit))]
        frames.append({"gamma": gamma, "sentence": sentences.comparison(reference, fit), "shapes": shapes})
    grid = {"name": _name(history, ordinary, robust), "frames": frames}
    return Grid(gzip.compress(json.dumps(grid, separators=(",", ":")).encode(), 6, mtime=0), log_extent(paths))


def name(pair: Lineup) -> str:
    """What the pair's chart and its grid share, so that the browser never draws one over another's."""
    return _name(pair.history, pair.forecasters[EOPE].settings, pair.forecasters[EDPE].settings)


def grid(pair: Lineup) -> Step[Grid] | None:
    """The same step at every γ. None if it would take too long."""
    ordinary, robust = pair.forecasters[EOPE].settings, pair.forecasters[EDPE].settings
    spec = robust.spec.fitted_to(pair.history)
    cost = len(pair.history) * len(spec.names) ** 2
    if (stops := next((stops for most, stops in _STOPS if cost <= most), None)) is None:
        return None
    gammas = tuple(stop / 20 for stop in stops)
    return Step("Previewing every γ", pack_previews, (pair.history, ordinary, robust, gammas))
