"""The fit that a forecaster would have made at the close before."""

import numpy as np

from dpd_core.data import MIN_RETURNS, History, as_history
from dpd_core.errors import Cancelled, DataError, DpdError, FitError
from dpd_core.findings import Finding
from dpd_core.inference import importance
from dpd_core.inference.draws import Draws
from dpd_core.inference.fitted import Fitted, forecast_holdings
from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.posterior import Fit, checked_fit, prepare, refit, run_fit
from dpd_core.inference.proposal import Proposal, moments
from dpd_core.inference.settings import Settings
from dpd_core.progress import Progress, no_progress

SAMPLED, QUICK, POINT = "sampled", "quick", "point"
_WARM_POINTS = 2048
_LEAST_WARM_ESS = 500
_USUAL_RESIDUAL = 4.0  # A larger one can move the posterior to another mode.


def _no_change(why: str) -> Finding:
    return Finding("no_change", f"The VaR has no change to show: {why}", "It will have one after the next close.")


def earlier_fit(
    history: History, gamma: float, settings: Settings, way: str = SAMPLED, progress: Progress = no_progress
) -> Fitted | Finding:
    """Of all but the last return, or else a note that says why there is none.

    The `QUICK` way tries importance sampling before nutpie.
    """
    if len(history) <= MIN_RETURNS:
        return _no_change(f"at the close before, the series had fewer than the {MIN_RETURNS} returns that a fit needs.")
    earlier = history[:-1]
    try:
        # It refuses what the product would have refused then, such as a regressor that had not yet moved.
        as_history(earlier, earlier.regressors)
        if way == POINT:
            return run_mdpde(earlier, gamma, settings.spec, settings)
        if way == QUICK and settings.engine == "nutpie":
            return checked_fit(earlier, gamma, settings.by_importance(), progress)
        return run_fit(earlier, gamma, settings, progress)
    except Cancelled:
        raise
    except (DpdError, np.linalg.LinAlgError, ArithmeticError):
        return _no_change("without its last row, the series cannot be fitted.")


def _reweighted_earlier(fit: Fit, progress: Progress) -> Fit | Finding:
    """Only the draws know a user's own prior."""
    try:
        return refit(fit, as_history(fit.history[:-1]), progress)
    except (DataError, FitError):
        return _no_change("the draws of your own model cannot stand for the series without its last row.")


def refit_earlier(fit: Fitted, progress: Progress = no_progress) -> Fitted | Finding:
    """`earlier_fit`, made as `fit` was."""
    if isinstance(fit, Fit) and fit.has_own_prior:
        return _reweighted_earlier(fit, progress)
    way = POINT if isinstance(fit, PointEstimate) else SAMPLED
    return earlier_fit(fit.history, fit.gamma, fit.settings, way, progress)


def _around(sample: importance.WeightedSample) -> Proposal:
    centre, root = moments(sample.us, sample.weights)
    return Proposal(centre[None], root[None], np.ones(1))


def _warm_started(fit: Fit) -> Fit | None:
    """The earlier posterior, sampled around today's. None where that may not cover it."""
    if fit.draws.source is None or len(fit.history) <= MIN_RETURNS or fit.objective.spec.regressors:
        return None
    is_mended = any(one.undone == len(fit.history) - 1 for one in fit.objective.observed.unmended.values())
    if is_mended or abs(fit.origin.innovations.residuals[-1]) > _USUAL_RESIDUAL:
        return None
    earlier = fit.history[:-1]
    # Calibrated afresh: one day can move the weight by a sixth.
    objective = prepare(earlier, fit.gamma, fit.settings)[0]
    if objective.spec != fit.objective.spec:
        return None
    sample = importance.draw(objective, _around(fit.draws.source), _WARM_POINTS)
    if not sample.is_reliable or sample.ess < _LEAST_WARM_ESS:
        return None
    holdings = forecast_holdings(earlier, fit.gamma, fit.settings, 0)
    return Fit(earlier, fit.settings, objective, Draws.resampled(sample, len(fit.thetas)), [], holdings=holdings)


def quick_earlier(fit: Fit, progress: Progress = no_progress) -> Fitted | Finding:
    """`refit_earlier` to within Monte Carlo error, in half its time on a usual day."""
    try:
        warm = _warm_started(fit)
    except (DataError, FitError, np.linalg.LinAlgError, ArithmeticError):
        warm = None  # The refit gives a note, if it fails too.
    return warm or refit_earlier(fit, progress)
