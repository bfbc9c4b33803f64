"""What `help()` says of the options that fits, backtests and forecasts share.

Choices, limits and defaults are read from where they are set, so a new part or preset is listed by itself.
"""

from dpd_core.data.limits import MAX_REGRESSORS, MAX_RETURNS, MIN_RETURNS
from dpd_core.helptext import PROGRESS_HELP, literal, one_of
from dpd_core.inference.presets import PRESETS, USUAL_GAMMA, find_preset
from dpd_core.inference.settings import MAX_CHAINS, MAX_DRAWS, Settings
from dpd_core.models.densities import DENSITIES
from dpd_core.models.means import MEANS
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.base import MAX_ORDER
from dpd_core.models.risk_rule import GREATEST_LEVEL, LEAST_LEVEL
from dpd_core.models.tails import CLIP

FIT_OPTIONS = tuple(Settings().options())


def _default(name: str) -> str:
    """What None stands for: the preset's value, or else the usual one."""

    def under(preset: str | None) -> object:
        if name in FIT_OPTIONS:
            return Settings.from_options(preset=preset).options()[name]
        return getattr(find_preset(preset), name)

    others = [f'{literal(under(preset))} under preset "{preset}"' for preset in PRESETS if under(preset) != under(None)]
    return f"Default: {', or '.join([literal(under(None)), *others])}."


def with_defaults(**texts: str) -> dict[str, str]:
    """For options that a preset may set."""
    return {name: f"{text} {_default(name)}" for name, text in texts.items()}


_ONE_ORDER = [name for name, recursion in RECURSIONS.items() if len(recursion.orders) == 1]

FIT_HELP = {
    **PROGRESS_HELP,
    "returns": f"{MIN_RETURNS} to {MAX_RETURNS:,} percent log returns, oldest first: a ReturnsData, a Series, an array "
    "or the result of `as_history`. A ReturnsData brings ranges, verdicts and warnings that its `.returns` lacks.",
    "gamma": "How far unlikely returns are discounted, from 0 (the ordinary estimate) to 1.",
    "preset": 'A named set of options: "recommended" for forecasting, or "paper" for the published estimator. An '
    "option given by name wins over it. Default: none.",
    "regressors": f"Up to {MAX_REGRESSORS} series that enter the variance: a DataFrame, a Series, an array, or names "
    "among a ReturnsData's `other_columns`. Row t must be known at the close of t, and only EGARCH takes negative "
    "values. Default: none.",
    **with_defaults(
        model=f"The volatility recursion: {one_of(RECURSIONS)}.",
        order=f"(p, q): 1 to {MAX_ORDER} lags of the shock, and 0 to {MAX_ORDER} of the variance. It is fixed "
        f"if model is {one_of(_ONE_ORDER)}.",
        innovations=f'The density of a shock: {one_of(DENSITIES)}. A number in brackets fixes ν, as in "t(5)".',
        mean=f"The conditional mean: {one_of(MEANS)}.",
        start='The variance before the first return: "robust" (from the first 100 returns), "first" (the first '
        'squared shock, which prior="paper" implies) or "variance" (the mean square).',
        prior='The prior of ω: "auto" (scaled to the data), "paper", or the (mean, sd) of a truncated normal. '
        '"learned" is "auto" with what many series have in common: the usual two-speed parameters, and the '
        "shape of empirical tails.",
        bounded="True caps what one wild return adds to later variances. It has no effect at γ = 0.",
        use_range="True blends each squared shock with the period's realized variance, or else its high-low range, "
        "if the data have one.",
        calendar="True gives the variance a factor for the time of day, the weekday, a pause in trading and the period "
        "after a 1 in a regressor of zeros and ones, as far as the returns fitted show one.",
        rescale=f"True multiplies the variance by the mean square of past residuals, clipped at ±{CLIP:g}, so that it "
        "describes all returns and not only the bulk. With `bounded`, a wild day may then be a real break.",
        calibrate="True weights the objective so that the posterior's spread at γ > 0 matches the estimator's.",
        engine='"nutpie" samples by NUTS. "importance" samples by importance, which is quicker and imports no PyMC.',
        chains=f"How many chains, from 1 to {MAX_CHAINS}. Either engine keeps chains × draws draws.",
        tune=f"The most tuning steps in each of nutpie's chains, from 10 to {MAX_DRAWS:,}. A fifth of them, or 100, "
        "are tried first.",
        draws=f"Draws kept from each chain, from 10 to {MAX_DRAWS:,}.",
        seed="A whole number from 0. It gives the same draws and forecasts on the same machine and versions.",
    ),
}

AUTO_GAMMA_HELP = {
    "gamma": f"{FIT_HELP['gamma']} \"auto\" takes that of the paper's eight which measures the scale of these returns' "
    f"residuals most precisely, under this model. Where that rule does not apply it warns, and takes {USUAL_GAMMA}."
}

RISK_HELP = {
    "level": f"The confidence level of VaR and ES, from {LEAST_LEVEL} to {GREATEST_LEVEL}.",
    "side": '"long" loses when the price falls, and "short" when it rises.',
    **with_defaults(
        quantiles='Where shocks come from: "model" (the fitted density) or "empirical" (the past residuals).'
    ),
}
