"""The autoregressive part, state_t = input_t + Σ β_j state_{t-j}, and its adjoint."""

from dpd_core.models.native import Pointer, inline, inline_in_order, shift


@inline_in_order
def _filter(values: Pointer, step: int, n: int, beta: Pointer, q: int, start: float) -> None:
    """Filter in place over values[0], values[step], ..."""
    b1 = beta[0] if q > 0 else 0.0
    last = start
    done = 0
    if q < 2:
        # Four steps hang on one multiply-add, so the loop is not bound by its latency.
        b2, b3, b4 = b1 * b1, b1 * b1 * b1, b1 * b1 * b1 * b1
        while done + 4 <= n:
            at = done * step
            first = values[at]
            second = values[at + step] + b1 * first
            third = values[at + 2 * step] + b1 * second
            fourth = values[at + 3 * step] + b1 * third
            values[at] = first + b1 * last
            values[at + step] = second + b2 * last
            values[at + 2 * step] = third + b3 * last
            last = fourth + b4 * last
            values[at + 3 * step] = last
            done += 4
    b2 = beta[1] if q > 1 else 0.0
    b3 = beta[2] if q > 2 else 0.0
    older = oldest = start
    while done < n:
        last, older, oldest = (values[done * step] + b3 * oldest + b2 * older) + b1 * last, last, older
        values[done * step] = last
        done += 1


@inline
def fill(values: Pointer, n: int, value: float) -> None:
    for t in range(n):
        values[t] = value


@inline
def total(values: Pointer, n: int) -> float:
    result = 0.0
    for t in range(n):
        result += values[t]
    return result


@inline
def begin(theta: Pointer, p: int, n: int, start: float, state: Pointer) -> None:
    """Set the n + 1 inputs to ω, plus α × `start` for each lag that reaches before the sample."""
    fill(state, n + 1, theta[0])
    for lag in range(p):
        for t in range(min(lag, n) + 1):
            state[t] += theta[1 + lag] * start


@inline
def smooth(theta: Pointer, p: int, q: int, n: int, start: float, state: Pointer) -> None:
    _filter(state, 1, n + 1, shift(theta, 1 + p), q, start)


@inline
def unsmooth(
    theta: Pointer, p: int, q: int, n: int, start: float, state: Pointer, adjoint: Pointer, gradient: Pointer
) -> float:
    """Undo `smooth` and `begin`: set ∂/∂ω, ∂/∂β and the presample part of ∂/∂α; return ∂/∂start."""
    _filter(shift(adjoint, n - 1), -1, n, shift(theta, 1 + p), q, 0.0)
    gradient[0] = total(adjoint, n)
    d_start = 0.0
    for index in range(p + q):
        lag = index if index < p else index - p
        early = 0.0
        for t in range(min(lag + 1, n)):
            early += adjoint[t]
        d_start += theta[1 + index] * early
        slope = start * early
        if index >= p:
            later = shift(adjoint, lag + 1)
            for t in range(n - lag - 1):
                slope += later[t] * state[t]
        gradient[1 + index] = slope
    return d_start
