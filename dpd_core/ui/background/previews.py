"""A sweep over the slider's stops, cut down to what the Compare page keeps, and packed for the browser."""

import hashlib
from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Effort, Step
from dpd_core.analysis.trials import Plan, run_trials
from dpd_core.analysis.tuning import Curves
from dpd_core.data import History
from dpd_core.inference.presets import SLIDER_GAMMAS
from dpd_core.progress import Progress, no_progress
from dpd_core.report import frames
from dpd_core.report.panels import Room

# Returns × parameters² is about what a stop costs. Up to each cost, the twentieths of γ that are swept.
_STOPS = ((50_000, range(21)), (150_000, (0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20)))
_FEWEST_STOPS = 0, 1, 4, 10, 20


@dataclass(frozen=True, eq=False)
class Grid:
    """Without the posteriors, which would be most of its size."""

    name: str  # The charts carry it too, so that the browser never draws a frame over another series'.
    packed: bytes
    room: Room
    curves: Curves
    estimates: pd.DataFrame
    daily: dict[float, dict[str, pd.DataFrame]]  # By γ, the pair's forecasts of the test days.
    unconverged: tuple[float, ...]


def run_grid(history: History, plan: Plan, progress: Progress = no_progress) -> Grid:
    trials = run_trials(history, plan, progress)
    name = hashlib.sha256(repr((history.digest, plan)).encode()).hexdigest()[:16]
    room = Room.of(trials.robust.values(), plan.rule)
    return Grid(
        name,
        frames.pack(trials, list(plan.gammas), room, name),
        room,
        trials.curves,
        trials.estimates,
        {gamma: {EOPE: trials.ordinary.daily, EDPE: trial.daily} for gamma, trial in trials.robust.items()},
        tuple(gamma for gamma, trial in trials.robust.items() if not trial.converged),
    )


def plan_for(history: History, request: Request) -> Plan:
    """The same at every γ. A long series or a large model has fewer stops."""
    cost = len(history) * len(request.settings.spec.fitted_to(history).names) ** 2
    stops = next((stops for most, stops in _STOPS if cost <= most), _FEWEST_STOPS)
    return Plan.of(request, tuple(SLIDER_GAMMAS[stop] for stop in stops))


def grid(history: History, request: Request) -> Step[Grid]:
    plan = plan_for(history, request)
    return Step("Sweeping γ", run_grid, (history, plan), Effort.LONG, plan.sampled(history))
