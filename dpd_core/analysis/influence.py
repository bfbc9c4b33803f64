"""Which days part the ordinary fit from the robust one.

A day's weight says only that the robust fit ignores it. Whether the ordinary fit is moved by it takes a refit.
"""

import math
from dataclasses import dataclass, replace

import pandas as pd

from dpd_core.analysis.edits import Edits
from dpd_core.data import History
from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress
from dpd_core.risk.forecasting import run_forecast

MOST_DAYS = 10


@dataclass(frozen=True, eq=False)
class Influence:
    days: pd.DataFrame  # By date, the largest share first: return, weight and share.
    ordinary_var: float  # Each point estimate's, for the period after the last.
    robust_var: float
    rule: RiskRule


def influence(
    history: History,
    gamma: float,
    ordinary: Settings,
    robust: Settings,
    rule: RiskRule,
    progress: Progress = no_progress,
) -> Influence:
    """A day's share is the part of the gap in the next VaR that goes when its return is zero and both are refitted."""
    rule = replace(rule, horizon=1)

    def pair(data: History) -> tuple[PointEstimate, PointEstimate]:
        return run_mdpde(data, 0.0, ordinary.spec, ordinary), run_mdpde(data, gamma, robust.spec, robust)

    def next_vars(points: tuple[PointEstimate, PointEstimate]) -> list[float]:
        return [float(run_forecast(point, 1, rule)["var"].iloc[0]) for point in points]

    points = pair(history)
    ordinary_var, robust_var = next_vars(points)
    gap = ordinary_var - robust_var
    weights = points[1].weights.nsmallest(MOST_DAYS if gamma else 0)
    shares = []
    for done, day in enumerate(weights.index):
        progress(done / len(weights))
        usual, own = next_vars(pair(Edits({day: None}).apply(history)))
        shares.append(1 - (usual - own) / gap if gap else math.nan)
    days = pd.DataFrame({"return": history.returns.loc[weights.index], "weight": weights, "share": shares}, dtype=float)
    return Influence(days.sort_values("share", ascending=False), ordinary_var, robust_var, rule)
