"""What a saved fit holds. These fields are its format, so they change only with its version.

What the data and the settings decide is worked out again on loading, so the engine's classes stay free to change.
"""

from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.book.by_holding import ByHolding
from dpd_core.book.panel import Panel
from dpd_core.data import History
from dpd_core.data.units import Units
from dpd_core.findings import Finding
from dpd_core.inference.draws import Chains, Draws
from dpd_core.inference.fitted import forecast_holdings
from dpd_core.inference.importance import WeightedSample
from dpd_core.inference.posterior import Fit
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.start import Start
from dpd_core.validation import check_gamma


@dataclass(frozen=True)
class SavedHoldings:
    series: dict[str, "SavedHistory"]
    weights: np.ndarray
    unit: str
    periods: pd.DataFrame  # An index alone.
    seen: np.ndarray
    is_priced: np.ndarray
    is_closed: np.ndarray

    @classmethod
    def of(cls, holdings: ByHolding) -> "SavedHoldings":
        panel = holdings.panel
        series = {name: SavedHistory.of(one) for name, one in panel.series.items()}
        periods = pd.DataFrame(index=panel.index)
        return cls(series, holdings.weights, panel.unit, periods, panel.seen, panel.is_priced, panel.is_closed)

    def restored(self) -> ByHolding:
        series = {name: one.restored() for name, one in self.series.items()}
        panel = Panel(series, self.unit, self.periods.index, self.seen, self.is_priced, self.is_closed)
        return ByHolding(panel, self.weights)


@dataclass(frozen=True)
class SavedHistory:
    returns: pd.Series
    as_read: pd.Series | None
    ranges: pd.Series | None
    realized: pd.Series | None
    regressors: pd.DataFrame | None
    planned: pd.DataFrame | None
    verdicts: dict[int, str]  # By row.
    warnings: tuple[Finding, ...]
    from_prices: bool
    units: Units
    holdings: SavedHoldings | None

    @classmethod
    def of(cls, history: History) -> "SavedHistory":
        verdicts = {int(history.returns.index.get_loc(day)): verdict for day, verdict in history.settled.items()}
        holdings = SavedHoldings.of(history.holdings) if isinstance(history.holdings, ByHolding) else None
        return cls(**{name: getattr(history, name) for name in _AS_THEY_ARE}, verdicts=verdicts, holdings=holdings)

    def restored(self) -> History:
        verdicts = tuple((self.returns.index[row], verdict) for row, verdict in self.verdicts.items())
        holdings = self.holdings.restored() if self.holdings else None
        return History(**{name: getattr(self, name) for name in _AS_THEY_ARE}, verdicts=verdicts, holdings=holdings)


_AS_THEY_ARE = ("returns", "as_read", "ranges", "realized", "regressors", "planned", "warnings", "from_prices", "units")


@dataclass(frozen=True)
class SavedDraws:
    thetas: np.ndarray
    diverged: np.ndarray
    ess: np.ndarray
    r_hat: np.ndarray
    energy: np.ndarray | None
    chains: tuple[np.ndarray, np.ndarray] | None  # Their points and heights.
    source: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None  # Its coordinates, θ, weights and Pareto k.

    @classmethod
    def of(cls, draws: Draws) -> "SavedDraws":
        chains = (draws.chains.points, draws.chains.heights) if draws.chains else None
        sample = draws.source
        source = (sample.us, sample.thetas, sample.weights, np.array(sample.pareto_k)) if sample else None
        return cls(draws.thetas, draws.diverged, draws.ess, draws.r_hat, draws.energy, chains, source)

    def restored(self) -> Draws:
        chains = Chains(*self.chains) if self.chains else None
        source = WeightedSample(*self.source[:3], float(self.source[3])) if self.source else None
        return Draws(self.thetas, self.diverged, self.ess, self.r_hat, source=source, chains=chains, energy=self.energy)


@dataclass(frozen=True)
class SavedFit:
    history: SavedHistory
    trained_on: SavedHistory | None
    gamma: float
    options: dict[str, Any]
    unasked: tuple[str, ...]
    has_own_prior: bool
    calibration_weight: float
    start: tuple[float, float, float]  # Which `apply` may have taken from returns that are not kept.
    parameters: list[str]
    draws: SavedDraws
    warnings: list[Finding]

    @classmethod
    def of(cls, fit: Fit) -> "SavedFit":
        return cls(
            history=SavedHistory.of(fit.history),
            trained_on=SavedHistory.of(fit.trained_on) if fit.trained_on else None,
            gamma=fit.gamma,
            options=fit.settings.options(),
            unasked=fit.settings.unasked,
            has_own_prior=fit.has_own_prior,
            calibration_weight=fit.calibration_weight,
            start=astuple(fit.objective.model.start),
            parameters=fit.objective.spec.names,
            draws=SavedDraws.of(fit.draws),
            warnings=fit.warnings,
        )

    def _settings(self) -> Settings:
        """The preset comes last, so that an option that it has since gained stays off."""
        named = Settings.from_options(**self.options | {"preset": None})
        return replace(named, preset=self.options["preset"], unasked=self.unasked)

    def restored(self) -> Fit:
        settings = self._settings()
        history = self.history.restored()
        trained_on = self.trained_on.restored() if self.trained_on else None
        trained = Objective.of(trained_on or history, settings.spec, check_gamma(self.gamma), settings.prior)
        if trained.spec.names != self.parameters or self.draws.thetas.shape[2:] != (trained.size,):
            raise ValueError("The draws are not those of the model.")
        objective = replace(
            trained.over(history),
            model=replace(trained.model, start=Start(*self.start)),
            weight=self.calibration_weight,
            use_prior=not self.has_own_prior,
        )
        holdings = forecast_holdings(history, self.gamma, settings, 0)
        parts = history, settings.for_spec(objective.spec), objective, self.draws.restored(), self.warnings
        return Fit(*parts, holdings=holdings, trained_on=trained_on)
