"""What `help()` says of the arguments that fits, backtests and forecasts share."""

from collections.abc import Callable, Mapping

from dpd_core.data.limits import MAX_REGRESSORS, MAX_RETURNS, MIN_RETURNS
from dpd_core.helptext import PROGRESS_HELP, literal
from dpd_core.inference.options import FIT_OPTIONS, RISK_OPTIONS
from dpd_core.inference.presets import PRESETS
from dpd_core.option import Option
from dpd_core.validation import USUAL_GAMMA


def default_of(name: str, usual: str, spell: Callable[[object], str] = literal) -> str:
    """What leaving an option out stands for: the preset's value, or else the usual one."""
    others = [f"{spell(own[name])} under preset {spell(preset)}" for preset, own in PRESETS.items() if name in own]
    return f"Default: {', or '.join([usual, *others])}."


def help_of(option: Option, spell: Callable[[object], str] = literal) -> str:
    return f"{option.described(spell)} {default_of(option.name, option.otherwise or spell(option.default), spell)}"


def as_help(options: Mapping[str, Option]) -> dict[str, str]:
    return {name: help_of(option) for name, option in options.items()}


FIT_HELP = {
    **PROGRESS_HELP,
    "returns": f"{MIN_RETURNS} to {MAX_RETURNS:,} percent log returns, oldest first: a ReturnsData, a Series, an array "
    "or the result of `as_history`. A ReturnsData brings ranges, verdicts and warnings that its `.returns` lacks.",
    "gamma": "How far unlikely returns are discounted, from 0 (the ordinary estimate) to 1.",
    "regressors": f"Up to {MAX_REGRESSORS} series that enter the variance: a DataFrame, a Series, an array, or names "
    "among a ReturnsData's `other_columns`. Row t must be known at the close of t, and only EGARCH takes negative "
    "values. Default: none.",
    **as_help(FIT_OPTIONS),
}

AUTO_GAMMA_HELP = {
    "gamma": f"{FIT_HELP['gamma']} \"auto\" takes that of the paper's eight which measures the scale of these returns' "
    f"residuals most precisely, under this model. Where that rule does not apply it warns, and takes {USUAL_GAMMA}."
}

SAME_REGRESSORS_HELP = {
    "regressors": "As for `fit`, and needed if the fit had any. Default: the columns of a ReturnsData that have the "
    "names of the fit's regressors."
}

RISK_HELP = as_help(RISK_OPTIONS)
