"""How the forecasters did on the test window, how that changes with γ, and which γ to suggest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from dpd_core.analysis.choice import choice
from dpd_core.analysis.forecaster import RECOMMENDED, Forecaster
from dpd_core.analysis.quick_choice import recommended_gamma
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import attributed, leader
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.findings import Finding
from dpd_core.inference.auto_gamma import Suggestion, suggest
from dpd_core.inference.presets import gammas_under
from dpd_core.inference.sequential import Track
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.spec import Spec
from dpd_core.risk.backtesting import Backtest
from dpd_core.risk.scores import gap_table, score, score_table
from dpd_core.risk.selection import Selection

Roster = Mapping[str, Forecaster]


@dataclass(frozen=True, eq=False)
class Curves:
    """One forecaster's test scores at several γ, beside the EOPE's."""

    name: str
    level: float
    scores: pd.DataFrame  # A row a γ.
    gaps: pd.DataFrame  # To the EOPE's, with their 95% bands.
    ordinary: dict[str, float]


def score_curves(name: str, daily: dict[float, pd.DataFrame], ordinary: pd.DataFrame, level: float) -> Curves:
    return Curves(name, level, score_table(daily, level), gap_table(daily, ordinary, level), score(ordinary, level))


def tested(history: History, request: Request, everyone: Roster) -> dict[str, Step[pd.DataFrame]]:
    """Each one's forecasts over the test window."""
    return {name: one.daily(history, request.schedule, request.rule) for name, one in everyone.items()}


def curves(history: History, request: Request, forecaster: Forecaster) -> Step[Curves]:
    """By importance sampling, which gives the same posterior many times sooner. The same step at any γ of its own."""
    gammas = gammas_under(forecaster.settings.preset) if forecaster.name == RECOMMENDED else request.gammas
    plan = history, request.schedule, request.rule
    daily = {gamma: replace(forecaster, gamma=gamma).rough.daily(*plan) for gamma in gammas}
    arguments = forecaster.name, daily, request.ordinary.rough.daily(*plan), request.rule.level
    return Step("Scoring each γ", score_curves, arguments)


def _doubts(tracks: dict[str, Track], rule: RiskRule) -> list[Finding]:
    """Of every fit, and of the leader's VaR."""
    tests = {name: Backtest({track.objective.gamma: track}, rule) for name, track in tracks.items()}
    head = tests[leader(tests)]
    of_var = [one for one in head.warnings if one not in head.fit_warnings]
    return attributed({name: test.fit_warnings for name, test in tests.items()}) + of_var


def doubts(history: History, request: Request, everyone: Roster) -> Step[list[Finding]]:
    tracks = {name: one.track(history, request.schedule) for name, one in everyone.items()}
    return Step("Checking the backtest", _doubts, (tracks, everyone[leader(everyone)].own(request.rule)))


def _picked(selection: Selection) -> float:
    return selection.gamma


def validation_pick(history: History, request: Request, forecaster: Forecaster) -> Step[float]:
    """What `choose_gamma` would pick for it, before the test window."""
    if forecaster.name == RECOMMENDED:
        return recommended_gamma(history[: -request.schedule.test_size], forecaster.settings)
    return Step("Validating γ", _picked, (choice(history, request),))


def _suggested(history: History, test_size: int, spec: Spec, gammas: tuple[float, ...]) -> Suggestion:
    return suggest(history[:-test_size], spec, gammas)


def suggestion(history: History, test_size: int, spec: Spec, gammas: tuple[float, ...] = ()) -> Step[Suggestion]:
    """A series' one suggested γ: the rule of `gamma="auto"` on its training part, under the pair's model."""
    return Step("Suggesting γ", _suggested, (history, test_size, spec, gammas))
