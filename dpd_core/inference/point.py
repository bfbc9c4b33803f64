"""The minimum density power divergence estimator (MDPDE), with sandwich standard errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data import History, as_history, fit_warnings
from dpd_core.errors import issue_warnings
from dpd_core.inference.health import estimate_warnings
from dpd_core.inference.sandwich import Sandwich, sandwich
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.validation import check_gamma


@dataclass(frozen=True, eq=False)
class PointEstimate:
    gamma: float
    summary: pd.DataFrame
    covariance: pd.DataFrame
    on_boundary: bool
    warnings: list[str]
    # From the curvature alone, J⁻¹/n: the plain posterior's sd in large samples.
    curvature_sd: pd.Series


def _doubts(pieces: Sandwich) -> list[str]:
    doubts = []
    if pieces.on_edge:
        doubts.append(
            f"The MDPDE is on the boundary of the parameter region for {', '.join(pieces.on_edge)}. Its standard "
            "errors hold that boundary fixed, and the normal approximation does not apply: prefer the posterior."
        )
    if pieces.flat_count:
        doubts.append(
            "The objective is nearly flat in some direction (J is near singular), so the MDPDE has no "
            "standard errors. Use more data or a simpler model."
        )
    return doubts


def run_mdpde(data: History | pd.Series, gamma: float, spec: Spec) -> PointEstimate:
    history = History.of(data)
    objective = Objective.of(history.returns.to_numpy(), spec, check_gamma(gamma))
    pieces = sandwich(objective)
    defined = np.nan if pieces.flat_count else 1.0
    covariance = pieces.covariance * defined
    return PointEstimate(
        objective.gamma,
        pd.DataFrame({"estimate": pieces.theta, "se": np.sqrt(np.diag(covariance))}, index=spec.names),
        pd.DataFrame(covariance, index=spec.names, columns=spec.names),
        bool(pieces.on_edge),
        [
            *history.warnings,
            *fit_warnings(history.returns, gamma),
            *estimate_warnings(objective, pieces.theta),
            *_doubts(pieces),
        ],
        pd.Series(np.sqrt((pieces.axes**2 / pieces.curvatures).sum(axis=1)) * defined, spec.names),
    )


def mdpde(
    returns: Any,
    gamma: float = 0.2,
    model: str = "garch",
    order: tuple[int, int] = (1, 1),
    innovations: str = "normal",
    mean: str = "zero",
    start: str = "first",
) -> PointEstimate:
    """Maximise the DPD objective over the stationary region. γ = 0 is maximum likelihood."""
    result = run_mdpde(as_history(returns), gamma, Spec(model, order, innovations, mean, start))
    issue_warnings(result.warnings)
    return result
