"""Returns that follow each other, as stale prices and a bid-ask bounce make them: the evidence, and paths that do."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value

_LAGS, _FIRST_LAGS = 10, 5
_CLEAR = 3.5  # Standard errors.
_NOTABLE = 0.05  # In the sd of ten periods' sum.
_SURE_COUNT = 10**6  # What a known autocorrelation counts for in AIC.
_CLIP = 4.0  # Or a bad print and its undoing would pass for a bounce.


@dataclass(frozen=True, eq=False)
class Echo:
    """An autoregression of unit variance. Entry k has its coefficients given k earlier values, and its shocks' sd."""

    orders: list[tuple[Array, float]]
    first: float  # The autocorrelation at lag one.

    @classmethod
    def of(cls, residuals: Array, known: float = 0.0) -> "Echo | None":
        """By Durbin and Levinson's recursion, at the order that AIC picks. None unless the evidence is clear.

        `known` is an autocorrelation at lag one that has other evidence. It serves where their own is unclear.
        """
        z = residuals.clip(-_CLIP, _CLIP)
        z, count = z - z.mean(), len(z)
        rho = np.array([np.einsum("i,i", z[lag:], z[: count - lag]) for lag in range(_LAGS + 1)])
        rho /= rho[0]
        if np.sqrt(count) * max(abs(rho[1]), abs(rho[1 : _FIRST_LAGS + 1].sum()) / np.sqrt(_FIRST_LAGS)) < _CLEAR:
            if not known:
                return None
            rho, count = np.r_[1.0, known, np.zeros(_LAGS - 1)], _SURE_COUNT
        orders = [(np.empty(0), 1.0)]
        for lag in range(1, _LAGS + 1):
            slopes, sd = orders[-1]
            partial = (rho[lag] - slopes @ rho[lag - 1 : 0 : -1]) / sd**2
            orders.append((np.r_[slopes - partial * slopes[::-1], partial], sd * np.sqrt(1 - partial**2)))
        best = np.argmin([count * np.log(sd) + lag for lag, (_, sd) in enumerate(orders)])
        echo = cls(orders[: best + 1], float(rho[1]))
        return echo if abs(echo.widening(10) - 1) > _NOTABLE else None

    def widening(self, horizon: int) -> float:
        """The sd of so many periods' sum, over what it would be if they were independent."""
        earlier: deque[Value] = deque()
        total = sum(self.follow(shock, earlier) for shock in np.eye(horizon))
        return float(np.sqrt(np.mean(np.square(total))))

    def follow(self, shocks: Value, earlier: deque[Value]) -> Value:
        """The next values from independent shocks. `earlier` keeps the latest, newest first, and starts empty."""
        slopes, sd = self.orders[len(earlier)]
        values = sd * shocks + sum(slope * value for slope, value in zip(slopes, earlier, strict=True))
        earlier.appendleft(values)
        if len(earlier) == len(self.orders):
            earlier.pop()
        return values
