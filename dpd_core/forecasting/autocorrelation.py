"""Returns that follow each other, as stale prices and a bid-ask bounce make them: the evidence, and paths that do."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft

from dpd_core.arrays import Array
from dpd_core.forecasting.innovations import CLIP
from dpd_core.kernels.expressions import Value

_LAGS = 10
_FIRST_LAGS = 5
_CLEAR = 3.5  # Standard errors.
_NOTABLE = 0.05  # In the sd of ten periods' sum.
_CLIP = 4.0  # Or a bad print and its undoing would pass for a bounce.
_LEVEL_SPAN = 250
_SLOPES = np.linspace(-1, 1, 201)  # Of a moving average.

# The next moves, from independent ones. An earlier move echoes at its own size: if that grew with σ, which falls
# raise, the echoes would add up to a drift.
Follower = Callable[[Value], Value]


def _correlogram(z: Array) -> Array:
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
class Autocorrelation(ABC):
    """A process of unit variance, which starts afresh with each path."""

    first: float  # At lag one.

    @abstractmethod
    def follower(self) -> Follower: ...

    def widening(self, horizon: int) -> float:
        """The sd of so many periods' sum, over what it would be if they were independent."""
        follow = self.follower()
        total = sum(follow(shock) for shock in np.eye(horizon))
        return float(np.sqrt(np.mean(np.square(total))))


@dataclass(frozen=True, eq=False)
class _Autoregression(Autocorrelation):
    orders: list[tuple[Array, float]]  # Entry k has the coefficients given k earlier values, and the shocks' sd.

    @classmethod
    def of(cls, z: Array) -> "_Autoregression":
        """At the order that AIC picks."""
        rho = _correlogram(z)
        orders = _durbin_levinson(rho)
        best = np.argmin([len(z) * np.log(sd) + lag for lag, (_, sd) in enumerate(orders)])
        return cls(float(rho[1]), orders[: best + 1])

    def follower(self) -> Follower:
        earlier = deque[Value](maxlen=len(self.orders) - 1)

        def follow(shocks: Value) -> Value:
            slopes, sd = self.orders[len(earlier)]
            values = sd * shocks + sum(slope * value for slope, value in zip(slopes, earlier, strict=True))
            earlier.appendleft(values)
            return values

        return follow


class _MovingAverage(Autocorrelation):
    """Of the first order. At -0.5 each move is undone in full, which no autoregression can do."""

    def follower(self) -> Follower:
        echo: Value = 0.0
        unexplained = 1.0

        def follow(shocks: Value) -> Value:
            nonlocal echo, unexplained
            surprise = np.sqrt(unexplained) * shocks
            moves = surprise + echo
            echo = self.first / unexplained * surprise
            unexplained = 1 - self.first**2 / unexplained
            return moves

        return follow


def _levelled(residuals: Array, sigmas: Array) -> Array:
    """The moves over a slow mean of σ. Over their own σ, a move and its undoing would differ in size."""
    level = pd.Series(sigmas).rolling(_LEVEL_SPAN, center=True, min_periods=1).mean().to_numpy()
    return residuals.clip(-CLIP, CLIP) * sigmas / level


def _moving_average(moves: Array) -> Autocorrelation | None:
    """By its exact likelihood, if that is clearly above an autoregression's. Sines diagonalise its covariance."""
    count = len(moves)
    powers = fft.dst((moves - moves.mean()) / moves.std(), 1, norm="ortho") ** 2
    cosines = np.cos(np.pi * np.arange(1, count + 1) / (count + 1))
    candidates = _SLOPES / (1 + _SLOPES**2)
    spectra = (1 + 2 * rho * cosines for rho in candidates)
    losses = [(count * np.log(np.mean(powers / one)) + np.log(one).sum()) / 2 + 1 for one in spectra]
    slopes, sd = _Autoregression.of(moves).orders[-1]
    is_clear = min(losses) + _CLEAR**2 / 2 < count * np.log(sd) + len(slopes)
    return _MovingAverage(float(candidates[np.argmin(losses)])) if is_clear else None


def autocorrelation_of(residuals: Array, sigmas: Array, known: float = 0.0) -> Autocorrelation | None:
    """None unless the evidence is clear.

    `known` is an autocorrelation at lag one that has other evidence. It serves where their own is unclear.
    """
    z = residuals.clip(-_CLIP, _CLIP)
    found: Autocorrelation = _MovingAverage(known)
    if _is_clear(_correlogram(z), len(z)):
        found = _moving_average(_levelled(residuals, sigmas)) or _Autoregression.of(z)
    return found if abs(found.widening(10) - 1) > _NOTABLE else None
