"""Who forecasts: the paper's pair, and the rivals that stand beside it on the pages and in the report.

Their fits, forecasts and warnings travel in dictionaries, by name.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from dpd_core.analysis.forecaster import EDPE, EOPE, RECOMMENDED, Forecaster
from dpd_core.analysis.request import Request
from dpd_core.findings import Finding, pooled
from dpd_core.inference import presets
from dpd_core.inference.settings import Settings
from dpd_core.validation import USUAL_GAMMA

T = TypeVar("T")

SAME = " and "  # Joins the names of forecasters that are one.
# Each rival's options, as `fit` takes them.
RIVALS: dict[str, dict[str, Any]] = {RECOMMENDED: {"preset": presets.RECOMMENDED}}
# What describes the series or the sampler, and so is shared with the pair.
_SHARED = ("mean", "chains", "tune", "draws", "seed", "engine")


def as_compared(options: dict[str, Any]) -> dict[str, Any]:
    """The options of the EOPE and the EDPE. The recommended preset is a forecaster beside that pair, not its model."""
    return options | {"preset": None} if options.get("preset") == presets.RECOMMENDED else options


def usual_rivals(pair: Settings) -> tuple[Forecaster, ...]:
    shared = {name: pair.options()[name] for name in _SHARED}
    settings = {name: Settings.from_options(**shared | options) for name, options in RIVALS.items()}
    return tuple(
        Forecaster(name, USUAL_GAMMA, own, presets.quantiles_under(own.preset, None)) for name, own in settings.items()
    )


def rivals(request: Request) -> dict[str, Forecaster]:
    return {rival.name: replace(rival, gamma=request.gamma) for rival in request.rivals}


def roster(request: Request) -> dict[str, Forecaster]:
    return request.pair | rivals(request)


def distinct(results: Mapping[str, T]) -> dict[str, T]:
    """For a table. Equal steps share one result, as the pair's do at γ = 0, and it gets one row under all its names."""
    names: dict[int, list[str]] = {}
    for name, result in results.items():
        names.setdefault(id(result), []).append(name)
    return {SAME.join(own): results[own[0]] for own in names.values()}


def leader(names: Collection[str]) -> str:
    """Whose figures head a page or the report."""
    return RECOMMENDED if RECOMMENDED in names else EDPE


def leader_first(named: Mapping[str, T]) -> dict[str, T]:
    return {name: named[name] for name in sorted(named, key=lambda name: name != leader(named))}


def attributed(warnings: Mapping[str, Sequence[Finding]]) -> list[Finding]:
    """Each forecaster's warnings as one list. Any that does not hold for the pair and the leader says whose it is."""
    of_pair = pooled([warnings[EOPE], warnings[EDPE]])
    shared = [one for one in warnings[EOPE] if one in warnings[EDPE]]
    of_leader = warnings[leader(warnings)]
    found = [one if one in of_leader else one.about(f"{EOPE} and {EDPE}") for one in shared]
    for name, own in leader_first(warnings).items():
        holds = of_pair if name in (EOPE, EDPE) else own
        found += [one.about(name) for one in own if one in holds and one not in shared]
    return list(dict.fromkeys(found))
