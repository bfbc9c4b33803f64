"""Each holding's own variance forecast, from its own fit on its own calendar, and then on the book's."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from dpd_core.arrays import Array
from dpd_core.book.panel import Panel
from dpd_core.data import MIN_RETURNS, History
from dpd_core.data.verdicts import Question
from dpd_core.errors import DataError, FitError
from dpd_core.forecasting.origin import make_origin
from dpd_core.inference.optimise import climb, find_peaks, starting_points
from dpd_core.inference.presets import RECOMMENDED
from dpd_core.inference.sandwich import scale_weight
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress

REFIT_EVERY = 250
_DECAY = 0.94  # RiskMetrics'.
_CLIP = 5.0
_NOTABLE = 1.05  # What a jump must multiply the variance by, to be worth a question.
# In standard deviations. No move counts for more in a moving average, and a verdict on the book's day is one on each
# holding that moved further.
_FAR = 4.0

Verdicts = tuple[tuple[int, str], ...]  # By position.


class Own(NamedTuple):
    """For each of a holding's returns and the next. The variances are NaN where it has no fit."""

    calm: Array  # With wild days taken for bad data.
    jumps: Array  # What the adjustments that fade multiply that by.
    decay: float = 0.0  # Theirs.
    question: Question | None = None


def _estimate(history: History, gamma: float, stops: tuple[int, ...], verdicts: Verdicts) -> Own:
    settings = Settings.from_options(preset=RECOMMENDED)
    told = history.settle({history.returns.index[row]: verdict for row, verdict in verdicts}) if verdicts else history
    own = Own(np.full(len(history) + 1, np.nan), np.ones(len(history) + 1))
    mode = None
    for first, stop in zip((0 if stops[0] >= MIN_RETURNS else stops[0], *stops[1:]), stops, strict=True):
        if stop < MIN_RETURNS or not np.ptp(history.returns.to_numpy()[:stop]):
            continue
        known = history if stop == len(history) else history[:stop]
        try:
            training = Objective.of(known, settings.spec, gamma, settings.prior)
            mode = find_peaks(training, starting_points(training))[0].u if mode is None else mode
            # Calibrated by the scale alone, which is near enough to set the data against the prior.
            weight = np.clip(np.nan_to_num(scale_weight(training, training.theta(mode)), nan=1.0), 0.1, 10)
            peak = climb(replace(training, weight=float(weight)), mode)
        except (DataError, FitError, ArithmeticError, np.linalg.LinAlgError):
            continue
        if not np.isfinite(peak.height):
            continue
        mode = peak.u
        whole = training if told is known else training.over(told)
        theta = training.theta(mode)
        origin = make_origin(whole, theta, settings, told.is_real, sample_stop=stop)
        own.calm[first:] = (origin.lasting * whole.observed.expected)[first:]
        own.jumps[first:] = (origin.adjusted / origin.lasting)[first:]
        # On the morning after a print, it had not yet been undone.
        for row in (row + 1 for row in whole.observed.unmended if row + 1 >= max(first, stops[0])):
            morning = make_origin(whole.window(0, row), theta, settings, told.is_real, sample_stop=stop)
            own.calm[row] = morning.lasting[-1] * whole.observed.expected[row]
            own.jumps[row] = morning.adjusted[-1] / morning.lasting[-1]
        decay = max([own.decay, *(adjustment.decay for adjustment in origin.fading)])
        own = own._replace(decay=decay, question=origin.question)
    return own


# No weight enters a key, so changing one refits nothing.
@cached(
    LRUCache(64 * 2**20, lambda own: 2 * own.calm.nbytes + 500),
    lambda history, *rest: (history.digest, *rest),
    threading.Lock(),
)
def own_variances(history: History, gamma: float, stops: tuple[int, ...], verdicts: Verdicts) -> Own:
    """Under the recommended preset, at its posterior mode.

    It is estimated on the returns before each of `stops`, for those from there on, and the first time for all earlier.
    The `verdicts` are supposed afterwards, and change no estimate.
    """
    return _estimate(history, gamma, stops, verdicts)


def _moving_average(returns: Array) -> Array:
    """Of bounded squares, for each period and the next. It starts from the periods that precede any test window."""
    averages = np.empty((len(returns) + 1, returns.shape[1]))
    averages[0] = np.abs(returns[:MIN_RETURNS]).mean(axis=0) ** 2 * np.pi / 2 + 1e-12
    for row, squares in enumerate(returns**2):
        bounded = np.minimum(squares, _FAR**2 * np.maximum(averages[row], averages[0] / 4))
        averages[row + 1] = _DECAY * averages[row] + (1 - _DECAY) * bounded + 1e-14
    return averages


def _on_its_calendar(
    history: History, seen: np.ndarray, gamma: float, refits: list[int], settled: Mapping[int, str]
) -> Own:
    known, stops = history if seen[-1] == len(history) else history[: seen[-1]], seen[refits].tolist()
    stops = stops[0], *(later for earlier, later in pairwise(stops) if later > earlier)
    own, returns = own_variances(known, gamma, stops, ()), known.returns.to_numpy()
    verdicts = tuple(
        (row, verdict)
        for period, verdict in settled.items()
        for row in range(seen[period], seen[period + 1])
        if returns[row] ** 2 > _FAR**2 * own.calm[row]
    )
    return own_variances(known, gamma, stops, verdicts) if verdicts else own


class Variances(NamedTuple):
    """A column a holding, and a row for each period and the next."""

    calm: Array
    jumps: Array
    questions: dict[str, Question]  # Their rows are among each holding's own returns.


def holding_variances(
    panel: Panel, returns: Array, gamma: float, split: int, settled: Mapping[int, str], progress: Progress
) -> Variances:
    """For `returns`, which are the panel's first. `settled` has the verdicts on the book's own periods, by row.

    Parameters come from the periods before `split`, and after it from earlier periods alone. A holding with no fit or
    no recent price gets a moving average of its filled returns, corrected as the fits of the others correct theirs.
    """
    stop, questions = len(returns), {}
    refits = [*range(split, stop, REFIT_EVERY)] or [stop]
    calm, jumps = np.empty((2, stop + 1, len(panel.series)))
    for at, (name, history) in enumerate(panel.series.items()):
        progress(at / len(panel.series))
        own = _on_its_calendar(history, seen := panel.seen[: stop + 1, at], gamma, refits, settled)
        calm[:, at], jumps[:, at] = own.calm[seen], own.jumps[seen]
        # While prices are missing, a jump fades as it would have.
        periods = np.arange(stop + 1)
        unpriced = periods - np.maximum.accumulate(periods * panel.is_current[: stop + 1, at])
        jumps[:, at] = 1 + (jumps[:, at] - 1) * own.decay**unpriced
        if own.question and jumps[-1, at] > _NOTABLE:
            questions[name] = own.question
    is_own = panel.is_current[: stop + 1] & (calm > 0) & np.isfinite(calm)
    is_own[:-1] &= panel.is_real[:stop]
    if is_own.all():
        return Variances(calm * panel.spans(stop), jumps, questions)
    average = _moving_average(returns)
    ratios = np.log(np.where(is_own, calm / average, 1.0)).clip(-_CLIP, _CLIP)
    average *= np.exp(ratios.sum(axis=1) / np.maximum(is_own.sum(axis=1), 1))[:, None]
    return Variances(np.where(is_own, calm * panel.spans(stop), average), jumps, questions)
