"""Engle and Lee's component GARCH: the variance swings about a slow level q.

    q_t = ω + ρ q_{t-1} + φ (e²_{t-1} - σ²_{t-1})
    σ²_t = q_t + α (e²_{t-1} - q_{t-1}) + β (σ²_{t-1} - q_{t-1})

Prior: uniform on α + β < ρ < 1, 0 < φ < β, α > 0, which keeps both positive and makes q the slower.
"""

from typing import ClassVar

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Layout, Memory, Parameters, intercept, share
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day, Recursion


class Cgarch(Recursion):
    label = "Component GARCH"
    orders: ClassVar = [(1, 1)]
    is_linear = True

    def layout(self, p: int, q: int) -> Layout:
        return dict.fromkeys(("omega", "alpha", "beta", "rho", "phi"))

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        (rho,), room, by_rho = share([u["rho"]], 1.0, 4.0)
        (beta,), rest, by_beta = share([u["beta"]], rho, 1.0)
        (alpha,), _, by_alpha = share([u["alpha"]], rest, -1.0)
        (phi,), _, by_phi = share([u["phi"]], beta, -3.0)
        omega, log_density = intercept(u["omega"], room + phi, prior)
        theta = {"omega": omega, "alpha": alpha, "beta": beta, "rho": rho, "phi": phi}
        return theta, log_density + np.log(by_rho * by_beta * by_alpha * by_phi)

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        alpha, beta, rho, phi = (theta[name] for name in ("alpha", "beta", "rho", "phi"))
        return [*super().conditions(theta, prior), alpha >= 0, phi >= 0, phi <= beta, alpha + beta <= rho, rho < 1]

    def start(self, theta: Parameters, presample: Value) -> Memory:
        return dict.fromkeys(("level", "state"), theta["omega"] + theta["rho"] * presample)

    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory:
        before = memory["level"]
        level = theta["omega"] + theta["rho"] * before + theta["phi"] * (day.square - day.variance)
        swing = theta["alpha"] * (day.square - before) + theta["beta"] * (day.variance - before)
        return {"level": level, "state": level + swing}

    def persistence(self, theta: Parameters) -> Value:
        return theta["rho"]
