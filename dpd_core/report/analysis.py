"""Everything that a report shows, computed from a request."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.posterior import Fit, run_fit
from dpd_core.inference.sequential import track_posterior
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.report.request import Request
from dpd_core.risk.forecasting import run_forecast
from dpd_core.risk.measures import daily_forecasts
from dpd_core.risk.selection import Selection, run_selection


@dataclass(frozen=True, eq=False)
class Analysis:
    """Pairs are (ordinary, robust)."""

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


def choose(returns: pd.Series, request: Request, progress: Progress = no_progress) -> Selection:
    return run_selection(
        returns, request.gammas, request.settings, request.ordinary, request.schedule,
        request.validation_size, request.rule, request.criterion, progress,
    )  # fmt: skip


def analyse(returns: pd.Series, request: Request, progress: Progress = no_progress) -> Analysis:
    gamma, settings, rule = request.gamma, request.settings, request.rule
    selection = choose(returns, request, part_of(progress, 0, 0.75))

    def both(sample: pd.Series, start: float) -> tuple[Fit, Fit]:
        return (
            run_fit(sample, 0.0, request.ordinary, part_of(progress, start, 0.05)),
            run_fit(sample, gamma, settings, part_of(progress, start + 0.05, 0.05)),
        )

    training = returns.iloc[: -request.schedule.test_size]
    trained, latest = both(training, 0.75), both(returns, 0.85)
    track = selection.test.tracks.get(gamma) or track_posterior(
        returns, gamma, settings, request.schedule, part_of(progress, 0.95, 0.05)
    )
    forecasts = run_forecast(latest[0], request.horizon, rule), run_forecast(latest[1], request.horizon, rule)
    point = run_mdpde(training, gamma, settings.spec)
    return Analysis(request, trained, point, selection, daily_forecasts(track, rule), latest, forecasts)
