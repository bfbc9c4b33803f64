"""Named sets of options. A preset is nothing more, and an option that is given by name wins over it."""

from typing import Any

from dpd_core.validation import USUAL_GAMMA, check_choice

PAPER = "paper"
RECOMMENDED = "recommended"
PAPER_GAMMAS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0)
SLIDER_GAMMAS = tuple(stop / 20 for stop in range(21))

PRESETS: dict[str, dict[str, Any]] = {
    PAPER: {"prior": "paper", "start": "first", "centred": False, "simulate_first": True, "attribution": "history"},
    RECOMMENDED: {
        "model": "twospeed",
        "prior": "learned",
        "bounded": True,
        "use_range": True,
        "calendar": True,
        "trading_time": True,
        "mend_prints": True,
        "rescale": True,
        "by_holding": True,
        "calibrate": True,
        # These are a forecast's and a backtest's.
        "quantiles": "empirical",
        "gammas": (0.0, 0.1, 0.2, 0.5, 1.0),
        "criterion": "qlike",
        "default_gamma": USUAL_GAMMA,
    },
}


def options_of(preset: str | None) -> dict[str, Any]:
    if preset is None:
        return {}
    check_choice("preset", preset, PRESETS)
    return PRESETS[preset]


def quantiles_under(preset: str | None, given: str | None) -> str:
    return options_of(preset).get("quantiles", "model") if given is None else given


def gammas_under(preset: str | None) -> tuple[float, ...]:
    return options_of(preset).get("gammas", PAPER_GAMMAS)
