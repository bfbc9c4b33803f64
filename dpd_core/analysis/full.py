"""Everything that a report shows, as one step."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.choice import choice
from dpd_core.analysis.fits import comparison, forecasts, latest
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.risk.selection import Selection


@dataclass(frozen=True, eq=False)
class Analysis:
    """Pairs are (ordinary, robust)."""

    history: History
    request: Request
    trained: tuple[Fit, Fit]
    point: PointEstimate
    selection: Selection
    daily: pd.DataFrame  # The test window's forecasts at the request's γ.
    latest: tuple[Fit, Fit]
    forecasts: tuple[pd.DataFrame, pd.DataFrame]

    @property
    def warnings(self) -> list[str]:
        results = (*self.trained, self.point, self.selection, *self.latest)
        return list(dict.fromkeys(warning for result in results for warning in result.warnings))


def full_analysis(history: History, request: Request) -> Step[Analysis]:
    """Made of the pages' own steps, so the dashboard computes nothing that it has shown already."""
    trained, current = comparison(history, request), latest(history, request)
    parts = (
        trained.fits,
        request.robust.point(trained.history),
        choice(history, request),
        request.robust.daily(history, request.schedule, request.rule),
        current.fits,
        forecasts(current.fits, request.horizon, request.rule),
    )
    return Step("Putting the report together", Analysis, (history, request, *parts))
