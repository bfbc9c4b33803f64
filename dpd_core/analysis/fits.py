"""The comparison and the forecast: forecasters fitted side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from dpd_core.analysis.forecaster import Forecaster
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import attributed
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.findings import Finding
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.forecasting import run_forecast


@dataclass(frozen=True, eq=False)
class Lineup:
    """Forecasters by name, and the part of a series that they are fitted to."""

    history: History
    forecasters: Mapping[str, Forecaster]

    @property
    def fits(self) -> dict[str, Step[Fit]]:
        return {name: forecaster.fit(self.history) for name, forecaster in self.forecasters.items()}

    @property
    def previews(self) -> dict[str, Step[Fit]]:
        return {name: forecaster.preview(self.history) for name, forecaster in self.forecasters.items()}


def comparison(history: History, request: Request) -> Lineup:
    """On the training part, as in the paper."""
    return Lineup(history[: -request.schedule.test_size], request.pair)


def forecast_rule(request: Request) -> RiskRule:
    """A forecast covers every holding period, not only the backtest's."""
    return replace(request.rule, horizon=1)


def forecasts(
    fits: Iterable[Step[Fit]], horizon: int, rule: RiskRule, next_return: float | None = None
) -> tuple[Step[pd.DataFrame], ...]:
    return tuple(Step("Simulating the forecast", run_forecast, (fit, horizon, rule, next_return)) for fit in fits)


def outlooks(
    lineup: Lineup, fits: Mapping[str, Step[Fit]], request: Request, next_return: float | None = None
) -> dict[str, Step[pd.DataFrame]]:
    """From the lineup's fits or previews. After a supposed `next_return`, for one period only."""
    rule, horizon = forecast_rule(request), request.horizon if next_return is None else 1
    return {
        name: forecasts([fit], horizon, lineup.forecasters[name].own(rule), next_return)[0]
        for name, fit in fits.items()
    }


def outlook_warnings(fits: Mapping[str, Fit], tables: Mapping[str, pd.DataFrame]) -> list[Finding]:
    """Of the fits and their forecasts."""
    return attributed({name: [*fit.warnings, *tables[name].attrs["warnings"]] for name, fit in fits.items()})
