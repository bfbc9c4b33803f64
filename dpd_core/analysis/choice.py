"""`choose_gamma`: pick γ on a validation window, then score it on later days it has not seen."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dpd_core.analysis.forecaster import Forecaster
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Step, run
from dpd_core.data import MIN_RETURNS, History, as_history
from dpd_core.errors import DataError, issue_warnings
from dpd_core.helptext import explained
from dpd_core.inference.option_help import as_help
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.presets import quantiles_under
from dpd_core.inference.sequential import Track
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.option import by_name
from dpd_core.progress import Progress, no_progress
from dpd_core.risk.backtesting import BACKTEST_HELP
from dpd_core.risk.options import DEFAULT_GAMMA, VALIDATION_OPTIONS
from dpd_core.risk.selection import Selection, select


def _check_room(history: History, request: Request) -> None:
    """Refuse a short series before any work, naming each window's own size."""
    request.schedule.trim(history)
    test_size = request.schedule.test_size
    training = len(history) - test_size
    if training - request.validation_size < MIN_RETURNS:
        room = training - MIN_RETURNS
        validation = f"{room:,} to choose γ on, not {request.validation_size:,}" if room else "none to choose γ on"
        raise DataError(
            f"Holding out {test_size:,} of {len(history):,} returns for the test, and keeping {MIN_RETURNS} to fit, "
            f"leaves {validation}. Hold out fewer, or use a longer series."
        )


def validation_tracks(history: History, request: Request) -> dict[float, Step[Track]]:
    """The test's protocol for each γ, on the series as it ends where the test window begins."""
    _check_room(history, request)
    earlier = history[: -request.schedule.test_size]
    schedule = replace(request.schedule, test_size=request.validation_size)
    return {gamma: forecaster.track(earlier, schedule) for gamma, forecaster in request.grid.items()}


def choice(history: History, request: Request, rivals: Iterable[Forecaster] = ()) -> Step[Selection]:
    """`rivals` are scored on the test window, beside the grid and the baselines."""
    validation, schedule = validation_tracks(history, request), request.schedule
    test = {gamma: forecaster.track(history, schedule) for gamma, forecaster in request.grid.items()}
    reference = request.ordinary.track(history, schedule)
    others = {rival.name: rival.daily(history, schedule, request.rule) for rival in rivals}
    arguments = validation, test, reference, others, request.rule, request.criterion, request.default_gamma
    return Step("Scoring the forecasts", select, arguments)


@explained(BACKTEST_HELP, as_help(VALIDATION_OPTIONS | by_name(DEFAULT_GAMMA)), options=FIT_OPTIONS)
def choose_gamma(
    returns: Any,
    gammas: Iterable[float] | None = None,
    test_size: int | None = None,
    validation_size: int | None = None,
    criterion: str | None = None,
    *,
    level: float = 0.95,
    quantiles: str | None = None,
    side: str = "long",
    window: str | int = "expanding",
    refit_every: int | None = None,
    horizon: int = 1,
    regressors: Any = None,
    reference: str | None = None,
    default_gamma: float | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Selection:
    """Choose γ on the `validation_size` returns before the test window, then score it on the test window.

    γ = 0 always runs, and so does any `default_gamma`.

    Returns:
        A Selection, whose `gamma` is the choice and whose `sentence` says what it is worth.
    """
    history, settings = as_history(returns, regressors), Settings.from_options(**options)
    rule = RiskRule(level, side, quantiles_under(settings.preset, quantiles), horizon)
    request = Request.of(
        len(history), test_size, validation_size, window, refit_every,
        settings=settings, reference=reference, rule=rule, criterion=criterion, gammas=gammas,
        default_gamma=default_gamma,
    )  # fmt: skip
    result = run(choice(history, request), progress)
    issue_warnings(result.warnings)
    return result
