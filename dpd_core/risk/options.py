"""Each option of a backtest and of the choice of γ, once."""

from dpd_core.data import MAX_RETURNS, MIN_RETURNS
from dpd_core.inference.options import FIXED_STUDENTS
from dpd_core.inference.sequential import WINDOWS
from dpd_core.models.densities import DENSITIES
from dpd_core.option import Option, by_name
from dpd_core.risk.scores import CRITERIA


def window(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


TEST_OPTIONS = by_name(
    Option(
        "test_size",
        None,
        "Test returns",
        "How many of the latest returns are held out, and forecast.",
        otherwise="a tenth of them, and at most 250",
        parse=int,
        page_limits=(0, MAX_RETURNS),
        page_unset=0,
    ),
    Option(
        "window",
        "expanding",
        "Estimation window",
        "Each estimate rests on all earlier returns, or on a rolling window of as many as precede the test.",
        choices={name: name.capitalize() for name in WINDOWS},
        typed=f"Or give a rolling length, of at least {MIN_RETURNS}.",
        parse=window,
    ),
    Option(
        "refit_every",
        None,
        "Sample afresh every",
        "Sample afresh after so many periods. Until then, or with none, the posterior is reweighted "
        "for as long as the weights hold.",
        otherwise="none",
        parse=int,
        metavar="K",
        page_limits=(0, MAX_RETURNS),
        page_unset=0,
    ),
)

VALIDATION_OPTIONS = by_name(
    Option(
        "validation_size",
        None,
        "Validation returns",
        "How many returns, just before the test window, validation picks its γ on.",
        otherwise="as many as are tested, within a quarter of those before; with a default γ, half, and at most 2,500",
        parse=int,
        page_limits=(0, MAX_RETURNS),
        page_unset=0,
    ),
    Option(
        "criterion",
        "rmse",
        "Validate by",
        "RMSE (the paper's rule), MAE and QLIKE score the variance forecast against the squared return; MAE favours "
        "forecasts that are too low. Quantile loss scores the VaR itself, and FZ0 the VaR and ES together.",
        choices=CRITERIA,
    ),
    Option(
        "reference",
        None,
        "EOPE's innovations",
        "Sets the robust fit against a Gaussian or a heavy-tailed ordinary one.",
        choices=DENSITIES,
        typed='A number in brackets fixes ν, as in "t(5)".',
        otherwise="the model's own",
        parse=str,
        page_choices={"same": "As the EDPE's"} | FIXED_STUDENTS,
        page_unset="same",
    ),
)

# The pages have no use for it: there the recommended forecaster has a quicker rule of its own.
DEFAULT_GAMMA = Option(
    "default_gamma",
    None,
    "Default γ",
    "A γ that stands unless another beats it by more than noise.",
    limits=(0, 1),
    otherwise="none, so that the best score wins",
    parse=float,
)
