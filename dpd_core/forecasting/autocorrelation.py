"""Returns that follow each other, as stale prices and a bid-ask bounce make them: the evidence, and paths that do."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value

_LAGS = 10
_FIRST_LAGS = 5
_CLEAR = 3.5  # Standard errors.
_NOTABLE = 0.05  # In the sd of ten periods' sum.
_SURE_COUNT = 10**6  # What a known autocorrelation counts for in AIC.
_CLIP = 4.0  # Or a bad print and its undoing would pass for a bounce.


def _correlogram(residuals: Array) -> Array:
    z = residuals.clip(-_CLIP, _CLIP)
    z = z - z.mean()
    products = np.array([np.einsum("i,i", z[lag:], z[: len(z) - lag]) for lag in range(_LAGS + 1)])
    return products / products[0]


def _is_clear(rho: Array, count: int) -> bool:
    together = rho[1 : _FIRST_LAGS + 1].sum() / np.sqrt(_FIRST_LAGS)
    return bool(np.sqrt(count) * max(abs(rho[1]), abs(together)) >= _CLEAR)


def _durbin_levinson(rho: Array) -> list[tuple[Array, float]]:
    orders = [(np.empty(0), 1.0)]
    for lag in range(1, _LAGS + 1):
        slopes, sd = orders[-1]
        partial = (rho[lag] - slopes @ rho[lag - 1 : 0 : -1]) / sd**2
        orders.append((np.r_[slopes - partial * slopes[::-1], partial], sd * np.sqrt(1 - partial**2)))
    return orders


@dataclass(frozen=True, eq=False)
class Autocorrelation:
    """An autoregression of unit variance. Entry k has its coefficients given k earlier values, and its shocks' sd."""

    orders: list[tuple[Array, float]]
    first: float  # At lag one.

    @classmethod
    def of(cls, residuals: Array, known: float = 0.0) -> "Autocorrelation | None":
        """At the order that AIC picks. None unless the evidence is clear.

        `known` is an autocorrelation at lag one that has other evidence. It serves where their own is unclear.
        """
        rho = _correlogram(residuals)
        count = len(residuals)
        if not _is_clear(rho, count):
            if not known:
                return None
            rho = np.r_[1.0, known, np.zeros(_LAGS - 1)]
            count = _SURE_COUNT
        orders = _durbin_levinson(rho)
        best = np.argmin([count * np.log(sd) + lag for lag, (_, sd) in enumerate(orders)])
        found = cls(orders[: best + 1], float(rho[1]))
        return found if abs(found.widening(10) - 1) > _NOTABLE else None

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
