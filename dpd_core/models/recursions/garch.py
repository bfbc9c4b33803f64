"""GARCH(p, q):  σ²_t = ω + Σ α_i e²_{t-i} + Σ β_j σ²_{t-j}.  q = 0 is ARCH(p).

Prior: (α, β) uniform on α, β ≥ 0, Σα + Σβ < 1.
"""

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Parameters, stationary
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day
from dpd_core.models.recursions.lagged import Lagged


class Garch(Lagged):
    label = "GARCH"
    is_linear = True

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        return stationary(u, prior)

    def news(self, theta: Parameters, lag: int, day: Day) -> Value:
        return theta["alpha"][lag] * day.square

    def under_news(self, theta: Parameters, down: Value, up: Value) -> Parameters:
        return theta | {"alpha": theta["alpha"] * (down + up)}

    def persistence(self, theta: Parameters) -> Value:
        return sum(theta["alpha"]) + sum(theta["beta"])
