"""FIGARCH(1, d, 1):  (1 - βL) σ²_t = ω + [1 - βL - (1 - φL)(1 - L)^d] e²_t,  cut off after 1,000 lags as in `arch`.

1 - (1 - L)^d has the weights  (sin πd / π) ∫ exp(-s(k - d)) (1 - exp(-s))^d ds  at lag k: a mixture of exponential
averages. So a step updates a few such averages, not a thousand lags.

Prior: uniform on 0 < d < 1, 0 < φ < (1 - d)/2, 0 < β < d + φ.
"""

from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Layout, Memory, Parameters, intercept, share
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day, Recursion

_LAGS = 1000
# The trapezoidal rule in y, where s = exp(y - exp(-y)) / _LAGS, gives each weight to within 0.02%.
_SPACING = 0.7
_Y = np.arange(-1.5, 9.5, _SPACING)
_RATES = np.exp(_Y - np.exp(-_Y)) / _LAGS
_WIDTHS = _SPACING * _RATES * (1 + np.exp(-_Y))
_DECAYS = np.exp(-_RATES)
_TOTALS = (1 - _DECAYS ** (_LAGS - 1)) / (1 - _DECAYS)  # Of each average's weights on lags 2 to _LAGS.


def _mixture(d: Value) -> list[Value]:
    """Each average's part in the weight of lag 2."""
    sine = np.exp(-gammaln(d) - gammaln(1 - d))
    return [
        sine * np.exp(d * np.log(np.expm1(s))) * (width * np.exp(-2 * s))
        for s, width in zip(_RATES, _WIDTHS, strict=True)
    ]


def _total_weight(d: Value) -> Value:
    return d + sum(part * total for part, total in zip(_mixture(d), _TOTALS, strict=True))


class Figarch(Recursion):
    label = "FIGARCH"
    orders: ClassVar = [(1, 1)]
    delays: ClassVar = {"expiring": _LAGS}
    is_linear = True

    def layout(self, p: int, q: int) -> Layout:
        return dict.fromkeys(("omega", "phi", "d", "beta"))

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        (d,), rest, by_d = share([u["d"]], 1.0)
        (phi,), _, by_phi = share([u["phi"]], rest / 2)
        (beta,), _, by_beta = share([u["beta"]], d + phi, 1.0)
        omega, log_density = intercept(u["omega"], (1 - beta) / 2, prior)
        return {"omega": omega, "phi": phi, "d": d, "beta": beta}, log_density + np.log(by_d * by_phi * by_beta)

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        phi, d, beta = theta["phi"], theta["d"], theta["beta"]
        own = [d > 0, d < 1, phi >= 0, phi <= (1 - d) / 2, beta >= 0, beta <= d + phi]
        return super().conditions(theta, prior) + own

    def start(self, theta: Parameters, presample: Value) -> Memory:
        averages = {f"average {j}": total * presample for j, total in enumerate(1 + _DECAYS * _TOTALS)}
        state = theta["omega"] / (1 - theta["beta"]) + self.persistence(theta) * presample
        return averages | {"expiring": presample, "fraction": _total_weight(theta["d"]) * presample, "state": state}

    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory:
        """`fraction` is 1 - (1 - L)^d of the squares, and an `average` its share of lags 2 and over."""
        phi, d, beta = theta["phi"], theta["d"], theta["beta"]
        averages = {name: memory[name] for name in memory if name.startswith("average")}
        # The square of 1,000 periods ago is still in the averages, and leaves them before they are used.
        current = [
            average - decay ** (_LAGS - 1) * memory["expiring"]
            for average, decay in zip(averages.values(), _DECAYS, strict=True)
        ]
        fraction = d * day.square + sum(part * average for part, average in zip(_mixture(d), current, strict=True))
        state = theta["omega"] + beta * day.variance + (phi - beta) * day.square + fraction - phi * memory["fraction"]
        following = {
            name: day.square + decay * average for name, average, decay in zip(averages, current, _DECAYS, strict=True)
        }
        return following | {"expiring": day.square, "fraction": fraction, "state": state}

    def persistence(self, theta: Parameters) -> Value:
        """The total weight on past squares."""
        return 1 - (1 - theta["phi"]) * (1 - _total_weight(theta["d"])) / (1 - theta["beta"])

    def half_life(self, theta: Parameters) -> Value:
        """A shock fades as a power of time, which has none."""
        return np.full_like(theta["d"], np.nan)

    def long_run_variance(self, theta: Parameters) -> Value:
        return super().long_run_variance(theta) / (1 - theta["beta"])
