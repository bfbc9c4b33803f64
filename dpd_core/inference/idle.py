"""Why an option that was asked for had no effect on a fit. Each check gives None if it had some."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dpd_core.data import History
from dpd_core.models.objective import Objective
from dpd_core.models.prior import LEARNED
from dpd_core.phrases import Message, naming


class Use(NamedTuple):
    options: Mapping[str, Any]
    history: History
    objective: Objective
    is_point: bool


def bounded(use: Use) -> Message | None:
    if use.objective.gamma:
        return None
    return Message("the bound follows γ, and γ = 0 sets none", "Raise γ above 0.")


def use_range(use: Use) -> Message | None:
    if use.objective.spec.use_range:
        return None
    remedy = naming("Give a file with them, or name a column of realized variance as {realized}.")
    return Message("the series has no highs and lows", remedy)


def calendar(use: Use) -> Message | None:
    if use.objective.calendar is not None:
        return None
    if not use.objective.spec.calendar:
        return Message("the series has no dates", "Give it dates, or leave the option out.")
    return Message("the returns fitted show no pattern by the time of day or the weekday", "Leave the option out.")


def by_holding(use: Use) -> Message | None:
    if use.history.holdings is not None:
        return None
    return Message("the series is no portfolio of several holdings", "Leave the option out.")


def prior(use: Use) -> Message | None:
    choice = use.options["prior"]
    # Those two also shape the empirical tails and the start, in any fit.
    if choice == LEARNED or (choice == "paper" and use.options["start"] == "first"):
        return None
    if use.is_point:
        return Message("a point estimate has no prior", "Leave the option out, or fit the posterior.")
    if use.objective.spec.recursion.is_logarithmic:
        return Message(f"{use.objective.spec.recursion.label} has its own prior on ω", "Leave the option out.")
    return None


def tune(use: Use) -> Message | None:
    if use.options["engine"] == "nutpie":
        return None
    return Message("importance sampling has no warm-up", "Leave the option out, or sample with nutpie.")
