"""The objective's value and gradient, against a scalar loop and against the processor's arithmetic limit."""

import math

import numba
import numpy as np

from benchmarks.common import btc_training, show, timed
from dpd_core.inference.optimise import derivative
from dpd_core.kernels import bridge
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec

CALLS = 1000
# Multiplications, additions and fused pairs of them for one observation, counted in the source:
# recursion 5, log 13, the two exps 26, the rest of the term 14, adjoint recursion and gradient sums 6.
OPERATIONS = 64


@numba.njit(fastmath=True, error_model="numpy")
def scalar(theta: np.ndarray, x: np.ndarray, gamma: float) -> tuple[float, ...]:
    omega, alpha, beta = theta
    variance = square = x[0] ** 2
    by_omega = by_alpha = by_beta = value = d_omega = d_alpha = d_beta = 0.0
    peak, mass = (2 * math.pi) ** (-gamma / 2), (1 + gamma) ** -1.5
    for t in range(len(x)):
        by_omega, by_alpha, by_beta = 1 + beta * by_omega, square + beta * by_alpha, variance + beta * by_beta
        variance, square = omega + alpha * square + beta * variance, x[t] ** 2
        spread, z2 = peak * math.exp(-0.5 * gamma * math.log(variance)), square / variance
        weight = math.exp(-0.5 * gamma * z2)
        value += spread * (weight / gamma - mass)
        slope = 0.5 * spread / variance * (weight * (z2 - 1) + gamma * mass)
        d_omega, d_alpha, d_beta = d_omega + slope * by_omega, d_alpha + slope * by_alpha, d_beta + slope * by_beta
    return value, d_omega, d_alpha, d_beta


@numba.njit
def repeat(point: np.ndarray, packed: np.ndarray) -> None:
    for _ in range(CALLS):
        bridge.call_packed(point, packed)


@numba.njit(fastmath=True)
def saturate(values: np.ndarray) -> None:
    """32 multiply-adds a value in eight independent chains: as fast as the vector units go."""
    for _ in range(CALLS):
        for t in range(len(values)):
            x = values[t]
            a, b, c, d, e, f, g, h = x, x + 1, x + 2, x + 3, x + 4, x + 5, x + 6, x + 7
            for _ in range(4):
                a, b, c, d, e, f, g, h = (
                    a * a + x,
                    b * b + x,
                    c * c + x,
                    d * d + x,
                    e * e + x,
                    f * f + x,
                    g * g + x,
                    h * h + x,
                )
            values[t] = min(x, a + b + c + d + e + f + g + h)


def main() -> None:
    objective = Objective.of(btc_training().to_numpy(), Spec(start="first"), 0.2)
    x, u, n = objective.returns, np.zeros(3), len(objective.returns)
    theta, kernel = objective.theta(u), objective.whitened(u, np.eye(3))
    slopes = derivative(lambda point: objective.total(point[None])[0], theta, 1e-6)
    np.testing.assert_allclose(scalar(theta, x, 0.2)[1:], slopes, rtol=1e-5)
    zeros = np.zeros(n)
    ways = {
        "Scalar numba loop": lambda: [scalar(theta, x, 0.2) for _ in range(CALLS)],
        "Our kernel, with prior and coordinates": lambda: repeat(u, bridge.pack(kernel)),
        "limit": lambda: saturate(zeros),
    }
    best = np.min([[timed(way)[0] for way in ways.values()] for _ in range(40)], axis=0) * 1e9 / (CALLS * n)
    best[-1] *= OPERATIONS / 32
    names = [*list(ways)[:-1], f"{OPERATIONS} multiply-adds at the measured peak"]
    show(
        ["Value and gradient", "ns an observation", "Against scalar"],
        [(name, f"{ns:.1f}", f"{best[0] / ns:.1f}×") for name, ns in zip(names, best, strict=True)],
    )


if __name__ == "__main__":
    main()
