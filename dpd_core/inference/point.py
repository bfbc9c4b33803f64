"""The minimum density power divergence estimator (MDPDE), with sandwich standard errors."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.findings import Finding
from dpd_core.inference.auto_gamma import settle_gamma
from dpd_core.inference.fitted import Fitted, forecast_holdings
from dpd_core.inference.health import estimate_warnings
from dpd_core.inference.posterior import data_warnings
from dpd_core.inference.sandwich import Sandwich, sandwich
from dpd_core.inference.sensitivity import start_warnings
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec


@dataclass(frozen=True, eq=False, repr=False)
class PointEstimate(Fitted):
    """The maximiser of the objective, from `mdpde`: maximum likelihood at γ = 0.

    Attributes:
        summary: A row a parameter: the estimate and its sandwich standard error (se).
        covariance: The sandwich covariance of the estimates.
        on_boundary: Whether a parameter is at the edge of its region, where standard errors mislead.
        converged: Whether the search reached a maximum.
        log_likelihood: At γ = 0, as are `aic` and `bic`. Above it they are None.
        curvature_sd: From the curvature alone, J⁻¹/n: the plain posterior's sd in large samples.
    """

    summary: pd.DataFrame
    covariance: pd.DataFrame
    on_boundary: bool
    warnings: list[Finding]
    curvature_sd: pd.Series
    converged: bool
    is_preview: ClassVar[bool] = False

    def __repr__(self) -> str:
        return f"{self.label}: {self.objective.spec.label}\n{self.summary.round(4)}"

    @property
    def label(self) -> str:
        return f"MDPDE (γ = {self.gamma:g})" if self.gamma else "Maximum likelihood"

    @property
    def thetas(self) -> Array:
        return self.summary["estimate"].to_numpy()[None]

    @property
    def log_likelihood(self) -> float | None:
        """None above γ = 0, where the estimate does not maximise it. So are `aic` and `bic`."""
        by_seasons = np.log(self.objective.compact.seasons[:-1]).sum() / 2
        return None if self.gamma else float(self.objective.total(self.mean) - by_seasons)

    def _criterion(self, penalty: float) -> float | None:
        return None if (value := self.log_likelihood) is None else penalty * self.objective.size - 2 * value

    @property
    def aic(self) -> float | None:
        return self._criterion(2.0)

    @property
    def bic(self) -> float | None:
        return self._criterion(math.log(len(self.returns)))


def _doubts(pieces: Sandwich) -> list[Finding]:
    doubts = []
    if not pieces.converged:
        cause = "The search stopped short of a maximum, so the MDPDE is rough."
        doubts.append(Finding("not_converged", cause, "Try a simpler model, or the posterior."))
    if pieces.on_edge:
        cause = (
            f"The MDPDE is on the boundary of the parameter region for {', '.join(pieces.on_edge)}. Its standard "
            "errors hold that boundary fixed, and the normal approximation does not apply."
        )
        doubts.append(Finding("on_boundary", cause, "Prefer the posterior."))
    if pieces.flat_count:
        cause = (
            "The objective is nearly flat in some direction (J is near singular), so the MDPDE has no standard errors."
        )
        doubts.append(Finding("flat_objective", cause, "Use more data or a simpler model."))
    return doubts


def run_mdpde(
    data: History | pd.Series, gamma: float | str, spec: Spec, settings: Settings | None = None
) -> PointEstimate:
    """`settings` matter only to what is forecast from the estimate."""
    history, settings = History.of(data), settings or Settings()
    gamma, fallback = settle_gamma(gamma, history, spec)
    objective = Objective.of(history, spec, gamma)
    pieces, names = sandwich(objective), objective.spec.names
    defined = np.nan if pieces.flat_count else 1.0
    covariance = pieces.covariance * defined
    warnings = data_warnings(history, objective) + settings.idle_warnings(history, objective, is_point=True)
    warnings += estimate_warnings(objective, pieces.theta, history.returns)
    return PointEstimate(
        history,
        settings.for_spec(objective.spec),
        objective,
        pd.DataFrame({"estimate": pieces.theta, "se": np.sqrt(np.diag(covariance))}, index=names),
        pd.DataFrame(covariance, index=names, columns=names),
        bool(pieces.on_edge),
        warnings + fallback + start_warnings(pieces.objective, pieces.peak.u) + _doubts(pieces),
        pd.Series(pieces.curvature_sd * defined, names),
        pieces.converged,
        holdings=forecast_holdings(history, gamma, settings, 0),
    )
