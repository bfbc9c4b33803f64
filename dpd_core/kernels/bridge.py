"""A bound kernel as one vector, and the numba function that runs it: how a PyMC graph reaches the machine code."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dpd_core.arrays import Array
from dpd_core.kernels.gradient import BoundGradient

# The vector holds these, and then the kernel's data.
_ADDRESS, _SCRATCH_SIZE, _HEADER_SIZE = range(3)


def pack(kernel: BoundGradient) -> Array:
    """It holds an address, so it is good only while `kernel` lives."""
    return np.r_[float(kernel.machine.address), float(kernel.scratch_size), kernel.data]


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
def call_packed(point: Array, packed: Array) -> tuple[Array, Array]:
    """The value, or -inf if it is not finite, and the gradient."""
    size, scratch_size = len(point), int(packed[_SCRATCH_SIZE])
    value, memory = np.empty(()), np.empty(1 + size + scratch_size)
    data, results = packed.ctypes.data + 8 * _HEADER_SIZE, memory.ctypes.data
    status = _call(
        int(packed[_ADDRESS]),
        (
            point.ctypes.data,
            size,
            data,
            len(packed) - _HEADER_SIZE,
            results,
            1 + size,
            results + 8 * (1 + size),
            scratch_size,
        ),
    )
    value[()] = memory[0] if status == 0 and abs(memory[0]) < np.inf else -np.inf
    return value, memory[1 : 1 + size]
