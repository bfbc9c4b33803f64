"""Everything that a report shows, as one step."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.changes import changes, earlier_fits
from dpd_core.analysis.choice import choice
from dpd_core.analysis.fits import Lineup, comparison, outlook_warnings, outlooks
from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.pins import Ranking, ranking
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import attributed, rivals, roster
from dpd_core.analysis.steps import Step
from dpd_core.analysis.tuning import suggestion, tested
from dpd_core.data import History
from dpd_core.findings import Finding, pooled
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.inference.sequential import Track
from dpd_core.risk.change import Change
from dpd_core.risk.selection import Selection


@dataclass(frozen=True, eq=False)
class Analysis:
    """Dictionaries go by the forecaster's name."""

    history: History
    request: Request
    trained: dict[str, Fit]  # The pair, on the training part.
    suggestion: Suggestion
    point: PointEstimate
    likelihood: PointEstimate  # Of the EOPE's model.
    selection: Selection
    daily: dict[str, pd.DataFrame]  # The test window's forecasts.
    rivals: dict[str, Track]  # Their backtests.
    latest: dict[str, Fit]
    forecasts: dict[str, pd.DataFrame]
    changes: dict[str, Change | Finding]  # Of the leader and the EOPE.
    ranking: Ranking | None  # Of the pins, if there are any.

    @property
    def pair(self) -> tuple[Fit, Fit]:
        return self.trained[EOPE], self.trained[EDPE]

    @property
    def warnings(self) -> list[Finding]:
        found = pooled([*(fit.warnings for fit in self.pair), self.selection.warnings]) + self.point.warnings
        found = attributed({EOPE: found, EDPE: found} | {name: one.warnings for name, one in self.rivals.items()})
        return list(dict.fromkeys([*outlook_warnings(self.latest, self.forecasts), *found]))


def full_analysis(history: History, request: Request) -> Step[Analysis]:
    """Made of the pages' own steps, so the dashboard computes nothing that it has shown already."""
    others, everyone = rivals(request), roster(request)
    trained, current = comparison(history, request), Lineup(history, everyone)
    parts = (
        trained.fits,
        suggestion(history, request.schedule.test_size, request.settings.spec),
        request.robust.point(trained.history),
        request.ordinary.likelihood(trained.history),
        choice(history, request, others.values()),
        tested(history, request, everyone),
        {name: one.track(history, request.schedule) for name, one in others.items()},
        current.fits,
        outlooks(current, current.fits, request),
        changes(current, earlier_fits(current), current.fits, request),
        ranking(history, request) if request.pins else None,
    )
    return Step("Putting the report together", Analysis, (history, request, *parts))
