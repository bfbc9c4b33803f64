"""A posterior, and the way to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, fit_warnings
from dpd_core.findings import Finding
from dpd_core.forecasting.shocks import fitted_news
from dpd_core.inference import importance, nuts
from dpd_core.inference.auto_gamma import settle_gamma
from dpd_core.inference.draws import LEAST_ESS, Draws
from dpd_core.inference.fitted import Fitted, forecast_holdings
from dpd_core.inference.health import estimate_warnings, sampler_warnings
from dpd_core.inference.irregular import irregular_warnings
from dpd_core.inference.sandwich import calibrate as calibrate_objective
from dpd_core.inference.sensitivity import mode_warnings, prior_warnings, start_warnings
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress, no_progress
from dpd_core.validation import check_gamma

INTERVAL = (0.025, 0.975)
_PREVIEW_POINTS = 2048
_ENDLESS = 1e300
_NOTABLE_MISSING_MEASURES = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Fitted):
    """A posterior, from `fit`: the EOPE at γ = 0, the EDPE above it.

    Attributes:
        summary: A row a parameter: mean, sd, the 95% interval (lower, upper), ess_bulk and r_hat.
        derived: Persistence, half-life and long-run volatility.
        posterior: The draws, with a column a parameter.
        converged: Whether the sampler passed all of its checks.
        divergences: How many of nutpie's draws diverged.
        calibration_weight: What `calibrate` multiplied the objective by, or 1.
        draws: Internal: the draws by chain, with their diagnostics.
        is_preview: Internal: True for the dashboard's first, rough answer.
    """

    draws: Draws
    warnings: list[Finding]
    is_preview: bool = False

    def __repr__(self) -> str:
        return f"{self.label}: {self.settings.spec.label}\n{self.summary.round(4)}"

    @property
    def label(self) -> str:
        return f"EDPE (γ = {self.gamma:g})" if self.gamma else "EOPE"

    @property
    def divergences(self) -> int:
        return int(self.draws.diverged.sum())

    @property
    def converged(self) -> bool:
        """R-hat, divergences and the effective draws all pass, or under importance sampling Pareto k does."""
        return self.draws.converged and (self.draws.source is not None or bool(self.draws.ess.min() >= LEAST_ESS))

    @property
    def calibration_weight(self) -> float:
        return self.objective.weight

    @property
    def thetas(self) -> Array:
        return self.draws.pooled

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

        Medians, because the last two have no mean when persistence can approach 1. From 1 on, they are infinite.
        """
        spec = self.objective.spec
        recursion, parts = spec.recursion, self.objective.model.with_regressors(spec.unpack(self.thetas))
        lasts = 1.0
        if self.objective.reshapes_news:
            # No prior keeps this persistence below 1, and a half-life longer than the series cannot be told from none.
            lasts = 0.5 ** (1 / len(self.history))
            parts = recursion.under_news(parts, *fitted_news(self.origin, parts))
        with np.errstate(all="ignore"):
            persistence = recursion.persistence(parts)
            lasting = [recursion.half_life(parts), np.sqrt(self.variance_factor * recursion.long_run_variance(parts))]
        # Quantiles cannot interpolate towards infinity, so a huge number stands for it meanwhile.
        rows = [persistence, *np.where(persistence < lasts, np.clip(lasting, 0, _ENDLESS), _ENDLESS)]
        limits = np.quantile(rows, (0.5, *INTERVAL), axis=1).T
        return pd.DataFrame(
            np.where(limits > np.sqrt(_ENDLESS), np.inf, limits),
            index=["persistence", "half_life", "long_run_volatility"],
            columns=["median", "lower", "upper"],
        )

    def to_arviz(self) -> Any:
        """An InferenceData, or with ArviZ 1 a DataTree. Either has `to_netcdf`."""
        from dpd_core.inference.traces import to_arviz

        # NetCDF keeps the slash for its groups.
        names = [name.replace("/", "∕") for name in self.settings.spec.names]
        posterior = dict(zip(names, np.moveaxis(self.draws.thetas, 2, 0), strict=True))
        return to_arviz(posterior, {"diverging": self.draws.diverged}, {"returns": self.objective.returns})


def data_warnings(history: History, objective: Objective) -> list[Finding]:
    of_returns = fit_warnings(history.returns, objective.gamma, history.from_prices, objective.spec.trading_time)
    found = [*history.warnings, *of_returns]
    found += irregular_warnings(history, objective.spec)
    missing = int((objective.compact.columns["measure"] == 0).sum()) if objective.spec.use_range else 0
    if missing > _NOTABLE_MISSING_MEASURES * len(history):
        cause = (
            f"{missing:,} of {len(history):,} periods have no usable {history.measure_label}, so each has the one that "
            "is usual for its return."
        )
        found.append(Finding("missing_measure", cause, "Check the source if you expected it to be complete."))
    return found


def prepare(history: History, gamma: float, settings: Settings) -> tuple[Objective, list[Finding]]:
    """The posterior that the settings ask for, and what to warn of before sampling it."""
    objective = Objective.of(history, settings.spec, check_gamma(gamma), settings.prior)
    objective, notes = calibrate_objective(objective) if settings.calibrate else (objective, [])
    return objective, data_warnings(history, objective) + settings.idle_warnings(history, objective) + notes


def sample(
    objective: Objective, proposal: importance.Proposal, settings: Settings, progress: Progress, **options: bool
) -> Draws:
    """By the settings' engine. The options are nutpie's."""
    if settings.engine == "nutpie":
        return nuts.sample(objective, settings, progress, proposal=proposal, **options)
    return Draws.resampled(importance.draw_enough(objective, proposal, progress), settings.chains * settings.draws)


def run_fit(data: History | pd.Series, gamma: float | str, settings: Settings, progress: Progress = no_progress) -> Fit:
    history = History.of(data)
    gamma, fallback = settle_gamma(gamma, history, settings.spec)
    objective, warnings = prepare(history, gamma, settings)
    warnings += fallback
    proposal = importance.adapt(objective, progress)
    draws = sample(objective, proposal, settings, progress)
    warnings += estimate_warnings(objective, draws.pooled.mean(axis=0), history.returns)
    warnings += sampler_warnings(objective, draws) + start_warnings(objective, proposal.peaks[0].u)
    warnings += mode_warnings(objective, proposal) + prior_warnings(objective, draws.pooled)
    holdings = forecast_holdings(history, gamma, settings, 0, progress)
    return Fit(history, settings.for_spec(objective.spec), objective, draws, warnings, holdings=holdings)


def checked_fit(history: History, gamma: float, settings: Settings, progress: Progress = no_progress) -> Fit:
    """By importance sampling, if the settings ask for it, or by nutpie where that fails its Pareto k check."""
    fit = run_fit(history, gamma, settings, lambda _: progress(0.0))
    if fit.converged or settings.engine == "nutpie":
        return fit
    return run_fit(history, gamma, replace(settings, engine="nutpie"), progress)


def preview_fit(data: History | pd.Series, gamma: float, settings: Settings, progress: Progress = no_progress) -> Fit:
    """The same posterior by one round of importance sampling, with only the checks that cost nothing."""
    history = History.of(data)
    objective, warnings = prepare(history, gamma, settings)
    weighted = importance.draw(objective, importance.adapt(objective, progress), _PREVIEW_POINTS, progress)
    warnings += estimate_warnings(objective, weighted.mean, history.returns)
    draws = Draws.resampled(weighted, _PREVIEW_POINTS)
    holdings = forecast_holdings(history, gamma, settings, 0, progress)
    return Fit(history, settings.for_spec(objective.spec), objective, draws, warnings, True, holdings=holdings)
