"""Threshold GARCH:  σ_t = ω + Σ α_i (|e_{t-i}| - λ_i e_{t-i}) + Σ β_j σ_{t-j}.  It is APARCH at δ = 1."""

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Parameters
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.aparch import Aparch, power_link
from dpd_core.models.recursions.base import Day


class Tgarch(Aparch):
    label = "TGARCH"
    scalars = ()

    def power(self, theta: Parameters) -> Value:
        return 1.0

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        return power_link(u, prior, 1.0)

    def news(self, theta: Parameters, lag: int, day: Day) -> Value:
        return theta["alpha"][lag] * (abs(day.shock) - theta["leverage"][lag] * day.shock)
