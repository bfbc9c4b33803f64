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
from dpd_core.data.history import HoldingsForecast
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import DataError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.method import Method
from dpd_core.forecasting.origin import Origin, make_origin
from dpd_core.forecasting.paths import Simulation, walk
from dpd_core.helptext import explained
from dpd_core.inference.health import path_warnings, runaway_warnings
from dpd_core.inference.irregular import irregular_warnings
from dpd_core.inference.option_help import FIT_HELP, RISK_HELP, SAME_REGRESSORS_HELP
from dpd_core.inference.presets import quantiles_under
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.regressors import mismatch_warnings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress
from dpd_core.text import listing
from dpd_core.validation import check_count

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_SIMULATED = 50_000_000  # Returns: 400 MB.
_MOST_STEPS, _MOST_PATHS = 100_000, 1_000_000


def forecast_holdings(
    history: History, gamma: float, method: Method, test_size: int, progress: Progress = no_progress
) -> HoldingsForecast | None:
    if history.holdings is None or not method.by_holding:
        return None
    return history.holdings.forecast(history, gamma, test_size, progress)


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
        warnings: Reasons for doubt. Each is a Finding, with its code, cause and remedy.
        history: The returns with their ranges and regressors, as from `as_history`.
        settings: Internal: the options after the preset was applied.
        objective: Internal: the function that was fitted.
        holdings: Internal: what a portfolio's holdings forecast, under `by_holding`.
        trained_on: Internal: after `apply`, the history that was fitted. Else None.
    """

    history: History
    settings: Settings
    objective: Objective
    holdings: HoldingsForecast | None = field(default=None, kw_only=True)
    trained_on: History | None = field(default=None, kw_only=True)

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
    def origin(self) -> Origin:
        """Internal: what every forecast starts from."""
        return make_origin(self.objective, self.mean, self.settings, self.history.is_real, self.holdings)

    def origin_under(self, history: History) -> Origin:
        """Internal: the same, with nothing refitted.

        Args:
            history: The fit's own under other verdicts, and perhaps with a supposed return at its end.
        """
        holdings = forecast_holdings(history[: len(self.history)], self.gamma, self.settings, 0)
        return make_origin(self.objective.over(history), self.mean, self.settings, history.is_real, holdings)

    @property
    def settled(self) -> dict[Hashable, str]:
        return self.history.settled

    def _dated(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self.returns.index, name=name)

    @property
    def variance_factor(self) -> float:
        """What `rescale` multiplies the recursion's variance by; 1 without it."""
        return self.origin.variance_factor

    @property
    def volatility(self) -> pd.Series:
        """σ_t at the estimate, in percent."""
        return self._dated(np.sqrt(self.origin.variances[:-1]), "volatility")

    @property
    def residuals(self) -> pd.Series:
        """Each shock over its `volatility`."""
        return self._dated(self.origin.innovations.residuals, "residual")

    @property
    def clipped(self) -> pd.Series:
        """The returns whose residuals `rescale` clips, and the two of each mended print."""
        pairs = [(row, one.undone) for row, one in self.objective.observed.unmended.items()]
        is_mended = np.isin(np.arange(len(self.returns)), pairs)
        return self.returns[self.origin.innovations.is_clipped | is_mended]

    @property
    def weights(self) -> pd.Series:
        """The weight that the fit gives each return, from 0 to 1: (f(z) / max f)^γ. A mended print has none."""
        density, shape = self.objective.law(self.mean)
        peak = density.log_density(np.asarray(density.mode(shape)), shape)
        log_density = density.log_density(self.origin.bulk_residuals, shape)
        weights = np.exp(self.gamma * (log_density - peak))
        weights[list(self.objective.observed.unmended)] = 0.0
        return self._dated(weights, "weight")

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
        mean = self.origin.means[:-1]
        variance = self.origin.variances[:-1]
        sizes = self.origin.innovations.measures(rule, self.objective.law(self.mean), np.sqrt(variance.mean()))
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
        rng = np.random.default_rng(seed)
        simulation = Simulation(paths, self.rule(quantiles=quantiles).quantiles == "empirical", rng, even=False)
        thetas = rng.permutation(self.thetas)[: min(paths, 4000)]
        dates = future_index(self.returns.index, horizon)
        future = Future.of(self.objective, self.objective.seasons_after(self.returns.index, dates))
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.array([period.values for period in walk(self.origin, thetas, future, simulation)])
        issue_warnings(runaway_warnings(values, self.returns))
        return pd.DataFrame(values, dates).rename_axis(columns="path")

    def _with_own_regressors(self, returns: Any, regressors: Any, known_ahead: bool = False) -> History:
        wanted = list(self.objective.spec.regressors)
        beside = getattr(returns, "other_columns", None)
        if regressors is None and wanted and beside is not None and set(wanted) <= set(beside):
            regressors = wanted
        history = as_history(returns, regressors, known_ahead=known_ahead)
        given = [] if history.regressors is None else list(history.regressors)
        if sorted(given) != sorted(wanted):
            raise DataError(
                f"The fit has the regressors {listing(wanted) or '(none)'}, and these returns come with "
                f"{listing(given) or 'none'}. Pass the same ones as regressors."
            )
        return history

    @explained(FIT_HELP, SAME_REGRESSORS_HELP)
    def apply(self, returns: Any, regressors: Any = None) -> Self:
        """The same estimate over other returns, such as the series with later days added. Nothing is refitted."""
        history = self._with_own_regressors(returns, regressors)
        objective = self.objective.over(history, restart=not history.returns[:20].equals(self.returns[:20]))
        found = [*history.warnings, *unit_warnings(history.returns, history.from_prices)]
        found += irregular_warnings(history, objective.spec)
        found += mismatch_warnings(self.history.regressors, history.regressors)
        found += path_warnings(objective, history.returns, objective.variance(self.mean))
        if objective.spec.use_range and history.measure_label * (history.measure is not None) != objective.spec.measure:
            stand_in = "a guess from each return" if history.measure is None else f"their {history.measure_label}"
            cause = f"The fit uses the {objective.spec.measure}, but these returns lack it, so {stand_in} stands in."
            found.append(Finding("other_measure", cause, "Pass returns that have it, or fit these afresh."))
        issue_warnings(found)
        warnings = list(dict.fromkeys([*getattr(self, "warnings", []), *found]))
        holdings = forecast_holdings(history, self.gamma, self.settings, 0)
        applied = replace(self, history=history, objective=objective, trained_on=self.trained_on or self.history)
        return replace(applied, warnings=warnings, holdings=holdings)  # type: ignore[call-arg]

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
