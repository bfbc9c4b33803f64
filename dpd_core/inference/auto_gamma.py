"""`gamma="auto"`: the γ that measures the scale of a series' residuals most precisely.

With z the residuals of one robust pilot fit, and ψ the slope of a period's objective q in the log of a common
variance s, at the s where the slopes sum to zero:

    imprecision = mean(ψ²) / mean(ψ')²

That is n times the sandwich variance of ln s. Outliers raise it at a small γ, and lost efficiency at a large one.
"""

import math
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.errors import FitError
from dpd_core.findings import Finding
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.inference.sandwich import maximise
from dpd_core.models.densities.mixture import Law
from dpd_core.models.objective import ZERO_GAMMA, Objective
from dpd_core.models.spec import Spec
from dpd_core.phrases import Message
from dpd_core.validation import USUAL_GAMMA, check_gamma_or_auto

PILOT_GAMMA = 0.5
_STEP = 1e-3  # In ln s, for derivatives.
_TOLERANCE = 1e-6
_MOST_MOVES = 60


@dataclass(frozen=True, eq=False)
class Suggestion:
    length: int  # Of the returns that it rests on.
    imprecision: dict[float, float]  # By γ. NaN where the objective has no peak in s.
    obstacle: Message | None = None  # Why the rule does not apply, if it does not.

    @property
    def gamma(self) -> float:
        return USUAL_GAMMA if self.obstacle else min(self.candidates, key=self.candidates.__getitem__)

    @property
    def candidates(self) -> dict[float, float]:
        return {gamma: self.imprecision[gamma] for gamma in PAPER_GAMMAS if math.isfinite(self.imprecision[gamma])}

    @property
    def warnings(self) -> list[Finding]:
        if not self.obstacle:
            return []
        fact = f"γ cannot be chosen from these data, so it falls back on the usual {USUAL_GAMMA:g}"
        return [Finding("gamma_fallback", f"{fact}: {self.obstacle.cause}", self.obstacle.remedy)]


def imprecision(residuals: Array, law: Law, gamma: float) -> float:
    density, shape = law
    gamma = max(gamma, ZERO_GAMMA)
    mass = density.power_integral(gamma, shape) / (1 + gamma)

    def terms(log_scale: float) -> Array:
        log_density = density.log_density(residuals * math.exp(-log_scale / 2), shape) - log_scale / 2
        return np.expm1(gamma * log_density) / gamma - mass * math.exp(-gamma * log_scale / 2)

    # Newton's method from the pilot's own scale, in short moves, so that it stays on the nearest peak.
    log_scale = 0.0
    for _ in range(_MOST_MOVES):
        below, at, above = (terms(log_scale + offset) for offset in (-_STEP, 0.0, _STEP))
        slopes = (above - below) / (2 * _STEP)
        slope = float(slopes.mean())
        bend = float((above - 2 * at + below).mean()) / _STEP**2
        move = float(np.clip(-slope / bend, -0.5, 0.5)) if bend < 0 else math.copysign(0.5, slope)
        if abs(move) < _TOLERANCE:
            return float(np.mean(slopes**2)) / bend**2
        log_scale += move
    return math.nan


def suggest(history: History, spec: Spec, gammas: tuple[float, ...] = ()) -> Suggestion:
    """It chooses among the paper's eight. `gammas` are others at which to give the imprecision too."""
    unknown = dict.fromkeys(sorted({*PAPER_GAMMAS, *gammas}), math.nan)
    length = len(history)
    pilot = Objective.of(history, spec, PILOT_GAMMA).compact
    try:
        theta = pilot.theta(maximise(pilot).u)
    except FitError:
        return Suggestion(length, unknown, Message("the pilot fit failed.", "Check the series."))
    # Zeros in a row can pull a few variances down. Only a pilot that rests on them is of no use.
    if np.median(pilot.variance(theta)) <= 2 * pilot.prior.floor:
        return Suggestion(
            length, unknown, Message("the pilot fit's variance vanishes on zeros.", "Drop the stale prices.")
        )
    with np.errstate(all="ignore"):
        residuals = pilot.residuals(theta)
        law = pilot.law(theta)
        suggestion = Suggestion(length, {gamma: imprecision(residuals, law, gamma) for gamma in unknown})
    if not suggestion.candidates:
        return Suggestion(length, unknown, Message("the pilot fit's residuals have no scale.", "Check the series."))
    return suggestion


def settle_gamma(gamma: float | str, history: History, spec: Spec) -> tuple[float, list[Finding]]:
    """The number that a user's `gamma` stands for, and what to warn of."""
    if isinstance(checked := check_gamma_or_auto(gamma), float):
        return checked, []
    suggestion = suggest(history, spec)
    return suggestion.gamma, suggestion.warnings
