"""`potential` and `from_arviz`: the objective in a user's own PyMC model, and the way back to a Fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.data import as_history
from dpd_core.errors import SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.inference.convergence import convergence_of_free
from dpd_core.inference.draws import Chains, Draws
from dpd_core.inference.option_help import FIT_HELP
from dpd_core.inference.options import FIT_OPTIONS, MODEL, PRESET
from dpd_core.inference.posterior import Fit, fit_of_draws, prepare
from dpd_core.inference.settings import Settings
from dpd_core.inference.variables import DRAW_DIMENSIONS, OBJECTIVE_ENDING, by_parameter
from dpd_core.models.objective import Objective
from dpd_core.validation import USUAL_GAMMA

_HELP = FIT_HELP | {"data": FIT_HELP["returns"]}
_OPTIONS = (PRESET.name, *MODEL, "calibrate")
_RECORD_IT = "Name the model's variables so, and wrap any that is fixed or computed from others in pm.Deterministic."


@explained(_HELP, options=_OPTIONS)
def potential(
    data: Any, gamma: float = USUAL_GAMMA, *, name: str = "dpd", regressors: Any = None, **arguments: Any
) -> Any:
    """Add the DPD objective of a series to the PyMC model in whose `with` block this is called.

    Pass each parameter by its name in `fit.summary`, as a variable or a number. A parameter with several lags may be
    one vector. The objective is -inf unless the variance is positive and stationary, and ω is above its small floor.
    No prior of ours enters, not even a preset's.

    Args:
        name: Of the Potential. Each series in a model needs its own. The trace records the value in `NAME_objective`.

    Returns:
        The Potential: the sum of the returns' terms, which at γ = 0 is the log likelihood.
    """
    from dpd_core.inference.named_models import add_potential

    settings = Settings.from_arguments(arguments)
    objective, warnings = prepare(as_history(data, regressors), gamma, settings)
    parameters = {key: value for key, value in arguments.items() if key not in FIT_OPTIONS}
    added = add_potential(objective, parameters, name)
    issue_warnings(warnings)
    return added


def _by_draw(group: Any) -> dict[str, Array]:
    """Each variable as chains × draws × whatever else it has."""
    variables = getattr(group, "data_vars", {}).items()
    return {
        str(name): one.transpose(*DRAW_DIMENSIONS, ...).to_numpy()
        for name, one in variables
        if set(DRAW_DIMENSIONS) <= set(one.dims)
    }


def _check_region(objective: Objective, thetas: Array) -> None:
    with np.errstate(all="ignore"):
        is_inside = objective.spec.admits(objective.spec.unpack(thetas), objective.prior)
    if outside := np.sum(~(is_inside & np.isfinite(thetas).all(axis=-1))):
        raise SettingsError(
            f"{outside:,} of the {thetas[..., 0].size:,} draws are outside the region of {objective.spec.label}, where "
            "the variance is positive and stationary. Pass the data and the options that `potential` was given."
        )


def _other_objective(variables: dict[str, Array], heights: Array) -> list[Finding]:
    """One test finds other data, another γ and another option alike."""
    recorded = [values for name, values in variables.items() if name.endswith(OBJECTIVE_ENDING)]
    if not recorded or any(one.shape == heights.shape and np.allclose(one, heights, 1e-6, 0) for one in recorded):
        return []
    cause = "The draws were sampled under another objective than this one, so every figure may be wrong."
    return [Finding("other_objective", cause, "Pass the data, the γ and the options that `potential` was given.")]


def _draws(thetas: Array, heights: Array, statistics: dict[str, Array]) -> Draws:
    ess, r_hat = convergence_of_free(thetas)
    # Statistics may not have been thinned or cut as the draws were.
    own = {name: values for name, values in statistics.items() if values.shape == heights.shape}
    diverged = own.get("diverging", np.zeros(heights.shape)).astype(bool)
    return Draws(thetas, diverged, ess, r_hat, energy=own.get("energy"), chains=Chains(thetas, heights))


@explained(_HELP, options=(*_OPTIONS, "seed"))
def from_arviz(trace: Any, data: Any, gamma: float = USUAL_GAMMA, *, regressors: Any = None, **options: Any) -> Fit:
    """A Fit from the draws of a PyMC model. Give it the data, the γ and the options that `potential` was given.

    Args:
        trace: What `pm.sample` or nutpie returned, or its `posterior`. It needs a variable for each parameter, named
            as in `fit.summary`. If they hold several series, select one first, as in `trace.sel(series="A")`.

    Returns:
        A Fit, to forecast, plot, save or update. Each of its `warnings` is also issued as a DpdWarning.
    """
    variables = _by_draw(getattr(trace, "posterior", trace))
    if not variables or not all(values.size for values in variables.values()):
        raise SettingsError(f"This {type(trace).__name__} has no draws by chain. Pass the result of pm.sample.")
    settings = Settings.from_options(**options)
    history = as_history(data, regressors)
    objective, warnings = prepare(history, gamma, settings)
    objective = replace(objective, use_prior=False)
    columns = by_parameter(objective.spec, variables, lambda values: values.shape[2:], _RECORD_IT)[0]
    thetas = np.stack(columns, axis=-1).astype(float)
    _check_region(objective, thetas)
    heights = objective.weight * objective.total(thetas)
    draws = _draws(thetas, heights, _by_draw(getattr(trace, "sample_stats", None)))
    result = fit_of_draws(history, settings, objective, draws, warnings + _other_objective(variables, heights))
    issue_warnings(result.warnings)
    return result
