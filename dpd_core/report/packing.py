"""Traces made small, for `static/frames.js` to unpack."""

import gzip
import json
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.charts.theme import Trace


def _packed(values: Array, levels: int, is_log: bool = False) -> dict[str, Any]:
    """Differences of whole steps, which compress to a byte or two each. Whole numbers, such as dates, stay exact."""
    is_gap = np.isnan(values)
    known = np.log10(values[~is_gap].clip(1e-30, 1e30)) if is_log else values[~is_gap].clip(-1e15, 1e15)
    step = 1.0 if (known == known.round()).all() else float(np.ptp(known) or np.abs(known).max()) / levels
    moves = np.full(len(values), None)
    moves[~is_gap] = np.diff(np.round(known / step).astype(np.int64), prepend=0)
    return {"step": step, "moves": moves.tolist(), "log": is_log}


def packed_trace(trace: Trace, levels: int, is_log: bool) -> Trace:
    """Rounded to one of so many `levels` of its extent. `is_log` is of its upright axis."""
    return trace | {"x": _packed(trace["x"], levels), "y": _packed(trace["y"], levels, is_log)}


def compressed(content: Any) -> bytes:
    """Gzipped JSON."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), 3, mtime=0)
