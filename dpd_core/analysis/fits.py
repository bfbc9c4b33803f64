"""The comparison and the forecast: forecasters fitted side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from dpd_core.analysis.choice import rule_for
from dpd_core.analysis.forecaster import NAMES, Forecaster
from dpd_core.analysis.recommended import own_warnings
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.errors import prefixed
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.forecasting import run_forecast


@dataclass(frozen=True, eq=False)
class Lineup:
    """Forecasters, and the part of a series that they are fitted to."""

    history: History
    forecasters: tuple[Forecaster, ...]

    @property
    def fits(self) -> tuple[Step[Fit], ...]:
        return tuple(forecaster.fit(self.history) for forecaster in self.forecasters)

    @property
    def previews(self) -> tuple[Step[Fit], ...]:
        return tuple(forecaster.preview(self.history) for forecaster in self.forecasters)


def comparison(history: History, request: Request) -> Lineup:
    """On the training part, as in the paper."""
    return Lineup(history[: -request.schedule.test_size], request.pair)


def latest(history: History, request: Request, rival: Forecaster | None = None) -> Lineup:
    """On the whole series, to forecast from."""
    return Lineup(history, (*request.pair, rival) if rival else request.pair)


def forecast_rule(request: Request) -> RiskRule:
    """A forecast covers every holding period, not only the backtest's."""
    return replace(request.rule, horizon=1)


def forecasts(
    fits: Iterable[Step[Fit]], horizon: int, rule: RiskRule, next_return: float | None = None
) -> tuple[Step[pd.DataFrame], ...]:
    return tuple(Step("Simulating the forecast", run_forecast, (fit, horizon, rule, next_return)) for fit in fits)


def outlooks(
    lineup: Lineup, fits: Iterable[Step[Fit]], request: Request, next_return: float | None = None
) -> tuple[Step[pd.DataFrame], ...]:
    """From the lineup's fits or previews. After a supposed `next_return`, for one period only."""
    rule, horizon = forecast_rule(request), request.horizon if next_return is None else 1
    rules = (rule if one in request.pair else rule_for(one, rule) for one in lineup.forecasters)
    return tuple(forecasts([fit], horizon, own, next_return)[0] for fit, own in zip(fits, rules, strict=True))


def outlook_warnings(fits: Sequence[Fit], tables: Sequence[pd.DataFrame]) -> list[str]:
    """Of the fits and their forecasts. One that does not hold for the whole pair says whose it is."""
    each = [[*fit.warnings, *table.attrs["warnings"]] for fit, table in zip(fits, tables, strict=True)]
    found = [
        warning if warning in each[0] and warning in each[1] else prefixed(f"{name}: ", warning)
        for name, own in zip(NAMES, each[:2], strict=False)
        for warning in own
    ]
    return [*own_warnings((one for own in each[2:] for one in own), found), *dict.fromkeys(found)]
