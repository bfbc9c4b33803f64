"""ARMA(p, q):  x_t - μ = Σ ar_i (x_{t-i} - μ) + Σ ma_j e_{t-j} + e_t,  starting from x = μ and e = 0.

Prior: μ as for a constant; the partial autocorrelations of both polynomials uniform on (-1, 1), which is exactly the
stationary and invertible region.
"""

from collections.abc import Sequence

from dpd_core.kernels.expressions import Value
from dpd_core.models.means.constant import Constant
from dpd_core.models.parameters import Memory, Parameters, uniform
from dpd_core.models.prior import Prior


def _stable(us: Sequence[Value]) -> tuple[list[Value], Value]:
    """Coefficients c for which 1 - Σ c_i L^i has no root in the unit circle, by Durbin and Levinson's recursion."""
    coefficients: list[Value] = []
    log_density = 0.0
    for u in us:
        partial, own = uniform(u, -1.0, 1.0)
        earlier = [value - partial * mirror for value, mirror in zip(coefficients, coefficients[::-1], strict=True)]
        coefficients, log_density = [*earlier, partial], log_density + own
    return coefficients, log_density


def _partials(coefficients: Sequence[Value]) -> list[Value]:
    """The partial autocorrelations from which `_stable` builds these coefficients."""
    partials = []
    while len(coefficients):
        *earlier, partial = coefficients
        partials.append(partial)
        mirrored = zip(earlier, earlier[::-1], strict=True)
        coefficients = [(value + partial * mirror) / (1 - partial**2) for value, mirror in mirrored]
    return partials


class Arma(Constant):
    def __init__(self, p: int, q: int) -> None:
        self.name = f"arma({p},{q})" if p and q else f"ar({p})" if p else f"ma({q})"
        self.label = self.name.upper()
        self.layout = {"mu": None, "ar": p, "ma": q}
        self._depth = max(p, q)

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        theta, log_density = super().link(u, prior)
        (ar, ar_density), (ma, ma_density) = _stable(u["ar"]), _stable(u["ma"])
        return theta | {"ar": ar, "ma": [-value for value in ma]}, log_density + ar_density + ma_density

    def conditions(self, theta: Parameters) -> list[Value]:
        partials = _partials(theta["ar"]) + _partials([-value for value in theta["ma"]])
        return [abs(partial) < 1 for partial in partials]

    def expected(self, theta: Parameters, memory: Memory) -> Value:
        return theta["mu"] + memory["due 0"]

    def start(self, theta: Parameters) -> Memory:
        """`due k` is what the past has already added to the expected return k periods from now."""
        return {f"due {lag}": 0.0 for lag in range(self._depth)}

    def step(self, theta: Parameters, memory: Memory, value: Value, shock: Value) -> Memory:
        due = [memory.get(f"due {lag + 1}", 0.0) for lag in range(self._depth)]
        for name, effect in (("ar", value - theta["mu"]), ("ma", shock)):
            for lag, coefficient in enumerate(theta[name]):
                due[lag] = due[lag] + coefficient * effect
        return {f"due {lag}": amount for lag, amount in enumerate(due)}
