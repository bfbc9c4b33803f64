"""Each option of a fit and of its VaR, once."""

from dpd_core.forecasting.innovations import CLIP
from dpd_core.helptext import one_of
from dpd_core.inference import idle
from dpd_core.inference.presets import PRESETS
from dpd_core.models.densities import DENSITIES
from dpd_core.models.means import MEANS
from dpd_core.models.prior import PRIORS
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.base import MAX_ORDER
from dpd_core.models.risk_rule import GREATEST_LEVEL, LEAST_LEVEL, QUANTILES, SIDES
from dpd_core.models.start import STARTS
from dpd_core.option import Option, by_name

MAX_DRAWS = 250_000
FIXED_STUDENTS = {"t(5)": "Student-t(5)", "t(7)": "Student-t(7)"}
_ONE_ORDER = [name for name, recursion in RECURSIONS.items() if len(recursion.orders) == 1]


def numbers(text: str) -> tuple[float, ...]:
    return tuple(float(part) for part in text.split(","))


def order(text: str) -> tuple[int, ...]:
    return tuple(int(part) for part in text.split(","))


def prior(text: str) -> str | tuple[float, ...]:
    return numbers(text) if "," in text else text


PRESET = Option(
    "preset",
    None,
    "Preset",
    "A named set of options: the recommended one for forecasting, or the paper's for the published estimator. An "
    "option that is given by name wins over it.",
    choices={name: name.capitalize() for name in PRESETS},
    otherwise="none",
    parse=str,
)

MODEL = by_name(
    Option(
        "model",
        "garch",
        "Volatility",
        "How variance follows past returns. Component GARCH and FIGARCH have long memory, and Markov-switching GARCH "
        "has a calm and a turbulent regime. All but those and GARCH let falls and rises differ.",
        choices=RECURSIONS,
    ),
    Option(
        "order",
        (1, 1),
        "Order",
        f"p is 1 to {MAX_ORDER} lags of the shock, and q is 0 to {MAX_ORDER} of the variance, where 0 gives ARCH.",
        typed=f"Give p, then q. They are fixed in {one_of(_ONE_ORDER, str)}.",
        parse=order,
        metavar="P,Q",
    ),
    Option(
        "innovations",
        "normal",
        "Innovations",
        "The shape of a return divided by its volatility.",
        choices=DENSITIES,
        typed='A number in brackets fixes ν, as in "t(5)".',
        page_choices=FIXED_STUDENTS,
    ),
    Option(
        "mean",
        "zero",
        "Mean",
        "The expected return. Under GARCH-in-mean it is μ + κσ, so it moves with the volatility.",
        choices=MEANS,
    ),
    Option(
        "start",
        "robust",
        "Start of the recursion",
        "The variance before the first return: a robust one from the first 100 returns, the first squared shock, or "
        "the mean square. The paper's prior implies the first squared shock.",
        choices=STARTS,
        page_choices={"auto": "Follow the prior"},
        page_unset="auto",
    ),
    Option(
        "bounded",
        False,
        "Bound the news",
        "Caps what one wild return adds to later variances, the more tightly the larger γ is.",
        idle=idle.bounded,
    ),
    Option(
        "use_range",
        False,
        "Use the day's range",
        "Blends each squared shock with the period's realized variance, or else its high-low range.",
        idle=idle.use_range,
    ),
    Option(
        "calendar",
        False,
        "Use the calendar",
        "Gives the variance a factor for the time of day, the weekday, a pause in trading and the period after a 1 in "
        "a regressor of zeros and ones, as far as the returns fitted show one.",
        adjective="calendar-adjusted",
        idle=idle.calendar,
    ),
    Option(
        "trading_time",
        False,
        "Count trading time",
        "Scales each return's variance by the time that it covers, as after a halt or where weekly rows precede daily "
        "ones. A price that is only repeated is then no observation.",
        is_rare=True,
        adjective="in trading time",
    ),
    Option(
        "mend_prints",
        False,
        "Mend undone prints",
        "Passes over a wild close that the next one undoes, as if it were settled as a bad print.",
        is_rare=True,
        adjective="with prints mended",
    ),
    Option(
        "rescale",
        False,
        "Rescale the variance",
        f"Multiplies the variance by the mean square of past residuals, clipped at ±{CLIP:g}, so that it describes all "
        "returns and not only the bulk. With bounded news, a wild day may then be a real jump.",
        adjective="rescaled",
    ),
    Option(
        "by_holding",
        False,
        "Forecast by holding",
        "Combines a portfolio's own variance with the one that its holdings' volatilities and correlations give.",
        is_rare=True,
        adjective="forecast by holding",
        idle=idle.by_holding,
    ),
    Option(
        "centred",
        True,
        "Centre the residuals",
        "Takes the history's drift out of the residuals that empirical quantiles come from.",
        is_rare=True,
        adjective="centred",
    ),
    Option(
        "simulate_first",
        False,
        "Simulate the first period",
        "Takes the next period's VaR and ES from simulated paths, like the later ones, and not by the backtest's rule.",
        is_rare=True,
        adjective="simulated from the first period",
    ),
    Option(
        "attribution",
        "covariance",
        "Contributions by",
        "What shares out a portfolio's ES: its holdings' covariance today, or its history's worst periods.",
        choices={"covariance": "Today's covariance", "history": "The worst past periods"},
        is_rare=True,
    ),
)

