"""Named sets of options. An option given by name wins over its preset."""

from dataclasses import dataclass
from typing import Any

from dpd_core.validation import USUAL_GAMMA, check_choice

PAPER, RECOMMENDED = "paper", "recommended"
PAPER_GAMMAS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0)
SLIDER_GAMMAS = tuple(stop / 20 for stop in range(21))


@dataclass(frozen=True)
class Preset:
    options: dict[str, Any]
    quantiles: str = "model"
    # How γ is chosen: by which score, among which values, and the one that only evidence beyond noise can displace.
    criterion: str = "rmse"
    gammas: tuple[float, ...] = PAPER_GAMMAS
    default_gamma: float | None = None


PRESETS = {
    PAPER: Preset({"prior": "paper"}),
    RECOMMENDED: Preset(
        {"model": "twospeed", "prior": "learned"}
        | dict.fromkeys(("bounded", "use_range", "calendar", "rescale", "calibrate"), True),
        quantiles="empirical",
        criterion="qlike",
        gammas=(0.0, 0.1, 0.2, 0.5, 1.0),
        default_gamma=USUAL_GAMMA,
    ),
}


def find_preset(name: str | None) -> Preset:
    if name is None:
        return Preset({})
    check_choice("preset", name, PRESETS)
    return PRESETS[name]


def with_preset(options: dict[str, Any]) -> dict[str, Any]:
    return find_preset(options.get("preset")).options | options


def as_compared(options: dict[str, Any]) -> dict[str, Any]:
    """The options of the EOPE and the EDPE. The recommended preset is a forecaster beside that pair, not its model."""
    return options | {"preset": None} if options.get("preset") == RECOMMENDED else options


def quantiles_under(preset: str | None, given: str | None) -> str:
    return find_preset(preset).quantiles if given is None else given
