"""Two-regime Markov-switching GARCH, after Haas, Mittnik and Paolella. Each regime k has a variance of its own,

    h_k,t = ω_k + α_k e²_{t-1} + β_k h_k,t-1

and a hidden Markov chain, which stays in regime k with the probability `stay`, picks the one that a period has. Given
the past, a return is then a mixture of the two, whose weights Hamilton's filter updates. Plain names are the calm
regime's: the one with the lower usual level (ω + α s) / (1 - β), where s is the series' robust variance.

Prior: each regime as for GARCH(1,1), and each `stay` Beta(2, 1).
"""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities.mixture import Regimes
from dpd_core.models.parameters import Layout, Memory, Parameters, logistic, stationary
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day, Recursion

_NAMES, _ENDINGS = ("omega", "alpha", "beta", "stay"), ("", "_turbulent")
_TURBULENT_LEVEL, _TYPICAL_STAY_LOGIT = 5.0, 2.5
_STRICTNESS = 12  # How steeply coordinates that have the regimes the wrong way round are disfavoured.
_SURE = 300.0  # Log odds beyond which `exp` might overflow.


def _own(theta: Parameters, regime: int) -> list[Value]:
    return [theta[name + _ENDINGS[regime]] for name in _NAMES]


def _usual_level(omega: Value, alpha: Value, beta: Value, prior: Prior) -> Value:
    return (omega + alpha * prior.scale) / (1 - beta)


def _link_one(u: list[Value], prior: Prior) -> tuple[list[Value], Value, Value]:
    """One regime's parameters, its usual level, and the log prior density of its coordinates."""
    theta, log_density = stationary({"omega": u[0], "alpha": u[1:2], "beta": u[2:3]}, prior)
    omega, (alpha,), (beta,) = theta["omega"], theta["alpha"], theta["beta"]
    stay, leave = logistic(u[3] + _TYPICAL_STAY_LOGIT)
    return (
        [omega, alpha, beta, stay],
        _usual_level(omega, alpha, beta, prior),
        log_density + np.log(stay * stay * leave),
    )


def _lasting_shares(theta: Parameters) -> list[Value]:
    """Of the time that the chain spends in each regime."""
    arrivals = 1 - theta["stay_turbulent"], 1 - theta["stay"]
    return [one / sum(arrivals) for one in arrivals]


def _moment_equations(theta: Parameters) -> tuple[Array, Array]:
    """M and c in  m' = M m + c,  where m[2j + k] = E[h_k; the regime is j]."""
    shares, size = _lasting_shares(theta), np.shape(theta["stay"])
    matrix, constants = np.zeros((*size, 4, 4)), np.zeros((*size, 4, 1))
    for then, before, regime in np.ndindex(2, 2, 2):
        (omega, alpha, beta, _), stay = _own(theta, regime), _own(theta, before)[3]
        move, row = stay if then == before else 1 - stay, 2 * then + regime
        matrix[..., row, 3 * before] += move * alpha
        matrix[..., row, 2 * before + regime] += move * beta
        constants[..., row, 0] += move * shares[before] * omega
    return matrix, constants


class Switching(Recursion):
    label = "Markov-switching GARCH"
    orders: ClassVar = [(1, 1)]
    intercepts = ("omega", "omega_turbulent")
    regime_names = ("calm", "turbulent")

    def layout(self, p: int, q: int) -> Layout:
        return dict.fromkeys(name + ending for ending in _ENDINGS for name in _NAMES)

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        """Two points give each θ, one with the regimes swapped. Their weights sum to one, so the prior is as stated."""
        omega, *others = _own(u, 1)
        first, low, by_first = _link_one(_own(u, 0), prior)
        second, high, by_second = _link_one([omega + _TURBULENT_LEVEL, *others], prior)
        values = [np.where(low < high, a, b) for a, b in zip([*first, *second], [*second, *first], strict=True)]
        by_order = -np.log(1 + (low / high) ** _STRICTNESS)
        return dict(zip(self.layout(1, 1), values, strict=True)), by_first + by_second + by_order

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        found = super().conditions(theta, prior)
        levels = []
        for regime in range(2):
            omega, alpha, beta, stay = _own(theta, regime)
            found += [alpha >= 0, beta >= 0, alpha + beta < 1, stay > 0, stay < 1]
            levels.append(_usual_level(omega, alpha, beta, prior))
        return [*found, levels[0] <= levels[1]]

    def _variances(self, theta: Parameters, square: Value, before: list[Value]) -> Memory:
        own = (_own(theta, regime) for regime in range(2))
        after = [omega + alpha * square + beta * h for (omega, alpha, beta, _), h in zip(own, before, strict=True)]
        return dict(zip(self.regime_names, after, strict=True))

    def start(self, theta: Parameters, presample: Value) -> Memory:
        return self._variances(theta, presample, [presample] * 2) | {"was turbulent": _lasting_shares(theta)[1]}

    def regimes(self, theta: Parameters, memory: Memory) -> Regimes:
        chance = 1 - theta["stay"] + (theta["stay"] + theta["stay_turbulent"] - 1) * memory["was turbulent"]
        return [(1 - chance, memory["calm"]), (chance, memory["turbulent"])]

    def variance(self, theta: Parameters, memory: Memory) -> Value:
        return sum(chance * variance for chance, variance in self.regimes(theta, memory))

    def informed(self, theta: Parameters, memory: Memory, log_likelihood: Callable[[Value], Value]) -> Memory:
        (if_calm, calm), (if_turbulent, turbulent) = self.regimes(theta, memory)
        odds = np.exp(np.minimum(log_likelihood(turbulent) - log_likelihood(calm), _SURE))
        return memory | {"was turbulent": if_turbulent * odds / (if_calm + if_turbulent * odds)}

    def filtered(self, memory: Memory) -> list[Value]:
        return [1 - memory["was turbulent"], memory["was turbulent"]]

    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory:
        return memory | self._variances(theta, day.square, [memory[name] for name in self.regime_names])

    def under_news(self, theta: Parameters, down: Value, up: Value) -> Parameters:
        return theta | {name: theta[name] * (down + up) for name in ("alpha", "alpha_turbulent")}

    def persistence(self, theta: Parameters) -> Value:
        """The slowest of the variances' rates of decay and the chain's own."""
        slowest = np.abs(np.linalg.eigvals(_moment_equations(theta)[0])).max(axis=-1)
        return np.maximum(slowest, theta["stay"] + theta["stay_turbulent"] - 1)

    def long_run_variance(self, theta: Parameters) -> Value:
        matrix, constants = _moment_equations(theta)
        moments = np.linalg.solve(np.eye(4) - matrix, constants)
        return moments[..., 0, 0] + moments[..., 3, 0]