SAMPLING = by_name(
    Option(
        "prior",
        "auto",
        "Prior on ω",
        "A normal, truncated to positive values. The learned one is scaled to the data, and adds what many series "
        "have in common: the usual two-speed parameters, and the shape of empirical tails.",
        choices=PRIORS,
        typed="Or give its mean, then its sd.",
        parse=prior,
        page_choices={"own": "My own"},
        idle=idle.prior,
    ),
    Option(
        "calibrate",
        False,
        "Calibrate the intervals",
        "Weights the objective so that a 95% interval covers the truth about 95% of the time. The paper's posterior "
        "is wider than that, and leans more on the prior.",
        adjective="calibrated",
    ),
    Option(
        "engine",
        "nutpie",
        "Sampler",
        "Both give the same posterior. Importance sampling is quicker, needs no PyMC, and warns if it falls short.",
        choices={"nutpie": "nutpie", "importance": "Importance sampling"},
        url_name="sampler",  # In a link, `engine` is the study's.
    ),
    Option("chains", 4, "Chains", "Either sampler keeps chains × draws draws.", limits=(1, 64), page_limits=(2, 8)),
    Option(
        "tune",
        500,
        "Warm-up draws",
        "The most tuning steps in each of nutpie's chains. A fifth of them, or 100, are tried first.",
        limits=(10, MAX_DRAWS),
        page_limits=(100, 5000),
        step=100,
        idle=idle.tune,
    ),
    Option(
        "draws",
        1000,
        "Draws per chain",
        "Those that are kept.",
        limits=(10, MAX_DRAWS),
        page_limits=(100, 10_000),
        step=500,
    ),
    Option(
        "seed",
        0,
        "Seed",
        "A whole number from 0. It gives the same draws and forecasts on the same machine and versions.",
        page_limits=(0, 2**31 - 1),
    ),
)

FIT_OPTIONS = by_name(PRESET) | MODEL | SAMPLING

RISK_OPTIONS = by_name(
    Option(
        "level",
        0.95,
        "VaR level",
        "Value at risk (VaR) is the loss that should be exceeded only on the remaining share of periods, and expected "
        "shortfall (ES) is the average loss in those.",
        limits=(LEAST_LEVEL, GREATEST_LEVEL),
    ),
    Option(
        "side",
        "long",
        "Position",
        "A long one loses when the price falls, and a short one when it rises.",
        choices={side: side.capitalize() for side in SIDES},
    ),
    Option(
        "quantiles",
        "model",
        "Quantiles",
        "The model's come from the fitted density. Empirical ones come from the past residuals (filtered historical "
        "simulation), and keep the tail that a robust fit discounts.",
        choices={source: source.capitalize() for source in QUANTILES},
    ),
)
