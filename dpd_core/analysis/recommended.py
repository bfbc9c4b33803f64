"""The recommended forecaster, as it stands beside the paper's pair on the pages and in the report."""

from collections.abc import Collection, Iterable

import pandas as pd

from dpd_core.analysis.choice import recommended_gamma, rule_for
from dpd_core.analysis.forecaster import RECOMMENDED, Forecaster
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.inference.presets import find_preset
from dpd_core.inference.settings import Settings

PRESET = "recommended"
DEFAULT_GAMMA = find_preset(PRESET).default_gamma or 0.0
# What describes the series or the sampler, and so is shared with the pair.
_SHARED = ("mean", "chains", "tune", "draws", "seed", "engine")


def recommended_settings(request: Request) -> Settings | None:
    """None under the paper's preset, which shows its pair alone."""
    if request.settings.preset is not None:
        return request.settings if request.settings.preset == PRESET else None
    options = request.settings.options()
    return Settings.from_options(preset=PRESET, **{name: options[name] for name in _SHARED})


def recommended(history: History, request: Request, gamma: float | None = None) -> Forecaster | None:
    """Unless given, its γ is chosen before the test window, so that the forecaster in use is the one tested."""
    if (settings := recommended_settings(request)) is None:
        return None
    training = history[: -request.schedule.test_size]
    return Forecaster(RECOMMENDED, recommended_gamma(training, settings) if gamma is None else gamma, settings)


def tested(history: History, request: Request, rival: Forecaster | None) -> tuple[Step[pd.DataFrame], ...]:
    """The test window's forecasts by the pair, and by `rival` under its own quantiles."""
    pair = tuple(one.daily(history, request.schedule, request.rule) for one in request.pair)
    return (*pair, rival.daily(history, request.schedule, rule_for(rival, request.rule))) if rival else pair


def own_warnings(found: Iterable[str], of_pair: Collection[str]) -> list[str]:
    """Those that it does not share with the pair, under its name. The pair's settings are no remedy for them."""
    return [f"{RECOMMENDED}: {getattr(one, 'cause', one)}" for one in found if one not in of_pair]
