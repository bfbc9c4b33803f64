"""`arch`'s GJR-t as a forecaster: variance, VaR and ES, in rows."""

from collections.abc import Iterator

import numpy as np
from arch import arch_model
from arch.univariate import StudentsT
from arch.univariate.base import ARCHModel, ARCHModelResult
from scipy import integrate

from dpd_core.data import History
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.measures import holding_starts

_REFIT_EVERY, _PATHS = 50, 10_000


def _model(returns: np.ndarray) -> ARCHModel:
    model = arch_model(returns, mean="Zero", o=1, rescale=False)
    model.distribution = StudentsT(seed=0)
    return model


class Peer:
    """Refitted through a test window, in units of the typical return to help its optimiser."""

    def __init__(self, history: History, days: int) -> None:
        self.unit = np.median(np.abs(history.returns[:-days])) / 0.6745
        self.returns, self.split = history.returns.to_numpy() / self.unit, len(history) - days
        self.fits: list[ARCHModelResult] = [
            _model(self.returns).fit(last_obs=stop, disp="off", show_warning=False)
            for stop in range(self.split, len(history), _REFIT_EVERY)
        ]

    def _blocks(self, rule: RiskRule) -> Iterator[list[np.ndarray]]:
        tail = np.geomspace(1e-9, 1 - rule.level, 2001)
        for stop, fitted in zip(range(self.split, len(self.returns), _REFIT_EVERY), self.fits, strict=True):
            variance = self.unit**2 * fitted.forecast(start=stop - 1).variance.to_numpy()[:-1, 0][:_REFIT_EVERY]
            losses = -fitted.model.distribution.ppf(tail, [fitted.params["nu"]])
            sizes = losses[-1], integrate.simpson(losses, x=tail) / tail[-1]
            yield [variance, *(np.sqrt(variance) * size for size in sizes)]

    def _held(self, rule: RiskRule, day: int) -> tuple[float, ...]:
        known = _model(self.returns[: self.split + day]).fix(self.fits[day // _REFIT_EVERY].params)
        paths = known.forecast(horizon=rule.horizon, method="simulation", simulations=_PATHS).simulations.values[-1]
        variance = known.forecast(horizon=rule.horizon).variance.to_numpy()[-1].sum()
        return self.unit**2 * variance, *rule.of_sample(self.unit * paths.sum(axis=1))

    def forecasts(self, rule: RiskRule) -> np.ndarray:
        if rule.horizon == 1:
            return np.hstack(list(self._blocks(rule)))
        days = holding_starts(len(self.returns) - self.split, rule.horizon)
        return np.array([self._held(rule, day) for day in days]).T
