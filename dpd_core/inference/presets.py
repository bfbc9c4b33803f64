"""Named sets of options. An option given by name wins over its preset."""

from dataclasses import dataclass
from typing import Any

from dpd_core.validation import check_choice


@dataclass(frozen=True)
class Preset:
    options: dict[str, Any]
    quantiles: str = "model"


PRESETS = {
    "paper": Preset({"prior": "paper"}),
    "recommended": Preset(
        {"model": "twospeed", "bounded": True, "use_range": True, "rescale": True, "calibrate": True},
        quantiles="empirical",
    ),
}


def find_preset(name: str | None) -> Preset:
    if name is None:
        return Preset({})
    check_choice("preset", name, PRESETS)
    return PRESETS[name]


def with_preset(options: dict[str, Any]) -> dict[str, Any]:
    return find_preset(options.get("preset")).options | options


def quantiles_under(preset: str | None, given: str | None) -> str:
    return find_preset(preset).quantiles if given is None else given
