"""Compiled kernels that reach each other by address.

A recursion and a density are compiled and cached apart, then joined at run time through C function
pointers. So no kernel exists for a pair, and one PyMC model serves every specification of a size.
"""

import ctypes
import hashlib
import inspect
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

from dpd_core.arrays import Array

Pointer = Annotated[Any, "address of contiguous float64 values"]

STACK_SLOTS = 32
_POINTER = types.CPointer(types.float64)
_NUMBA_TYPES = {Pointer: _POINTER, int: types.int64, float: types.float64}
_C_TYPES = {Pointer: ctypes.c_void_p, int: ctypes.c_int64, float: ctypes.c_double}
_compiling = threading.Lock()

_INLINED = {"forceinline": True, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Sums vectorise only when they may be reordered; the rounding tricks in exp and log break if they are.
_REORDERED = {"contract", "reassoc", "nsz"}
inline = numba.njit(fastmath=_REORDERED, **_INLINED)
inline_in_order = numba.njit(fastmath={"contract"}, **_INLINED)


@cache
def source_version() -> str:
    """Digest of this package: numba's cache would miss an edit to a helper inlined from another file."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


class Kernel:
    """Decorator: compile a function of pointers, ints and floats to a C function, on first use."""

    def __init__(self, function: Callable[..., float]) -> None:
        self._function = function
        self._kinds = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
        function.__qualname__ += f"_{source_version()}"

    def _compile(self, cache: bool) -> Any:
        signature = types.float64(*(_NUMBA_TYPES[kind] for kind in self._kinds))
        return numba.cfunc(signature, cache=cache, fastmath=_REORDERED, error_model="numpy")(self._function)

    def _load(self) -> Any:
        try:
            return self._compile(cache=True)
        except Exception:  # A damaged cache file can raise anything while it is unpickled.
            try:
                FunctionCache(self._function).flush()
                return self._compile(cache=True)
            except (OSError, RuntimeError):  # Nowhere to write a cache.
                return self._compile(cache=False)

    @cached_property
    def address(self) -> int:
        with _compiling:
            if not hasattr(self, "_compiled"):
                self._compiled = self._load()
        return int(self._compiled.address)

    @cached_property
    def _entry(self) -> Any:
        return ctypes.CFUNCTYPE(ctypes.c_double, *(_C_TYPES[kind] for kind in self._kinds))(self.address)

    def __call__(self, *arguments: Array | float) -> float:
        """Run without the GIL. Arrays must be C-contiguous float64 and long enough."""
        return float(self._entry(*(_as_c(argument) for argument in arguments)))


def _as_c(argument: Array | float) -> float:
    if not isinstance(argument, np.ndarray):
        return argument
    if argument.dtype != np.float64 or not argument.flags.c_contiguous:
        raise TypeError("A kernel takes C-contiguous float64 arrays.")
    return argument.ctypes.data


def _call_symbol(builder: Any, name: str, result: Any, argument: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [argument.type]), name)
    return builder.call(function, [argument])


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the kernel whose address is held in a float, with a tuple of arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args[1], cgutils.unpack_tuple(builder, values[1]), strict=True)
        ]
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in unpacked])
        target = builder.inttoptr(builder.fptoui(values[0], ir.IntType(64)), function.as_pointer())
        return builder.call(target, unpacked)

    return types.float64(types.float64, arguments), generate


@intrinsic
def shift(_: Any, pointer: Any, count: Any) -> Any:
    """The pointer `count` values further on."""
    return _POINTER(_POINTER, types.int64), lambda _c, builder, _s, values: builder.gep(values[0], [values[1]])


@intrinsic
def stack(_: Any) -> Any:
    """STACK_SLOTS uninitialised values that last until the kernel returns."""
    return _POINTER(), lambda _c, builder, _s, _v: cgutils.alloca_once(builder, ir.DoubleType(), STACK_SLOTS)


@intrinsic
def allocate(_: Any, count: Any) -> Any:
    """`count` uninitialised values on the heap; pair with `release`."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        memory = _call_symbol(builder, "malloc", cgutils.voidptr_t, builder.mul(values[0], values[0].type(8)))
        return builder.bitcast(memory, ir.DoubleType().as_pointer())

    return _POINTER(types.int64), generate


@intrinsic
def release(_: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        _call_symbol(builder, "free", ir.VoidType(), builder.bitcast(values[0], cgutils.voidptr_t))
        return context.get_dummy_value()

    return types.void(_POINTER), generate


@intrinsic
def to_bits(_: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _c, builder, _s, values: builder.bitcast(values[0], ir.IntType(64))


@intrinsic
def from_bits(_: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _c, builder, _s, values: builder.bitcast(values[0], ir.DoubleType())
