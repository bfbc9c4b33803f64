"""The recommended preset's rule for γ, quickly enough for a page.

It scores each γ at its posterior's peak, where `choose_gamma` scores the mean. They can differ on a close call.
"""

import numpy as np

from dpd_core.analysis.request import default_validation_size
from dpd_core.analysis.steps import Effort, Step
from dpd_core.data import History, as_history
from dpd_core.errors import SettingsError
from dpd_core.inference.fitted import forecast_holdings
from dpd_core.inference.optimise import climb, find_modes
from dpd_core.inference.posterior import prepare
from dpd_core.inference.presets import options_of
from dpd_core.inference.sequential import Schedule, Track
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.risk.backtesting import Backtest
from dpd_core.risk.selection import cautious_gamma

_LEAST_VALIDATION = 100
_REFIT_EVERY = 50


def track_peak(
    history: History, gamma: float, settings: Settings, days: int, progress: Progress = no_progress
) -> Track:
    """The posterior's highest peak before each of the last `days`, followed from one re-estimate to the next."""
    training, schedule = prepare(as_history(history[:-days]), gamma, settings)[0], Schedule(days)
    whole, u, peaks = training.over(history), find_modes(training)[0].u, []
    for day in range(0, days, _REFIT_EVERY):
        progress(day / days)
        peaks.append(u := climb(schedule.before(day, whole), u, tolerance=0.1).u)
    thetas = np.repeat(whole.theta(np.array(peaks)), _REFIT_EVERY, axis=0)[:days]
    holdings = forecast_holdings(history, gamma, settings, days, part_of(progress, 1.0, 0.0))
    return Track(history, whole, schedule, thetas, len(peaks) - 1, [], settings, holdings)


def _validated_gamma(history: History, settings: Settings, progress: Progress = no_progress) -> float:
    preset = options_of(settings.preset)
    size = default_validation_size(len(history), 0, long=True)
    if "default_gamma" not in preset:
        raise SettingsError('Only preset "recommended" has a rule of its own for γ. Use choose_gamma.')
    if size < _LEAST_VALIDATION:
        return preset["default_gamma"]
    width = 1 / len(preset["gammas"])
    tracks = {
        gamma: track_peak(history, gamma, settings, size, part_of(progress, done * width, width))
        for done, gamma in enumerate(preset["gammas"])
    }
    validation = Backtest(tracks, RiskRule(quantiles=preset["quantiles"]))
    return cautious_gamma(validation, preset["criterion"], preset["default_gamma"])


def recommended_gamma(history: History, settings: Settings) -> Step[float]:
    """On the end of `history`. Leave off any days to be forecast."""
    return Step("Checking γ", _validated_gamma, (history, settings.by_importance()), Effort.LONG)
