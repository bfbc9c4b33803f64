"""The EOPE, and the EDPE at each γ of a grid: each one's posterior on the training part, and its test forecasts."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from dpd_core.analysis.forecaster import EDPE
from dpd_core.analysis.request import Request
from dpd_core.analysis.tuning import Curves, score_curves
from dpd_core.data import History
from dpd_core.findings import Finding, pooled
from dpd_core.inference.fitted import forecast_holdings
from dpd_core.inference.posterior import Fit, run_fit
from dpd_core.inference.sequential import Schedule, track_with_first_draws
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.risk.forecasting import run_forecast
from dpd_core.risk.measures import daily_forecasts

DERIVED = ("persistence", "half_life")
_TESTED = ["rmse", "mae", "violations"]
_NEXT = ["volatility", "var", "es"]


@dataclass(frozen=True)
class Plan:
    """All but the data that decides a sweep."""

    ordinary: Settings
    robust: Settings
    schedule: Schedule
    rule: RiskRule
    gammas: tuple[float, ...]
    may_use_nutpie: bool = False  # Where importance sampling fails its check.

    def sampled(self, history: History) -> Spec | None:
        """For a step: the model that nutpie may have to sample."""
        return self.robust.spec.fitted_to(history) if self.may_use_nutpie else None

    @classmethod
    def of(cls, request: Request, gammas: tuple[float, ...]) -> "Plan":
        """By importance sampling, which gives the same posterior sooner, and curves without a sampler's noise."""
        ordinary, robust = (one.rough.settings for one in request.pair.values())
        return cls(ordinary, robust, request.schedule, request.rule, gammas, request.settings.engine == "nutpie")


@dataclass(frozen=True, eq=False)
class Trial:
    fit: Fit  # Its warnings are those of the whole backtest.
    daily: pd.DataFrame
    converged: bool


@dataclass(frozen=True, eq=False)
class Trials:
    rule: RiskRule
    ordinary: Trial
    robust: dict[float, Trial]

    @property
    def warnings(self) -> list[Finding]:
        everyone = self.ordinary, *self.robust.values()
        return pooled(trial.fit.warnings for trial in everyone)

    @cached_property
    def curves(self) -> Curves:
        daily = {gamma: trial.daily for gamma, trial in self.robust.items()}
        return score_curves(EDPE, daily, self.ordinary.daily, self.rule.level)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row a γ. The columns are (quantity, "estimate" or "lower" or "upper")."""
        rows = {gamma: _estimates(trial.fit) for gamma, trial in self.robust.items()}
        return pd.DataFrame(rows).T.rename_axis("gamma")


def _estimates(fit: Fit) -> dict[tuple[str, str], float]:
    """Means of the parameters, and medians of what follows from them."""
    tables = [(name, fit.summary, "mean") for name in fit.summary.index]
    tables += [(name, fit.derived, "median") for name in DERIVED]
    return {
        (name, part): table.at[name, column]
        for name, table, middle in tables
        for part, column in (("estimate", middle), ("lower", "lower"), ("upper", "upper"))
    }


def run_trial(history: History, gamma: float, settings: Settings, plan: Plan, progress: Progress) -> Trial:
    track, draws = track_with_first_draws(history, gamma, settings, plan.schedule, progress)
    if not track.converged and plan.may_use_nutpie:
        settings = replace(settings, engine="nutpie")
        track, draws = track_with_first_draws(history, gamma, settings, plan.schedule, progress)
    training = track.history[: -plan.schedule.test_size]
    objective = plan.schedule.before(0, track.objective)
    holdings = forecast_holdings(training, gamma, settings, 0)
    fit = Fit(training, settings.for_spec(objective.spec), objective, draws, track.warnings, holdings=holdings)
    return Trial(fit, daily_forecasts(track, plan.rule, part_of(progress, 1, 0)), track.converged)


def run_trials(history: History, plan: Plan, progress: Progress = no_progress) -> Trials:
    pair = (0.0, plan.ordinary), *((gamma, plan.robust) for gamma in plan.gammas)
    wanted = dict.fromkeys(pair)  # At γ = 0 the EDPE is usually the EOPE itself.
    width = 1 / len(wanted)
    trials = {
        one: run_trial(history, *one, plan, part_of(progress, done * width, width)) for done, one in enumerate(wanted)
    }
    return Trials(plan.rule, trials[0.0, plan.ordinary], {gamma: trials[gamma, plan.robust] for gamma in plan.gammas})


def next_periods(history: History, plan: Plan, progress: Progress = no_progress) -> pd.DataFrame:
    """A row a γ: the forecast for the period after the last, from a fit to the whole series."""
    rule = replace(plan.rule, horizon=1)
    width = 1 / len(plan.gammas)
    rows = {}
    for done, gamma in enumerate(plan.gammas):
        fit = run_fit(history, gamma, plan.robust, part_of(progress, done * width, width))
        if not fit.converged and plan.may_use_nutpie:
            fit = run_fit(history, gamma, replace(plan.robust, engine="nutpie"), part_of(progress, done * width, width))
        rows[gamma] = run_forecast(fit, 1, rule).iloc[0][_NEXT]
    return pd.DataFrame(rows).T


def sweep_table(
    estimates: pd.DataFrame, imprecision: dict[float, float], curves: Curves, ahead: pd.DataFrame
) -> pd.DataFrame:
    table = estimates.xs("estimate", axis=1, level=1).assign(imprecision=pd.Series(imprecision))
    return table.join(curves.scores[_TESTED]).join(ahead)
