"""`fit` and `mdpde`, whose signatures spell out the options of `options.py`."""

from typing import Any

from dpd_core.data import as_history
from dpd_core.errors import issue_warnings
from dpd_core.helptext import explained
from dpd_core.inference.option_help import AUTO_GAMMA_HELP, FIT_HELP
from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.posterior import Fit, run_fit
from dpd_core.inference.settings import Settings
from dpd_core.models.prior import PriorChoice
from dpd_core.progress import Progress, no_progress
from dpd_core.validation import USUAL_GAMMA


@explained(FIT_HELP, AUTO_GAMMA_HELP)
def fit(
    returns: Any,
    gamma: float | str = USUAL_GAMMA,
    prior: PriorChoice | None = None,
    model: str | None = None,
    order: tuple[int, int] | None = None,
    innovations: str | None = None,
    mean: str | None = None,
    calibrate: bool | None = None,
    chains: int | None = None,
    tune: int | None = None,
    draws: int | None = None,
    seed: int = 0,
    *,
    start: str | None = None,
    preset: str | None = None,
    regressors: Any = None,
    bounded: bool | None = None,
    use_range: bool | None = None,
    calendar: bool | None = None,
    trading_time: bool | None = None,
    mend_prints: bool | None = None,
    rescale: bool | None = None,
    by_holding: bool | None = None,
    centred: bool | None = None,
    simulate_first: bool | None = None,
    attribution: str | None = None,
    engine: str = "nutpie",
    progress: Progress = no_progress,
) -> Fit:
    """Sample the DPD posterior of a GARCH model. γ = 0 gives the ordinary posterior.

    To forecast, pass `preset="recommended"`. An option left as None takes the preset's value, or else its default.

    Returns:
        A Fit. Each of its `warnings` is also issued as a DpdWarning.
    """
    settings = Settings.from_arguments(locals())
    result = run_fit(as_history(returns, regressors), gamma, settings, progress)
    issue_warnings(result.warnings)
    return result


@explained(FIT_HELP, AUTO_GAMMA_HELP)
def mdpde(
    returns: Any,
    gamma: float | str = USUAL_GAMMA,
    model: str | None = None,
    order: tuple[int, int] | None = None,
    innovations: str | None = None,
    mean: str | None = None,
    start: str | None = None,
    *,
    preset: str | None = None,
    regressors: Any = None,
    bounded: bool | None = None,
    use_range: bool | None = None,
    calendar: bool | None = None,
    trading_time: bool | None = None,
    mend_prints: bool | None = None,
    rescale: bool | None = None,
    by_holding: bool | None = None,
    centred: bool | None = None,
    simulate_first: bool | None = None,
    attribution: str | None = None,
    prior: PriorChoice | None = None,
) -> PointEstimate:
    """Maximise the DPD objective over the stationary region. γ = 0 is maximum likelihood.

    An option left as None takes the preset's value, or else its default.

    Args:
        prior: No prior enters a point estimate. But "paper" implies its start, and "learned" shapes its empirical
            tails. Default: the preset's.

    Returns:
        A PointEstimate, which `forecast` takes as it does a Fit.
    """
    settings = Settings.from_arguments(locals())
    result = run_mdpde(as_history(returns, regressors), gamma, settings.spec, settings)
    issue_warnings(result.warnings)
    return result
