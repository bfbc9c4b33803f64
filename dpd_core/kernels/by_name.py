"""A kernel in a user's own graph, which may be pickled, cached on disk, or kept for any time.

So unlike `bridge.py` it holds no address. The compiled code calls the kernel by a name, which each process links for
itself, and the data are plain numbers.
"""

from collections.abc import Callable
from dataclasses import replace

import numba
import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.gradient import BoundGradient

# The vector holds these, then the kernel's data.
_LAYOUT, _LENGTH, _SCRATCH_SIZE, _HEADER_SIZE = range(4)
_SIGNATURE = numba.int64(*[numba.uintp, numba.int64] * 4)  # Four buffers, each with its length.


def pack(kernel: BoundGradient) -> Array:
    return np.concatenate([[kernel.layout, _HEADER_SIZE + len(kernel.data), kernel.scratch_size], kernel.data])


def _suits(packed: Array, layout: int) -> bool:
    """A user can set the data, and another model's would lead the kernel out of its buffers."""
    is_whole = packed.flags.c_contiguous and len(packed) > _HEADER_SIZE and packed[_LENGTH] == len(packed)
    return is_whole and packed[_LAYOUT] == layout


def call(kernel: BoundGradient, point: Array, packed: Array) -> tuple[Array, Array]:
    """The value and the gradient on the packed data. Where the value is not finite, -inf and zeros."""
    if _suits(packed, kernel.layout):
        value, gradient = replace(kernel, data=packed[_HEADER_SIZE:], scratch_size=int(packed[_SCRATCH_SIZE]))(point)
        if np.isfinite(value):
            return np.array(value), gradient
    return np.array(-np.inf), np.zeros(len(point))


def compiled_call(kernel: BoundGradient) -> Callable[[Array, Array], tuple[Array, Array]]:
    """`call` in numba. It loops over scalars, which numba compiles far sooner than arrays."""
    run = numba.types.ExternalFunction(kernel.machine.export(), _SIGNATURE)
    suits = numba.njit(_suits)
    layout = kernel.layout

    @numba.njit(no_cfunc_wrapper=True)
    def call_by_name(point: Array, packed: Array) -> tuple[Array, Array]:
        size = len(point)
        value = np.empty(())
        value[()] = -np.inf
        gradient = np.zeros(size)
        if not suits(packed, layout):
            return value, gradient
        scratch_size = int(packed[_SCRATCH_SIZE])
        memory = np.empty(size + 1 + size + scratch_size)  # The point, the results, and the scratch.
        for at in range(size):
            memory[at] = point[at]
        status = run(
            memory.ctypes.data, size,
            packed[_HEADER_SIZE:].ctypes.data, len(packed) - _HEADER_SIZE,
            memory[size:].ctypes.data, 1 + size,
            memory[size + 1 + size :].ctypes.data, scratch_size,
        )  # fmt: skip
        if status == 0 and abs(memory[size]) < np.inf:
            value[()] = memory[size]
            for at in range(size):
                gradient[at] = memory[size + 1 + at]
        return value, gradient

    return call_by_name
