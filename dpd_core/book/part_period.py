"""A last period that has only begun: a coin has Sunday's price, while the shares beside it wait for Monday."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.book.gaps import bounded
from dpd_core.book.panel import Panel, is_major
from dpd_core.data.history import PartPeriod

_RECENT = 250
_LEAST_SHARE = 1e-8


def part_period(panel: Panel, weights: Array) -> PartPeriod | None:
    """None unless the last date would be dropped if it were not the last."""
    if not is_major(panel.is_closed[-1], weights):
        return None
    spans = panel.spans(len(panel.index))
    passed, left = spans[-2:]
    a_period = bounded((panel.returns / np.sqrt(np.maximum(spans[:-1], 1)))[:-1][-_RECENT:])

    def variance(periods: Array) -> float:
        return float(np.mean((a_period @ (weights * np.sqrt(periods))) ** 2)) + 1e-300

    shares = (max(variance(part) / variance(passed + left), _LEAST_SHARE) for part in (passed, left))
    return PartPeriod(panel.index[-1], *shares)
