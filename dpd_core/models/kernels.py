"""The kernels that join any recursion to any density, driven by a `plan` of settings and addresses.

The passes over the data have exact adjoints. The two small maps before them, coordinates → θ and
shape → constants, are differentiated by central differences (relative error about 1e-10), so a new
model needs no hand-written derivative of either.
"""

import math

from dpd_core.models.native import Kernel, Pointer, allocate, call, inline, release, shift, stack
from dpd_core.models.recursions.linear import total
from dpd_core.models.recursions.links import SCALE
from dpd_core.models.vector_math import log

# The plan's slots. PRIOR takes four, and the density's fixed shape parameters come last.
RECURSION_LINK, FORWARD, BACKWARD, DENSITY_LINK, CONSTANTS, TERMS = range(6)
LINK, FILTER, OBJECTIVE, POSTERIOR, WHITENED = range(6, 11)
P, Q, SIZE, SHAPE_AT, FIXED_COUNT, FREE_COUNT, CONSTANT_COUNT, HAS_MEAN, WORK_ROWS = range(11, 20)
GAMMA, WEIGHT, PRIOR_WEIGHT, FIRST, START_COUNT, START_FLOOR, PRIOR = range(20, 27)
FIXED_SHAPE = PRIOR + 4
PLAN_SIZE = FIXED_SHAPE + 8

_STEP = 1e-5


@Kernel
def link(u: Pointer, plan: Pointer, theta: Pointer) -> float:
    """Fill θ from the coordinates u; return the log prior density of u, up to a constant."""
    log_density = call(plan[RECURSION_LINK], (u, int(plan[P]), int(plan[Q]), shift(plan, PRIOR), theta))
    at, fixed, free = int(plan[SHAPE_AT]), int(plan[FIXED_COUNT]), int(plan[FREE_COUNT])
    if free:
        shape_u, shape = stack(), stack()
        for k in range(fixed + free):
            shape_u[k] = u[at + k - fixed] if k >= fixed else 0.0
        log_density += call(plan[DENSITY_LINK], (shape_u, shape))
        for k in range(free):
            theta[at + k] = shape[fixed + k]
    if plan[HAS_MEAN]:
        theta[at + free] = u[at + free] * math.sqrt(plan[PRIOR + SCALE])
        log_density -= 0.5 * u[at + free] ** 2
    return log_density


@inline
def _mean(theta: Pointer, plan: Pointer) -> float:
    return theta[int(plan[SIZE]) - 1] if plan[HAS_MEAN] else 0.0


@inline
def _scratch_size(plan: Pointer, n: int) -> int:
    return (2 + int(plan[WORK_ROWS])) * (n + 1)


@Kernel
def run_filter(theta: Pointer, plan: Pointer, x: Pointer, n: int, scratch: Pointer) -> float:
    """Fill the scratch rows: n + 1 variances, shocks (if there is a mean), work. Returns the presample."""
    mu, count, squares = _mean(theta, plan), int(plan[START_COUNT]), 0.0
    for t in range(count):
        squares += (x[t] - mu) * (x[t] - mu)
    presample = max(squares / count, plan[START_FLOOR])
    shocks = x
    if plan[HAS_MEAN]:
        shocks = shift(scratch, n + 1)
        for t in range(n):
            shocks[t] = x[t] - mu
    p, q, work = int(plan[P]), int(plan[Q]), shift(scratch, 2 * (n + 1))
    call(plan[FORWARD], (theta, p, q, shift(plan, PRIOR), shocks, n, presample, scratch, work))
    return presample


@Kernel
def objective(
    theta: Pointer, plan: Pointer, x: Pointer, first: int, n: int,
    want_terms: int, terms_out: Pointer, want_gradient: int, gradient: Pointer,
) -> float:  # fmt: skip
    """Σ q_t over first ≤ t < n, with the recursion run from the start of x."""
    variance = allocate(_scratch_size(plan, n) + 3 * n)
    terms = shift(variance, _scratch_size(plan, n))
    adjoint, d_shocks = shift(terms, n), shift(terms, 2 * n)
    presample = call(plan[FILTER], (theta, plan, x, n, variance))
    shocks = shift(variance, n + 1) if plan[HAS_MEAN] else x

    at, fixed, free = int(plan[SHAPE_AT]), int(plan[FIXED_COUNT]), int(plan[FREE_COUNT])
    shape, constants, d_constants = stack(), stack(), stack()
    for k in range(fixed + free):
        shape[k] = theta[at + k - fixed] if k >= fixed else plan[FIXED_SHAPE + k]
    call(plan[CONSTANTS], (shape, plan[GAMMA], constants))
    scored, out = shift(variance, first), terms_out if want_terms else terms
    for t in range(n - first):
        out[t] = log(scored[t])
    data = (constants, plan[GAMMA], shift(shocks, first), scored, n - first)
    value = call(plan[TERMS], (*data, out, shift(adjoint, first), shift(d_shocks, first), d_constants))

    if want_gradient:
        for t in range(first):
            adjoint[t] = d_shocks[t] = 0.0
        filtered = (theta, int(plan[P]), int(plan[Q]), shocks, n, presample, variance, shift(variance, 2 * (n + 1)))
        d_presample = call(plan[BACKWARD], (*filtered, adjoint, gradient, d_shocks, int(plan[HAS_MEAN])))
        above = stack()
        for k in range(free):
            step = _STEP * max(abs(theta[at + k]), 1.0)
            shape[fixed + k] = theta[at + k] + step
            call(plan[CONSTANTS], (shape, plan[GAMMA], above))
            shape[fixed + k] = theta[at + k] - step
            call(plan[CONSTANTS], (shape, plan[GAMMA], constants))
            shape[fixed + k] = theta[at + k]
            gradient[at + k] = 0.0
            for c in range(int(plan[CONSTANT_COUNT])):
                gradient[at + k] += d_constants[c] * (above[c] - constants[c]) / (2.0 * step)
        if plan[HAS_MEAN]:
            gradient[at + free] = -total(d_shocks, n)
            if presample > plan[START_FLOOR]:
                count = int(plan[START_COUNT])
                gradient[at + free] -= 2.0 * d_presample * (total(x, count) / count - _mean(theta, plan))
    release(variance)
    return value


