"""`fit` and its result."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, as_history, fit_warnings
from dpd_core.errors import issue_warnings
from dpd_core.inference import importance, nuts
from dpd_core.inference.health import estimate_warnings, sampler_warnings
from dpd_core.inference.sandwich import calibrate as calibrate_objective
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.prior import PriorChoice
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress
from dpd_core.validation import check_gamma

INTERVAL = (0.025, 0.975)
_PREVIEW_POINTS = 2048


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A posterior: the EOPE at γ = 0, the EDPE above it."""

    history: History
    settings: Settings
    objective: Objective
    draws: nuts.Draws
    warnings: list[str]
    is_preview: bool = False

    def __repr__(self) -> str:
        return f"{self.label}: {self.settings.spec.label}\n{self.summary.round(4)}"

    @property
    def returns(self) -> pd.Series:
        return self.history.returns

    @property
    def gamma(self) -> float:
        return self.objective.gamma

    @property
    def label(self) -> str:
        return f"EDPE (γ = {self.gamma:g})" if self.gamma else "EOPE"

    @property
    def divergences(self) -> int:
        return int(self.draws.diverged.sum())

    @property
    def calibration_weight(self) -> float:
        return self.objective.weight

    @property
    def thetas(self) -> Array:
        return self.draws.pooled

    @cached_property
    def mean(self) -> Array:
        return self.thetas.mean(axis=0)

    @property
    def posterior(self) -> pd.DataFrame:
        """One row a draw, one column a parameter."""
        return pd.DataFrame(self.thetas, columns=self.settings.spec.names)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Posterior mean and sd, the equal-tailed 95% interval, and the sampler's diagnostics."""
        lower, upper = np.quantile(self.thetas, INTERVAL, axis=0)
        columns = {"mean": self.mean, "sd": self.thetas.std(axis=0, ddof=1), "lower": lower, "upper": upper}
        diagnostics = {"ess_bulk": self.draws.ess, "r_hat": self.draws.r_hat}
        return pd.DataFrame(columns | diagnostics, index=self.settings.spec.names)

    @cached_property
    def derived(self) -> pd.DataFrame:
        """Persistence, half-life (periods) and long-run volatility (percent a period).

        Medians, because the last two have no mean when persistence can approach 1.
        """
        recursion, parts = self.settings.spec.recursion, self.settings.spec.unpack(self.thetas)
        persistence = np.minimum(recursion.persistence(parts), 1 - 1e-12)
        long_run = recursion.to_variance(parts, parts["omega"] / (1 - persistence), self.objective.prior)
        with np.errstate(divide="ignore"):
            rows = [persistence, np.log(0.5) / np.log(persistence), np.sqrt(long_run)]
        return pd.DataFrame(
            np.quantile(rows, (0.5, *INTERVAL), axis=1).T,
            index=["persistence", "half_life", "long_run_volatility"],
            columns=["median", "lower", "upper"],
        )

    @property
    def volatility(self) -> pd.Series:
        """σ_t at the posterior mean, in percent."""
        return pd.Series(np.sqrt(self.objective.variance(self.mean)[:-1]), self.returns.index, name="volatility")

    @property
    def residuals(self) -> pd.Series:
        """Standardised residuals at the posterior mean."""
        return pd.Series(self.objective.residuals(self.mean), self.returns.index, name="residual")

    @property
    def weights(self) -> pd.Series:
        """The weight that the fit gives each return, from 0 to 1: (f(z) / max f)^γ."""
        spec = self.settings.spec
        density, shape = spec.density, spec.shape(spec.unpack(self.mean))
        peak = density.log_density(np.asarray(density.mode(shape)), shape)
        log_ratio = density.log_density(self.objective.residuals(self.mean), shape) - peak
        return pd.Series(np.exp(self.gamma * log_ratio), self.returns.index, name="weight")

    def to_arviz(self) -> Any:
        """An InferenceData, or with ArviZ 1 a DataTree. Either has `to_netcdf`."""
        from dpd_core.inference.pymc_model import to_arviz

        posterior = dict(zip(self.settings.spec.names, np.moveaxis(self.draws.thetas, 2, 0), strict=True))
        return to_arviz(posterior, {"diverging": self.draws.diverged}, {"returns": self.objective.returns})


def prepare(history: History, gamma: float, settings: Settings) -> tuple[Objective, list[str]]:
    """The posterior that the settings ask for, and what to warn of before sampling it."""
    objective = Objective.of(history.returns.to_numpy(), settings.spec, check_gamma(gamma), settings.prior)
    objective, notes = calibrate_objective(objective) if settings.calibrate else (objective, [])
    return objective, [*history.warnings, *fit_warnings(history.returns, gamma), *notes]


def run_fit(data: History | pd.Series, gamma: float, settings: Settings, progress: Progress = no_progress) -> Fit:
    history = History.of(data)
    objective, warnings = prepare(history, gamma, settings)
    draws = nuts.sample(objective, settings, progress)
    warnings += estimate_warnings(objective, np.median(draws.thetas, axis=(0, 1))) + sampler_warnings(objective, draws)
    return Fit(history, settings, objective, draws, warnings)


def preview_fit(data: History | pd.Series, gamma: float, settings: Settings, progress: Progress = no_progress) -> Fit:
    """The same posterior by importance sampling: rougher, ten times quicker, and with no need of PyMC."""
    history = History.of(data)
    objective, warnings = prepare(history, gamma, settings)
    sample = importance.draw(objective, importance.adapt(objective, progress), _PREVIEW_POINTS, progress)
    thetas, size = sample.resample(_PREVIEW_POINTS)[None], objective.size
    draws = nuts.Draws(thetas, np.zeros(thetas.shape[:2]), np.full(size, sample.ess), np.full(size, np.nan))
    return Fit(history, settings, objective, draws, warnings + estimate_warnings(objective, sample.mean), True)


def fit(
    returns: Any,
    gamma: float = 0.2,
    prior: PriorChoice = "auto",
    model: str = "garch",
    order: tuple[int, int] = (1, 1),
    innovations: str = "normal",
    mean: str = "zero",
    calibrate: bool = False,
    chains: int = 4,
    tune: int = 500,
    draws: int = 1000,
    seed: int = 0,
    *,
    start: str = "first",
    progress: Progress = no_progress,
) -> Fit:
    """Sample the DPD posterior of percent returns with nutpie. γ = 0 is the ordinary posterior."""
    settings = Settings(Spec(model, order, innovations, mean, start), prior, calibrate, chains, tune, draws, seed)
    result = run_fit(as_history(returns), gamma, settings, progress)
    issue_warnings(result.warnings)
    return result
