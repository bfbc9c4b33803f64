"""Specifications that a user has pinned: their names, and their ranking out of sample."""

from dataclasses import dataclass, replace

import pandas as pd

from dpd_core.analysis.fits import comparison
from dpd_core.analysis.forecaster import EOPE, Forecaster
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import SAME
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.findings import Finding, pooled
from dpd_core.inference.options import FIT_OPTIONS, MODEL
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.presets import options_of
from dpd_core.inference.sequential import Track
from dpd_core.inference.settings import Settings
from dpd_core.risk.scores import league_table

_IN_THE_LABEL = ("preset", "model", "order", "innovations", "mean", "bounded", "use_range")


def pinned(gamma: float, settings: Settings) -> Forecaster:
    """Its name leaves out what a preset sets out of sight, since no control could tell two pins apart by it."""
    unseen = {
        name: value for name, value in options_of(settings.preset).items() if name in MODEL and MODEL[name].is_rare
    }
    extras = [
        FIT_OPTIONS[name].in_words(value)
        for name, value in settings.options().items()
        if name not in _IN_THE_LABEL and value != unseen.get(name, FIT_OPTIONS[name].default)
    ]
    return Forecaster(", ".join([settings.spec.label, f"γ = {gamma:g}", *extras]), gamma, settings)


def contenders(request: Request) -> list[Forecaster]:
    """The EOPE, named for its model, and then the pins. Those that are one model come once, under all their names."""
    ordinary = request.ordinary
    names: dict[Forecaster, list[str]] = {}
    for one in (replace(ordinary, name=f"{EOPE} ({pinned(0.0, ordinary.settings).name})"), *request.pins):
        names.setdefault(replace(one, name=""), []).append(one.name)
    return [replace(one, name=SAME.join(dict.fromkeys(own))) for one, own in names.items()]


@dataclass(frozen=True, eq=False)
class Ranking:
    table: pd.DataFrame  # A row a contender, best first: `league_table`'s columns, then AIC and BIC.
    warnings: list[Finding]


def _ranked(
    daily: dict[str, pd.DataFrame],
    points: tuple[PointEstimate, ...],
    tracks: tuple[Track, ...],
    criterion: str,
    level: float,
) -> Ranking:
    table = league_table(daily, next(iter(daily)), criterion, level)
    table["AIC"] = [point.aic for point in points]
    table["BIC"] = [point.bic for point in points]
    return Ranking(table.sort_values(criterion, kind="stable"), pooled(track.warnings for track in tracks))


def ranking(history: History, request: Request) -> Step[Ranking]:
    """Of the request's pins against its EOPE, on the test window."""
    everyone = contenders(request)
    training = comparison(history, request).history
    daily = {one.name: one.daily(history, request.schedule, request.rule) for one in everyone}
    points = tuple(one.likelihood(training) for one in everyone)
    tracks = tuple(one.track(history, request.schedule) for one in everyone)
    return Step("Ranking", _ranked, (daily, points, tracks, request.criterion, request.rule.level))
