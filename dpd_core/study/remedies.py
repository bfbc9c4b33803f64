"""The DPD beside the usual remedies for wild days: a Student-t, winsorising, and deleting them. All are point fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.inference.optimise import find_peaks
from dpd_core.inference.presets import SLIDER_GAMMAS
from dpd_core.inference.sandwich import maximise
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.study.simulation import Design

STUDENT, WINSORISED, DELETED = "Student-t", "Winsorised", "Deleted"
WINSORISED_SHARE = 0.01  # At each end.
DELETED_BEYOND = 4  # Standard deviations of the whole sample.
PATHS = 50

Remedy = float | str  # A γ, or one of the three above.
# An objective, and peaks of others like it, to its own peak.
Search = Callable[[Objective, Sequence[Array]], Array]


@dataclass(frozen=True, eq=False)
class Estimate:
    theta: Array
    volatility: Array  # For each return, a deleted one too.


def _thorough(objective: Objective, _: Sequence[Array]) -> Array:
    return maximise(objective).u


def _quick(objective: Objective, nearby: Sequence[Array]) -> Array:
    """Twenty times as fast. Where it stops on a lower peak, the volatility is much the same."""
    return find_peaks(replace(objective, use_prior=False), [np.zeros(objective.size), *nearby])[0].u


def _estimate(objective: Objective, peak: Array, is_kept: NDArray[np.bool_]) -> Estimate:
    theta = objective.theta(peak)
    kept_before = np.r_[0, np.cumsum(is_kept)[:-1]]
    return Estimate(theta, np.sqrt(objective.variance(theta))[kept_before])


def estimates(returns: Array, search: Search = _thorough) -> dict[Remedy, Estimate]:
    """For each stop of γ, and for each of the other remedies."""
    everything = np.ones(len(returns), bool)
    found: dict[Remedy, Estimate] = {}
    ordinary = Objective.of(returns, Spec(), 0.0)
    peaks: list[Array] = []
    for gamma in SLIDER_GAMMAS:
        peaks.append(search(replace(ordinary, gamma=gamma), peaks[-1:]))
        found[gamma] = _estimate(ordinary, peaks[-1], everything)
    limits = np.quantile(returns, [WINSORISED_SHARE, 1 - WINSORISED_SHARE])
    others = {
        STUDENT: (returns, everything, Spec(innovations="t")),
        WINSORISED: (returns.clip(*limits), everything, Spec()),
        DELETED: (returns, np.abs(returns) <= DELETED_BEYOND * returns.std(), Spec()),
    }
    for name, (values, is_kept, spec) in others.items():
        objective = Objective.of(values[is_kept], spec, 0.0)
        found[name] = _estimate(objective, search(objective, []), is_kept)
    return found


def volatility_error(fitted: Array, truth: Array) -> float:
    """By how many percent the fitted volatility is off, on the average day."""
    return float(100 * np.mean(np.abs(fitted / truth - 1)))


@cache
def trial(design: Design) -> pd.DataFrame:
    """`volatility_error`, with a row a simulated path and a column a remedy."""
    rows = []
    for replication in range(PATHS):
        path = design.path(0, replication)
        truth = path["volatility"].to_numpy()
        fits = estimates(path["return"].to_numpy(), _quick)
        rows.append({remedy: volatility_error(fit.volatility, truth) for remedy, fit in fits.items()})
    return pd.DataFrame(rows)
