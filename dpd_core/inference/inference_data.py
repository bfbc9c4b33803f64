"""A posterior for ArviZ. Every difference between ArviZ 0 and 1 is here."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.data.provenance import data_digest
from dpd_core.findings import Finding
from dpd_core.inference.derived import derived_draws
from dpd_core.inference.draws import Draws
from dpd_core.inference.fitted import MAX_SIMULATED, Fitted
from dpd_core.inference.traces import arviz
from dpd_core.inference.variables import DRAW_DIMENSIONS, OWN_MODEL, variable_name
from dpd_core.models.objective import Objective
from dpd_core.validation import refusal
from dpd_core.version import version


def _periods(history: History) -> pd.Index:
    """NetCDF has no time zones, so times are the exchange's own."""
    index = history.returns.index
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).rename("date")
    return (index if pd.api.types.is_integer_dtype(index) else pd.RangeIndex(len(index))).rename("period")


def _attributes(fit: Fitted) -> dict[str, Any]:
    options = fit.settings.options() | {"regressors": list(fit.objective.spec.regressors)}
    if not fit.objective.use_prior:
        options |= OWN_MODEL
    return {
        "inference_library": "dpd-garch",
        "inference_library_version": version(),
        "gamma": fit.gamma,
        "calibration_weight": fit.objective.weight,
        "settings": json.dumps(options, default=lambda number: number.item()),
        "data_digest": data_digest(fit.history),
    }


def _log_likelihood(objective: Objective, thetas: Array) -> Array:
    """Of each return given those before it, whatever γ is. The news stay bounded as they were in the fit."""
    return replace(objective, gamma=0.0).terms(thetas) - np.log(objective.seasons[:-1]) / 2


def _predicted(objective: Objective, theta: Array, rng: np.random.Generator) -> Array:
    """Each return drawn afresh, given the real ones before it."""
    means, variances = objective.filtered(theta)
    density, shape = objective.law(theta)
    shocks = np.sqrt(variances[:-1]) * density.sample(rng, objective.length, shape)
    return (means[:-1] + shocks) * np.sqrt(objective.seasons[:-1])


def loo_warnings(objective: Objective) -> list[Finding]:
    if not objective.gamma and objective.weight == 1:
        return []
    why = f"γ = {objective.gamma:g}" if objective.gamma else "calibration"
    cause = f"LOO and WAIC are not valid under {why}: they take a return to have entered the posterior by its density."
    return [Finding("loo_not_valid", cause, "Compare such fits with backtest, or use γ = 0 with no calibration.")]


def inference_data(fit: Fitted, draws: Draws, log_likelihood: bool, predictive: bool) -> Any:
    objective = fit.objective
    shape = draws.thetas.shape[:2]
    by_return = "log_likelihood" if log_likelihood else "predictive" if predictive else None
    if by_return and len(fit.thetas) * objective.length > MAX_SIMULATED:
        remedy = f"Draws × returns may be at most {MAX_SIMULATED:,}. Fit with fewer draws, or a shorter window."
        raise refusal(by_return, True, remedy)
    # A row that is no observation, such as a repeated price, has no density.
    rows = objective.observed.is_seen if by_return else slice(None)
    periods = _periods(fit.history)[rows]
    numbers = {name: np.arange(length) for name, length in zip(DRAW_DIMENSIONS, shape, strict=True)}

    def of_draws(variables: dict[str, Any]) -> xr.Dataset:
        return xr.Dataset(
            {name: (DRAW_DIMENSIONS, values.reshape(shape)) for name, values in variables.items()}, numbers
        )

    def of_returns(values: Array) -> xr.Dataset:
        table = values[:, rows].reshape(*shape, -1)
        return xr.Dataset({"returns": ((*DRAW_DIMENSIONS, periods.name), table)}, numbers | {periods.name: periods})

    parameters = dict(zip(map(variable_name, objective.spec.names), fit.thetas.T, strict=True))
    # ArviZ cannot summarise or plot a quantity that some draws lack.
    derived = {name: values for name, values in derived_draws(fit).items() if np.isfinite(values).all()}
    statistics = {"diverging": draws.diverged} | ({} if draws.energy is None else {"energy": draws.energy})
    attributes = _attributes(fit)
    groups = {
        "posterior": of_draws(parameters | derived).assign_attrs(attributes),
        "sample_stats": of_draws(statistics),
        "observed_data": xr.Dataset({"returns": (periods.name, objective.returns[rows])}, {periods.name: periods}),
    }
    if log_likelihood:
        groups["log_likelihood"] = of_returns(_log_likelihood(objective, fit.thetas))
    if predictive:
        rng = np.random.default_rng(fit.settings.seed)
        groups["posterior_predictive"] = of_returns(np.array([_predicted(objective, one, rng) for one in fit.thetas]))
    data = arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xr.DataTree.from_dict(groups)
    data.attrs = attributes
    return data
