"""What any estimate can say about its returns, whether it is a posterior or a single point."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, as_history, future_index
from dpd_core.data.checks import unit_warnings
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import DataError, issue_warnings
from dpd_core.helptext import explained
from dpd_core.inference.health import path_warnings, runaway_warnings
from dpd_core.inference.option_help import FIT_HELP, RISK_HELP
from dpd_core.inference.presets import RECOMMENDED, quantiles_under
from dpd_core.inference.settings import Settings
from dpd_core.models.lift import Lift, towards
from dpd_core.models.objective import Objective
from dpd_core.models.past import Past
from dpd_core.models.regressors import mismatch_warnings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.simulation import walk
from dpd_core.models.tails import Tails
from dpd_core.models.twin import Filter
from dpd_core.progress import Progress, no_progress
from dpd_core.text import listing
from dpd_core.validation import check_count

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_SIMULATED = 50_000_000  # Returns: 400 MB.
_MOST_STEPS, _MOST_PATHS = 100_000, 1_000_000


def second_opinion(
    history: History, gamma: float, settings: Settings, test_size: int, progress: Progress = no_progress
) -> Array | None:
    """The variances that the recommended preset averages its own with, if the history brings any."""
    if history.second_opinion is None or settings.preset != RECOMMENDED:
        return None
    return history.second_opinion.variances(history, gamma, settings, test_size, progress)


@dataclass(frozen=True, eq=False, repr=False)
class Fitted(Displayed, ABC):
    """A posterior and a point estimate share the following.

    Attributes:
        returns: The percent returns that were fitted.
        volatility: σ of each period, in percent.
        residuals: Each shock over its volatility.
        weights: What each return counts for, from 0 to 1.
        regimes: The probability of each regime in each period, given the returns up to it.
        has_regimes: Internal: whether there is more than one.
        clipped: The returns whose residuals `rescale` clips.
        settled: The verdicts on wild days that the data came with, by date.
        gamma: The γ that was used.
        warnings: Reasons for doubt, each with its remedy.
        history: The returns with their ranges and regressors, as from `as_history`.
        settings: Internal: the options after the preset was applied.
        objective: Internal: the function that was fitted.
        opinion: Internal: the variances of the history's second opinion.
    """

    history: History
    settings: Settings
    objective: Objective
    opinion: Array | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        # `help()` shows only a class's own docstring.
        if cls.__doc__:
            cls.__doc__ = f"{inspect.cleandoc(cls.__doc__)}\n\n{inspect.getdoc(Fitted)}"

    @property
    @abstractmethod
    def thetas(self) -> Array:
        """One row a draw."""

    @cached_property
    def mean(self) -> Array:
        return self.thetas.mean(axis=0)

    @property
    def returns(self) -> pd.Series:
        return self.history.returns

    @property
    def gamma(self) -> float:
        return self.objective.gamma

    @cached_property
    def _pasts(self) -> dict[str, Past]:
        return {}

    def past(self, quantiles: str, supposed: History | None = None) -> Past:
        """Internal: what forecasts take from the fitted periods.

        Args:
            quantiles: "model" or "empirical", as for `forecast`.
            supposed: The history with a verdict or one more return, to take in its place. Default: none.
        """
        if supposed is None and quantiles in self._pasts:
            return self._pasts[quantiles]
        history = self.history if supposed is None else supposed
        objective = self.objective if supposed is None else self.objective.over(supposed)
        predicted = np.array([objective.expected(self.mean), objective.variance(self.mean)])
        opinion, known = self.opinion, len(self.history)
        if history.settled != self.settled:
            opinion = second_opinion(history[:known], self.gamma, self.settings, 0)
        by_opinion = np.pad(towards(opinion, predicted[1, : known + 1]), ((0, 0), (0, len(history) - known)), "edge")
        lift = Lift.of(history, objective, predicted, by_opinion, self.settings.rescale)
        past = Past(objective, self.mean, lift, self.settings.recipe, quantiles == "empirical")
        return self._pasts.setdefault(quantiles, past) if supposed is None else past

    @property
    def tails(self) -> Tails:
        return self.past("empirical").tails

    @property
    def settled(self) -> dict[Hashable, str]:
        return self.history.settled

    def _dated(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self.returns.index, name=name)

    @property
    def variance_factor(self) -> float:
        """What `rescale` multiplies the recursion's variance by; 1 without it."""
        return self.tails.factor

    @property
    def volatility(self) -> pd.Series:
        """σ_t at the estimate, in percent."""
        return self._dated(np.sqrt(self.variance_factor * self.past("empirical").variances[:-1]), "volatility")

    @property
    def residuals(self) -> pd.Series:
        """Each shock over its `volatility`."""
        return self._dated(self.tails.residuals / np.sqrt(self.variance_factor), "residual")

    @property
    def clipped(self) -> pd.Series:
        """The returns whose residuals `rescale` clips."""
        return self.returns[self.tails.is_clipped]

    @property
    def weights(self) -> pd.Series:
        """The weight that the fit gives each return, from 0 to 1: (f(z) / max f)^γ."""
        density, shape = self.objective.law(self.mean)
        peak = density.log_density(np.asarray(density.mode(shape)), shape)
        return self._dated(np.exp(self.gamma * (density.log_density(self.tails.residuals, shape) - peak)), "weight")

    @property
    def has_regimes(self) -> bool:
        return bool(self.objective.spec.recursion.regime_names)

    @cached_property
    def regimes(self) -> pd.DataFrame:
        """Filtered probabilities at the estimate, a column a regime, calmest first. Most models have only one."""
        recursion = self.objective.spec.recursion
        memory = self.objective.remembered(self.mean, 1, len(self.returns) + 1)[1]
        columns = zip(recursion.regime_names or ["only"], recursion.filtered(memory), strict=True)
        return pd.DataFrame(dict(columns), self.returns.index)

    @explained(RISK_HELP)
    def rule(self, level: float = 0.95, side: str = "long", quantiles: str | None = None) -> RiskRule:
        """Internal: the VaR rule that these arguments mean for this fit."""
        return RiskRule(level, side, quantiles_under(self.settings.preset, quantiles))

    @explained(RISK_HELP)
    def value_at_risk(self, level: float = 0.95, quantiles: str | None = None, *, side: str = "long") -> pd.DataFrame:
        """Each period's VaR and ES in sample. The estimate has seen these periods: `backtest` is the honest test.

        Returns:
            The columns `return`, `var` and `es`, in percent log return, and `violated`.
        """
        rule = self.rule(level, side, quantiles)
        mean, variance = self.objective.expected(self.mean)[:-1], self.past("empirical").variances[:-1]
        sizes = self.tails.measures(rule, *self.objective.law(self.mean), np.sqrt(variance.mean()))
        var, es = (rule.sign * mean + np.sqrt(variance) * size for size in sizes[:2])
        issue_warnings(rule.support_warnings(len(self.returns)))
        return pd.DataFrame({"return": self.returns, "var": var, "es": es, "violated": rule.sign * self.returns > var})

    @explained(RISK_HELP)
    def simulate(
        self, horizon: int = 10, paths: int = 1000, seed: int = 0, *, quantiles: str | None = None
    ) -> pd.DataFrame:
        """Percent returns that continue the series. Each path has its own draw of the parameters.

        Args:
            horizon: Periods ahead, which are the rows: 1 to 100,000.
            paths: How many paths, which are the columns: 1 to a million, and at most 50 million returns in all.
            seed: A whole number from 0. The same seed gives the same paths.
        """
        check_count("horizon", horizon, 1, _MOST_STEPS)
        check_count("paths", paths, 1, _MOST_PATHS)
        check_count("horizon × paths", int(horizon) * int(paths), 1, MAX_SIMULATED)
        check_count("seed", seed, 0)
        rng, past = np.random.default_rng(seed), self.past(self.rule(quantiles=quantiles).quantiles)
        draws = Filter.after(self.objective, rng.permutation(self.thetas)[: min(paths, 4000)])
        dates = future_index(self.returns.index, horizon)
        future = past.future(self.objective.seasons_after(self.returns.index, dates))
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.array([period.values for period in walk(past, draws, paths, future, rng, even=False)])
        issue_warnings(runaway_warnings(values, self.returns))
        return pd.DataFrame(values, dates).rename_axis(columns="path")

    @explained(FIT_HELP)
    def apply(self, returns: Any, regressors: Any = None) -> Self:
        """The same estimate over other returns, such as the series with later days added. Nothing is refitted.

        Args:
            regressors: As for `fit`, and needed if the fit had any. Default: the columns of a ReturnsData that have
                the names of the fit's regressors.
        """
        wanted = list(self.objective.spec.regressors)
        beside = getattr(returns, "other_columns", None)
        if regressors is None and wanted and beside is not None and set(wanted) <= set(beside):
            regressors = wanted
        history = as_history(returns, regressors)
        given = [] if history.regressors is None else list(history.regressors)
        if sorted(given) != sorted(wanted):
            raise DataError(
                f"The fit has the regressors {listing(wanted) or '(none)'}, and these returns come with "
                f"{listing(given) or 'none'}. Pass the same ones as regressors."
            )
        objective = self.objective.over(history, restart=not history.returns[:20].equals(self.returns[:20]))
        found = [*history.warnings, *unit_warnings(history.returns, history.from_prices)]
        found += mismatch_warnings(self.history.regressors, history.regressors)
        found += path_warnings(objective, history.returns, objective.variance(self.mean))
        if objective.spec.use_range and history.measure_label * (history.measure is not None) != objective.spec.measure:
            stand_in = "their squares stand" if history.measure is None else f"their {history.measure_label} stands"
            found.append(f"The fit uses the {objective.spec.measure}, but these returns lack it, so {stand_in} in.")
        issue_warnings(found)
        warnings = list(dict.fromkeys([*getattr(self, "warnings", []), *found]))
        opinion = second_opinion(history, self.gamma, self.settings, 0)
        return replace(self, history=history, objective=objective, warnings=warnings, opinion=opinion)  # type: ignore[call-arg]

    @explained(RISK_HELP)
    def plot(
        self,
        kind: str = "volatility",
        *,
        against: "Fitted | None" = None,
        horizon: int = 60,
        level: float = 0.95,
        side: str = "long",
        quantiles: str | None = None,
    ) -> "Figure":
        """One of the dashboard's charts, as a plotly figure.

        Args:
            kind: "volatility", over the returns' sizes; "forecast", the fan of future volatility; "risk",
                VaR and ES by holding period; "news", volatility after each possible next return; "qq"; or
                "regimes", for the switching model. A posterior also has "posterior", and from nutpie "trace" and
                "rank", which show its own chains alone.
            against: Another fit of the same periods to draw with it, such as the one at γ = 0. Default: none.
            horizon: Periods ahead in "forecast" and "risk", from 1 to 520. The arguments below apply to those too.
        """
        return notebook().plot_fit(self, kind, against, horizon, level, side, quantiles)
