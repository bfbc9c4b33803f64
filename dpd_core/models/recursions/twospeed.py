"""Two-speed GJR: the variance also leans on its own slow average s, so it drifts with the regime.

    σ²_t = ω + (α + λ [e_{t-1} < 0]) e²_{t-1} + β σ²_{t-1} + κ s_{t-1}
    s_t = ρ s_{t-1} + (1 - ρ) σ²_t

λ is named `leverage` and κ `slow`. Prior: uniform on α, α + λ, β, κ ≥ 0, α + λ/2 + β + κ < 1; the average's span
1 / (1 - ρ) log-normal about 40 periods, within a factor of four either way 95% of the time.
"""

from typing import ClassVar

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import TYPICAL_BETA_LOGIT, Layout, Memory, Parameters, intercept, share
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day, Recursion
from dpd_core.models.recursions.gjr import Gjr, split_by_sign

_GJR = Gjr()
_SPAN, _LOG_SPAN_SD = 40.0, 0.7


class TwoSpeed(Recursion):
    label = "Two-speed GJR"
    orders: ClassVar = [(1, 1)]
    is_linear = True

    def layout(self, p: int, q: int) -> Layout:
        return _GJR.layout(p, q) | {"slow": None, "rho": None}

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        (slow, beta), room, by_memory = share([u["beta"][0], u["slow"] - 2], 1.0, TYPICAL_BETA_LOGIT)
        alpha, _, by_alpha = share(u["alpha"], room, 2.0)
        omega, log_density = intercept(u["omega"], 0.3 * room, prior)
        theta, by_sign = split_by_sign({"omega": omega, "alpha": alpha, "beta": [beta], "slow": slow}, u)
        theta["rho"] = 1 / (1 + np.exp(-_LOG_SPAN_SD * u["rho"]) / _SPAN)
        return theta, log_density + by_sign + np.log(by_memory * by_alpha) - u["rho"] ** 2 / 2

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        slow, rho = theta["slow"], theta["rho"]
        return [*_GJR.conditions(theta, prior), slow >= 0, _GJR.persistence(theta) + slow < 1, rho >= 0, rho < 1]

    def start(self, theta: Parameters, presample: Value) -> Memory:
        return {"state": theta["omega"] + (_GJR.persistence(theta) + theta["slow"]) * presample, "average": presample}

    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory:
        average = theta["rho"] * memory["average"] + (1 - theta["rho"]) * day.variance
        kept = theta["omega"] + theta["beta"][0] * day.variance + theta["slow"] * average
        return {"state": kept + _GJR.news(theta, 0, day), "average": average}

    def under_news(self, theta: Parameters, down: Value, up: Value) -> Parameters:
        return _GJR.under_news(theta, down, up)

    def persistence(self, theta: Parameters) -> Value:
        """The larger root of the pair of equations."""
        fast, rho = _GJR.persistence(theta), theta["rho"]
        trace = fast + rho + theta["slow"] * (1 - rho)
        return (trace + np.sqrt(trace**2 - 4 * fast * rho)) / 2

    def long_run_variance(self, theta: Parameters) -> Value:
        return theta["omega"] / (1 - _GJR.persistence(theta) - theta["slow"])
