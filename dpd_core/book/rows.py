"""One series' row of the screen."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpd_core.data import History, as_history
from dpd_core.errors import Cancelled, DpdError
from dpd_core.findings import Finding
from dpd_core.forecasting.origin import make_origin
from dpd_core.inference.auto_gamma import suggest
from dpd_core.inference.fitted import forecast_holdings
from dpd_core.inference.health import estimate_warnings, sampler_warnings
from dpd_core.inference.optimise import find_peaks, starting_points
from dpd_core.inference.posterior import Fit, checked_fit, data_warnings
from dpd_core.inference.presets import RECOMMENDED, quantiles_under
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress
from dpd_core.risk.backtesting import default_test_size
from dpd_core.risk.change import Change, var_change
from dpd_core.risk.earlier import quick_earlier
from dpd_core.risk.forecasting import run_forecast
from dpd_core.validation import USUAL_GAMMA, check_gamma

FORECASTS = ("volatility", "annualised", "var", "es", "es_unclipped")
CASES = ("var_if_real", "var_if_print")
SUGGESTED = "suggested_gamma"
_MOST_DISCOUNTED = 3


@dataclass(frozen=True)
class Screening:
    """All but the data that decides a row."""

    gamma: float = USUAL_GAMMA
    rule: RiskRule = field(default_factory=lambda: RiskRule(quantiles=quantiles_under(RECOMMENDED, None)))
    settings: Settings = field(default_factory=lambda: Settings.from_options(preset=RECOMMENDED, engine="importance"))

    def __post_init__(self) -> None:
        object.__setattr__(self, "gamma", check_gamma(self.gamma))

    @classmethod
    def of(
        cls, gamma: float = USUAL_GAMMA, level: float = 0.95, side: str = "long", quantiles: str | None = None
    ) -> "Screening":
        return cls(gamma, RiskRule(level, side, quantiles_under(RECOMMENDED, quantiles)))


@dataclass(frozen=True)
class Row:
    """Days are positions among the returns."""

    figures: dict[str, float] = field(default_factory=dict)
    discounted: list[int] = field(default_factory=list)
    clipped: list[int] = field(default_factory=list)
    engine: str | None = None
    warnings: list[Finding] = field(default_factory=list)
    problem: str | None = None
    open_day: int | None = None  # A wild day that may be real or bad data.

    def suggesting(self, gamma: float) -> "Row":
        return self if self.problem else replace(self, figures=self.figures | {SUGGESTED: gamma})


def usual_suggestion(history: History) -> float:
    """A series' suggested γ, under the default model and test window."""
    return suggest(history[: -default_test_size(len(history))], Spec()).gamma


def _against_the_ordinary(fit: Fit) -> dict[str, float]:
    """Against the same model's posterior mode at γ = 0, which needs no sampling."""
    origin = fit.origin
    if fit.gamma:
        objective = Objective.of(fit.history, fit.settings.spec, 0.0, fit.settings.prior)
        mode = objective.theta(find_peaks(objective, starting_points(objective))[0].u)
        holdings = forecast_holdings(fit.history, 0.0, fit.settings, 0)
        origin = make_origin(objective, mode, fit.settings, fit.history.is_real, holdings)
    ordinary = np.sqrt(origin.variances)
    robust = np.sqrt(fit.origin.variances)
    return {"ordinary_volatility": float(ordinary[-1]), "gap": float(100 * np.abs(ordinary / robust - 1).mean())}


def forecast_doubts(fit: Fit) -> list[Finding]:
    """The fit's warnings, less those on single parameters and their intervals, which a row does not show."""
    objective = fit.objective
    by_estimate = estimate_warnings(objective, fit.mean, fit.returns)
    return data_warnings(fit.history, objective) + by_estimate + sampler_warnings(objective, fit.draws)


def screen_row(data: Any, screening: Screening, progress: Progress = no_progress) -> Row:
    """A series that cannot be fitted gives a row with its problem."""
    try:
        fit = checked_fit(as_history(data), screening.gamma, screening.settings, progress)
        forecast = run_forecast(fit, 1, screening.rule)
        first = forecast.iloc[0]
        figures = {name: float(first.get(name, first["es"])) for name in FORECASTS} | _against_the_ordinary(fit)
        change = var_change(quick_earlier(fit, lambda _: progress(1.0)), fit, screening.rule)
    except Cancelled:
        raise
    except DpdError as error:
        return Row(problem=error.message)
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        return Row(problem=f"The fit broke down ({error}). Check the series for stale or wild prices.")
    if isinstance(change, Change):
        figures |= change.figures
    lightest = np.argsort(fit.weights.to_numpy(), kind="stable")[: _MOST_DISCOUNTED if fit.gamma else 0]
    warnings = forecast_doubts(fit) + forecast.attrs["warnings"] + ([] if isinstance(change, Change) else [change])
    clipped = np.flatnonzero(fit.origin.innovations.is_clipped)
    row = Row(figures, lightest.tolist(), clipped.tolist(), fit.settings.engine, warnings)
    if question := forecast.attrs["question"]:
        figures |= {name: float(first[name]) for name in CASES}
        return replace(row, figures=figures, open_day=int(fit.returns.index.get_loc(question["day"])))
    return row
