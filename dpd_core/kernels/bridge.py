"""A bound kernel as one vector, and the numba function that runs it: how a PyMC graph reaches the machine code.

A chain seldom crosses the valley between two modes, so a density with several is folded. Each mode k has a map
u_k = centre_k + root_k z, and owns the part r_k(u) of the density that a mixture of normals gives it. Then

    p(z) = Σ_k p(u_k) r_k(u_k) |root_k|

has one mode, near zero. Draw z from it, and k in proportion to its term: u_k is an exact draw from p(u), however rough
the maps and the mixture are. This is Wang, Jones and Meng's Warp-U transformation.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dpd_core.arrays import Array
from dpd_core.kernels.gradient import BoundGradient

# The vector holds these, then a record for each mode of a fold, then the kernel's data.
_ADDRESS, _SCRATCH_SIZE, _MODES, _HEADER_SIZE = range(4)
# A record holds these, then the centre, the root and its inverse.
_LOG_SHARE, _LOG_HEIGHT, _CENTRE = range(3)

Fold = tuple[Array, Array, Array]  # Each mode's share, centre and root.


def pack(kernel: BoundGradient, fold: Fold | None = None) -> Array:
    """It holds an address, so it is good only while `kernel` lives."""
    records = [
        np.r_[np.log(share), np.log(share) - np.linalg.slogdet(root)[1], centre, root.flat, np.linalg.inv(root).flat]
        for share, centre, root in zip(*fold or (), strict=True)
    ]
    return np.concatenate([[float(kernel.machine.address), kernel.scratch_size, len(records)], *records, kernel.data])


@intrinsic
def _call(_: Any, address: Any, buffers: Any) -> Any:
    """Call a kernel with a tuple of (address, length) pairs, flattened."""

    def generate(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, pointer = ir.IntType(64), ir.DoubleType().as_pointer()
        parts = [builder.extract_value(values[1], index) for index in range(len(signature.args[1]))]
        parts[::2] = [builder.inttoptr(part, pointer) for part in parts[::2]]
        kind = ir.FunctionType(whole, [part.type for part in parts])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), parts)

    return types.int64(types.int64, buffers), generate


@numba.njit(no_cfunc_wrapper=True)
def _run(point: int, size: int, packed: Array, memory: Array) -> float:
    """The value at the point with this address, or -inf if it is not finite. The gradient is left in `memory[1:]`."""
    skipped, results = _HEADER_SIZE + int(packed[_MODES]) * (_CENTRE + size + 2 * size * size), memory.ctypes.data
    data, scratch = packed.ctypes.data + 8 * skipped, results + 8 * (1 + size)
    buffers = point, size, data, len(packed) - skipped, results, 1 + size, scratch, int(packed[_SCRATCH_SIZE])
    return memory[0] if _call(int(packed[_ADDRESS]), buffers) == 0 and abs(memory[0]) < np.inf else -np.inf


@numba.njit(no_cfunc_wrapper=True)
def _include(log_sum: float, log_term: float) -> tuple[float, float]:
    """The logarithm of a sum with one more term, and that term's part in it."""
    total = max(log_sum, log_term) + np.log(1 + np.exp(-abs(log_sum - log_term)))
    return total, np.exp(log_term - total)


@numba.njit(no_cfunc_wrapper=True)
def _folded(z: Array, packed: Array, memory: Array) -> float:
    """As `_run`, for the folded density. It loops over scalars, which numba compiles far sooner than arrays."""
    size, modes, log_sum = len(z), int(packed[_MODES]), -np.inf
    stride, square = _CENTRE + size + 2 * size * size, size * size
    u, away, pull, gradient = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        pull[i] = gradient[i] = 0.0
    for mode in range(modes):
        own = _HEADER_SIZE + mode * stride
        root, log_term, log_mixture = own + _CENTRE + size, packed[own + _LOG_SHARE], -np.inf
        for i in range(size):
            u[i] = packed[own + _CENTRE + i]
            log_term -= z[i] * z[i] / 2
            for j in range(size):
                u[i] += packed[root + i * size + j] * z[j]
        log_term += _run(u.ctypes.data, size, packed, memory)
        if not log_term > -np.inf:
            continue
        # The mixture at u, and in `pull` minus the gradient of its logarithm.
        for other in range(modes):
            record = _HEADER_SIZE + other * stride
            inverse, log_normal = record + _CENTRE + size + square, packed[record + _LOG_HEIGHT]
            for i in range(size):
                away[i] = 0.0
                for j in range(size):
                    away[i] += packed[inverse + i * size + j] * (u[j] - packed[record + _CENTRE + j])
                log_normal -= away[i] * away[i] / 2
            log_mixture, part = _include(log_mixture, log_normal)
            for j in range(size):
                pull[j] *= 1 - part
                for i in range(size):
                    pull[j] += part * packed[inverse + i * size + j] * away[i]
        log_sum, part = _include(log_sum, log_term - log_mixture)
        for j in range(size):
            gradient[j] += part * (-z[j] - gradient[j])
            for i in range(size):
                gradient[j] += part * packed[root + i * size + j] * (memory[1 + i] + pull[i])
    for j in range(size):
        memory[1 + j] = gradient[j]
    return log_sum if log_sum > -np.inf else -np.inf


@numba.njit(no_cfunc_wrapper=True)
def call_packed(point: Array, packed: Array) -> tuple[Array, Array]:
    """The value, or -inf if it is not finite, and the gradient."""
    size = len(point)
    value, memory = np.empty(()), np.empty(1 + size + int(packed[_SCRATCH_SIZE]))
    value[()] = _folded(point, packed, memory) if packed[_MODES] else _run(point.ctypes.data, size, packed, memory)
    return value, memory[1 : 1 + size]
