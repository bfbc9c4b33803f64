"""A posterior, and the way to it."""

from collections.abc import Sized
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, fit_warnings
from dpd_core.displayed import notebook
from dpd_core.errors import DataError, FitError, SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.inference import importance, nuts
from dpd_core.inference.auto_gamma import settle_gamma
from dpd_core.inference.derived import derived_table
from dpd_core.inference.draws import Draws
from dpd_core.inference.fitted import Fitted, forecast_holdings
from dpd_core.inference.health import estimate_warnings, sampler_warnings
from dpd_core.inference.irregular import irregular_warnings
from dpd_core.inference.option_help import FIT_HELP, SAME_REGRESSORS_HELP
from dpd_core.inference.reweighting import reweighted
from dpd_core.inference.sandwich import calibrate as calibrate_objective
from dpd_core.inference.sensitivity import mode_warnings, prior_warnings, start_warnings
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress, no_progress
from dpd_core.validation import check_gamma, check_switch

INTERVAL = (0.025, 0.975)
_PREVIEW_POINTS = 2048
_NOTABLE_MISSING_MEASURES = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Fitted):
    """A posterior, from `fit`, `load_fit` or `from_arviz`: the EOPE at γ = 0, the EDPE above it.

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
        return self.draws.is_enough

    @property
    def has_own_prior(self) -> bool:
        """Internal: whether the draws came from a user's own model, by `from_arviz`."""
        return not self.objective.use_prior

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
        return derived_table(self, INTERVAL)

    @explained()
    def to_arviz(self, *, log_likelihood: bool = False, predictive: bool = False) -> Any:
        """An InferenceData, or with ArviZ 1 a DataTree.

        It has the parameters and the derived quantities, the sampler's energy, and the returns by date. Its `attrs`
        hold γ, the settings and the version.

        Args:
            log_likelihood: True adds each return's log density under each draw. `az.loo` is valid only at γ = 0.
            predictive: True adds a fresh draw of each return, given the real ones before it, for `az.plot_ppc`. Those
                of a robust fit describe the bulk, so their tails are thinner than the data's.
        """
        from dpd_core.inference.inference_data import inference_data, loo_warnings

        check_switch("log_likelihood", log_likelihood)
        check_switch("predictive", predictive)
        data = inference_data(self, self.draws, log_likelihood, predictive)
        issue_warnings(loo_warnings(self.objective) if log_likelihood else [])
        return data

    def to_pymc(self) -> Any:
        """This posterior as a PyMC model, with a variable for each row of `summary`, to sample or to add terms to."""
        if self.has_own_prior:
            raise SettingsError(
                "This fit came from your own PyMC model, whose priors it does not keep. Use that model."
            )
        from dpd_core.inference.named_models import posterior_model

        return posterior_model(self.objective)

    def save(self, path: str | Path) -> None:
        """Write the fit, with its data, as one NetCDF file that `load_fit` and ArviZ open.

        Args:
            path: The file, such as "fit.nc". One that exists is replaced only once the new one is whole.
        """
        notebook().save_fit(self, path)

    @explained(FIT_HELP, SAME_REGRESSORS_HELP)
    def update(self, returns: Any, regressors: Any = None, *, progress: Progress = no_progress) -> "Fit":
        """The posterior given more returns, at the same γ and settings, and with the same verdicts on wild days.

        It agrees with a fresh `fit`. The draws are reweighted while that is sound, and else sampled anew.

        Args:
            returns: The whole series, old and new, in any form that `fit` takes.

        Raises:
            FitError: If a fit from `from_arviz` has moved too far to reweight. Sample its model again.
        """
        _check_continues(self.history, returns)
        history = self._with_own_regressors(returns, regressors, known_ahead=self.history.planned is not None)
        verdicts = {day: verdict for day, verdict in self.settled.items() if day in history.returns.index}
        if verdicts:
            history = history.settle(verdicts | history.settled)
        result = refit(self, history, progress)
        result = replace(result, warnings=result.warnings + _measure_warnings(self, result))
        issue_warnings(result.warnings)
        return result


def _measure_warnings(old: Fit, new: Fit) -> list[Finding]:
    measure = old.objective.spec.measure
    if new.objective.spec.measure == measure:
        return []
    cause = f"The fit used the {measure}, but the updated one does not, since these returns come with another or none."
    return [Finding("other_measure", cause, "Pass the whole ReturnsData, and not its returns alone.")]


def _check_continues(old: History, returns: Any) -> None:
    """The new returns alone would give a fit too, but not the one that was meant."""
    new = getattr(returns, "returns", returns)
    index = getattr(new, "index", None)
    if isinstance(index, pd.DatetimeIndex) and isinstance(old.returns.index, pd.DatetimeIndex):
        is_apart = not old.returns.index.tz_localize(None)[-1] >= index.tz_localize(None).min()
    else:
        is_apart = isinstance(new, Sized) and len(new) < len(old)
    if is_apart:
        raise DataError("These returns do not include the fit's own. Pass the whole series, old and new together.")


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


def fit_of_draws(
    history: History,
    settings: Settings,
    objective: Objective,
    draws: Draws,
    warnings: list[Finding],
    progress: Progress = no_progress,
) -> Fit:
    """With the checks that hold under any prior, after these `warnings`."""
    found = estimate_warnings(objective, draws.pooled.mean(axis=0), history.returns)
    found += sampler_warnings(objective, draws)
    holdings = forecast_holdings(history, objective.gamma, settings, 0, progress)
    return Fit(history, settings.for_spec(objective.spec), objective, draws, warnings + found, holdings=holdings)


def run_fit(
    data: History | pd.Series,
    gamma: float | str,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    earlier: Draws | None = None,
) -> Fit:
    """The `earlier` draws of a neighbouring posterior are reweighted, if that is sound."""
    history = History.of(data)
    gamma, fallback = settle_gamma(gamma, history, settings.spec)
    objective, warnings = prepare(history, gamma, settings)
    proposal = importance.adapt(objective, progress)
    draws = earlier and reweighted(earlier, objective, proposal)
    if draws is None or not draws.is_enough:
        draws = sample(objective, proposal, settings, progress)
    fit = fit_of_draws(history, settings, objective, draws, warnings + fallback, progress)
    doubts = start_warnings(objective, proposal.peaks[0].u) + mode_warnings(objective, proposal)
    return replace(fit, warnings=fit.warnings + doubts + prior_warnings(objective, draws.pooled))


def refit(fit: Fit, history: History, progress: Progress = no_progress) -> Fit:
    """The fit's posterior given another history."""
    if not fit.has_own_prior:
        return run_fit(history, fit.gamma, fit.settings, progress, earlier=fit.draws)
    objective, warnings = prepare(history, fit.gamma, fit.settings)
    objective = replace(objective, use_prior=False)
    draws = reweighted(fit.draws, objective)
    if draws is None:
        raise FitError(
            "These returns move the posterior too far to reweight its draws, and only your own PyMC model has its "
            "priors. Sample that on these returns, or keep the old posterior with apply."
        )
    return fit_of_draws(history, fit.settings, objective, draws, warnings, progress)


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
