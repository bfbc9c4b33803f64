"""The change in the VaR since the close before, as steps."""

from collections.abc import Mapping

from dpd_core.analysis.fits import Lineup, forecast_rule
from dpd_core.analysis.forecaster import EOPE
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import leader
from dpd_core.analysis.steps import Effort, Step
from dpd_core.findings import Finding
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.posterior import Fit
from dpd_core.risk.change import Change, var_change
from dpd_core.risk.earlier import SAMPLED, earlier_fit

Earlier = dict[str, Step[Fitted | Finding]]


def earlier_fits(lineup: Lineup, way: str = SAMPLED) -> Earlier:
    """The leader's and the EOPE's, at the close before. `way` is as in `earlier_fit`."""
    steps: Earlier = {}
    for name in (leader(lineup.forecasters), EOPE):
        today = lineup.forecasters[name].fit(lineup.history)
        arguments = (*today.arguments, way)
        steps[name] = Step("Fitting the close before", earlier_fit, arguments, today.effort, today.samples)
    return steps


def changes(
    lineup: Lineup, earlier: Earlier, fits: Mapping[str, Step[Fit]], request: Request
) -> dict[str, Step[Change | Finding]]:
    """From each of the `earlier` fits to the forecaster's fit or preview among `fits`."""
    rule = forecast_rule(request)
    effort = Effort.FIT if lineup.history.holdings else Effort.QUICK  # Each holding is fitted once more.
    return {
        name: Step("Explaining the change", var_change, (then, fits[name], lineup.forecasters[name].own(rule)), effort)
        for name, then in earlier.items()
    }