@Kernel
def posterior(u: Pointer, plan: Pointer, x: Pointer, n: int, want_gradient: int, gradient: Pointer) -> float:
    """The log posterior density of the coordinates u, or -inf where it cannot be computed."""
    size = int(plan[SIZE])
    theta, d_theta, moved, above = stack(), stack(), stack(), stack()
    value = plan[PRIOR_WEIGHT] * call(plan[LINK], (u, plan, theta))
    if math.isfinite(value):
        value += plan[WEIGHT] * call(
            plan[OBJECTIVE], (theta, plan, x, int(plan[FIRST]), n, 0, x, want_gradient, d_theta)
        )
    is_finite = math.isfinite(value)
    if want_gradient:
        for k in range(size):
            moved[k], gradient[k] = u[k], 0.0
        for k in range(size if is_finite else 0):
            moved[k] = u[k] + _STEP
            change = call(plan[LINK], (moved, plan, above))
            moved[k] = u[k] - _STEP
            change = plan[PRIOR_WEIGHT] * (change - call(plan[LINK], (moved, plan, theta)))
            moved[k] = u[k]
            for j in range(size):
                change += plan[WEIGHT] * d_theta[j] * (above[j] - theta[j])
            gradient[k] = change / (2.0 * _STEP)
    return value if is_finite else -math.inf


@Kernel
def whitened(z: Pointer, plan: Pointer, length: int, gradient: Pointer) -> float:
    """`posterior` at u = centre + root z. The centre, the root's rows and the returns follow the plan."""
    size = int(plan[SIZE])
    centre, root = shift(plan, PLAN_SIZE), shift(plan, PLAN_SIZE + size)
    x, n = shift(root, size * size), length - PLAN_SIZE - size - size * size
    u, d_u = stack(), stack()
    for k in range(size):
        u[k], gradient[k] = centre[k], 0.0
        for j in range(size):
            u[k] += root[k * size + j] * z[j]
    value = call(plan[POSTERIOR], (u, plan, x, n, 1, d_u))
    for k in range(size):
        for j in range(size):
            gradient[j] += root[k * size + j] * d_u[k]
    return value


@Kernel
def each_point(us: Pointer, count: int, plan: Pointer, x: Pointer, n: int, thetas: Pointer, values: Pointer) -> float:
    """θ for each row of coordinates, and its log posterior, or its log prior if n is zero."""
    size = int(plan[SIZE])
    for row in range(count):
        u = shift(us, row * size)
        values[row] = call(plan[LINK], (u, plan, shift(thetas, row * size)))
        if n:
            values[row] = call(plan[POSTERIOR], (u, plan, x, n, 0, values))
    return 0.0


@Kernel
def each_terms(thetas: Pointer, count: int, plan: Pointer, x: Pointer, first: int, n: int, out: Pointer) -> float:
    """q_first ... q_{n-1} for each row of θ."""
    for row in range(count):
        theta, terms = shift(thetas, row * int(plan[SIZE])), shift(out, row * (n - first))
        call(plan[OBJECTIVE], (theta, plan, x, first, n, 1, terms, 0, terms))
    return 0.0


@Kernel
def each_variance(thetas: Pointer, count: int, plan: Pointer, x: Pointer, first: int, n: int, out: Pointer) -> float:
    """σ²_first ... σ²_n for each row of θ: the last is the forecast after n returns."""
    scratch = allocate(_scratch_size(plan, n))
    for row in range(count):
        call(plan[FILTER], (shift(thetas, row * int(plan[SIZE])), plan, x, n, scratch))
        for t in range(n + 1 - first):
            out[row * (n + 1 - first) + t] = scratch[first + t]
    release(scratch)
    return 0.0
