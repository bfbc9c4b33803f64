"""A forecast's origin: an estimate, with all that was known when the forecast was made.

The return of period t, and its variance, are

    x = μ + σ z        σ² = g × s × J × B × c × O

    g   the fitted recursion's variance                    models/
    s   the calendar's factor, times the period's length   models/clock.py
    J   the jumps after wild days                          adjustments/jumps.py
    B   the combination with a portfolio's holdings        adjustments/combination.py
    c   the rescaling from the bulk to all returns         adjustments/rescaling.py
    O   the optimism of weights chosen on the same past    adjustments/optimism.py
    z   the fitted density's shock, or a past residual     innovations.py

A factor that is not in use is 1, so a plain model has σ² = g. The next period's VaR is μ + σ × a quantile of z, as a
loss. Later periods come from `paths.py`, where σ² follows the recursion or `term_structure.py`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.history import HoldingsForecast
from dpd_core.data.verdicts import Question
from dpd_core.forecasting.adjustments import ADJUSTMENTS, OPTIMISM, RESCALING, Adjustment, Evidence
from dpd_core.forecasting.autocorrelation import Autocorrelation, autocorrelation_of
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.innovations import CLIP, Innovations
from dpd_core.forecasting.method import Method
from dpd_core.models.filter import Filter
from dpd_core.models.model import Observation
from dpd_core.models.objective import Objective
from dpd_core.models.risk_rule import RiskRule


class NextPeriod(NamedTuple):
    mean: float
    variance: float
    var: float
    es: float
    es_unclipped: float


@dataclass(frozen=True, eq=False)
class Origin:
    """From `make_origin`. Means and variances are for each return, and then for the period after the last."""

    evidence: Evidence
    theta: Array
    adjustments: dict[str, Adjustment]
    adjusted: Array  # The variances without their seasons.

    @property
    def objective(self) -> Objective:
        return self.evidence.objective

    @property
    def method(self) -> Method:
        return self.evidence.method

    @property
    def means(self) -> Array:
        return self.evidence.means * np.sqrt(self.objective.seasons)

    @cached_property
    def variances(self) -> Array:
        return self.adjusted * self.objective.seasons

    @property
    def moments(self) -> tuple[float, float]:
        """The next period's mean and variance."""
        season = self.objective.seasons[-1]
        return float(self.evidence.means[-1] * math.sqrt(season)), float(self.adjusted[-1] * season)

    @property
    def multiplier(self) -> Array:
        """All the adjustments together."""
        return self.adjusted / self.evidence.variances

    @property
    def fading(self) -> list[Adjustment]:
        return [adjustment for adjustment in self.adjustments.values() if adjustment.fades]

    @property
    def lasting(self) -> Array:
        """`adjusted`, without the adjustments that fade."""
        return self.adjusted / math.prod(adjustment.multiplier for adjustment in self.fading)

    @property
    def variance_factor(self) -> float:
        """c. The recursion and the density are of the bulk, so to them a residual is √c times as large."""
        return float(self.adjustments[RESCALING].multiplier[-1]) if RESCALING in self.adjustments else 1.0

    @property
    def optimism(self) -> float:
        """O. No past period's variance has it."""
        return float(self.adjustments[OPTIMISM].multiplier[-1]) if OPTIMISM in self.adjustments else 1.0

    @property
    def question(self) -> Question | None:
        return next((one.question for one in self.adjustments.values() if one.question), None)

    @cached_property
    def innovations(self) -> Innovations:
        rows = self.evidence.sample
        shocks = self.evidence.shocks[rows]
        return Innovations(
            shocks=shocks * np.sqrt(self.objective.seasons[rows]),
            residuals=shocks / np.sqrt(self.adjusted[rows]),
            limit=CLIP / math.sqrt(self.variance_factor) if self.method.rescale else np.inf,
            is_real=self.evidence.is_real[rows],
            is_seen=self.objective.observed.is_seen[rows],
            method=self.method,
        )

    @property
    def bulk_residuals(self) -> Array:
        """As the density and the recursion take them."""
        return self.innovations.residuals * math.sqrt(self.variance_factor)

    @cached_property
    def autocorrelation(self) -> Autocorrelation | None:
        holdings = self.evidence.holdings
        known = 0.0 if holdings is None else holdings.autocorrelation[-1]
        return autocorrelation_of(self.innovations.kept, np.sqrt(self.variances[self.evidence.observations]), known)

    def next_period(self, rule: RiskRule) -> NextPeriod:
        mean, variance = self.moments
        sd = math.sqrt(variance)
        law = self.objective.law(self.theta, ahead=True)
        if rule.quantiles == "model" and not self.method.rescale:
            # Nothing is clipped, so no residual is needed. A sweep comes this way thousands of times.
            var, es = rule.of_density(*law)
            sizes = var, es, es
        else:
            sizes = self.innovations.measures(rule, law, sd)
        return NextPeriod(mean, variance, *(rule.sign * mean + sd * np.asarray(size).item() for size in sizes))

    def supposing(self, returns: Array, future: Future, in_sample: bool = True) -> Iterator["Origin"]:
        """The origin a period later, for each of these next returns. `future` has at least two periods."""
        known = self.evidence
        observed = self.objective.observed
        season = future.seasons[0] + observed.waited[-1]
        values = returns / math.sqrt(season)
        later = Filter.after(self.objective, self.theta).observe(Observation(values, 0.0, future.regressors[0]))
        for value, mean, variance in np.broadcast(values, *later.predict()):
            seen = Observation(value, 0.0, future.regressors[0])
            longer = observed.followed_by(seen, season, future.seasons[1], observed.paces[-1])
            yield make_origin(
                replace(self.objective, observed=longer),
                self.theta,
                self.method,
                np.append(known.is_real, False),
                known.holdings,
                filtered=(np.append(known.means, mean), np.append(known.variances, variance)),
                sample_stop=None if in_sample else known.sample.stop,
            )


def make_origin(
    objective: Objective,
    theta: Array,
    method: Method,
    is_real: NDArray[np.bool_],
    holdings: HoldingsForecast | None = None,
    *,
    filtered: tuple[Array, Array] | None = None,
    sample_stop: int | None = None,
) -> Origin:
    """At the end of the objective's returns. The other arrays may run on, and what they hold there is not read.

    `filtered` is `objective.filtered(theta)`, if that is at hand. Residuals from `sample_stop` on are left out.
    """
    length = objective.length
    means, variances = filtered or objective.filtered(theta)
    evidence = Evidence(
        objective=objective,
        method=method,
        means=means[: length + 1],
        variances=variances[: length + 1],
        is_real=is_real[:length],
        holdings=None if holdings is None else holdings.first(length + 1),
        sample=slice(objective.first, sample_stop or length),
    )
    adjustments = {}
    adjusted = evidence.variances
    for name, adjust in ADJUSTMENTS.items():
        adjustment = adjust(evidence, adjusted)
        if adjustment is not None:
            adjustments[name] = adjustment
            adjusted = adjusted * adjustment.multiplier
    return Origin(evidence, theta, adjustments, adjusted)
