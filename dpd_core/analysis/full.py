"""Everything that a report shows, as one step."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.choice import choice
from dpd_core.analysis.fits import comparison, latest, outlook_warnings, outlooks
from dpd_core.analysis.recommended import own_warnings, recommended, tested
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.inference.sequential import Track
from dpd_core.risk.selection import Selection


@dataclass(frozen=True, eq=False)
class Analysis:
    """Tuples run ordinary, robust, and then recommended if the request has one."""

    history: History
    request: Request
    trained: tuple[Fit, Fit]
    point: PointEstimate
    likelihood: PointEstimate  # Of the EOPE's model.
    selection: Selection
    daily: tuple[pd.DataFrame, ...]  # The test window's forecasts.
    rival: Track | None  # The recommended forecaster's backtest.
    latest: tuple[Fit, ...]
    forecasts: tuple[pd.DataFrame, ...]

    @property
    def warnings(self) -> list[str]:
        results = (*self.trained, self.point, self.selection)
        found = [warning for result in results for warning in result.warnings]
        found += own_warnings(self.rival.warnings if self.rival else (), found)
        return list(dict.fromkeys([*outlook_warnings(self.latest, self.forecasts), *found]))


def full_analysis(history: History, request: Request, gamma: float | None = None) -> Step[Analysis]:
    """Made of the pages' own steps, so the dashboard computes nothing that it has shown already.

    `gamma` is the recommended forecaster's, if it has been chosen.
    """
    rival = recommended(history, request, gamma)
    trained, current = comparison(history, request), latest(history, request, rival)
    parts = (
        trained.fits,
        request.robust.point(trained.history),
        request.ordinary.likelihood(trained.history),
        choice(history, request, [rival] if rival else []),
        tested(history, request, rival),
        rival.track(history, request.schedule) if rival else None,
        current.fits,
        outlooks(current, current.fits, request),
    )
    return Step("Putting the report together", Analysis, (history, request, *parts))
