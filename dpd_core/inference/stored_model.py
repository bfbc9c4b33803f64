"""The machine code that nutpie compiles from the PyMC model, kept on disk so that later processes skip PyMC.

Every use of nutpie's and numba's private interfaces is here. If one fails, the model is compiled as usual.
"""

import logging
import pickle
import sys
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels import native, store

_FUNCTIONS = ("compiled_logp_func", "compiled_expand_func")
_LIBRARIES = ("nutpie", "pymc", "pytensor", "numba", "numpy", "pandas")
_SOURCES = (
    "inference/pymc_model.py",
    "inference/pymc_ops.py",
    "inference/stored_model.py",
    "kernels/bridge.py",
    "kernels/native.py",
)

_log = logging.getLogger(__name__)


class _Named(NamedTuple):
    name: str


@cache
def _key(size: int) -> str:
    sources = [(Path(__file__).parents[1] / name).read_bytes() for name in _SOURCES]
    return repr([size, sys.version, native.target_name(), *map(version, _LIBRARIES), *sources])


def _starting_point(size: int, seed: int) -> Array:
    """As PyMC jitters a flat prior."""
    return np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0]).uniform(-1, 1, size)


def _freeze_function(function: Any) -> tuple[bytes, str, list[str]]:
    """A numba callback's object code, its name, and the symbols that it needs from the process."""
    text = function.inspect_llvm()
    if "numba.dynamic.globals" in text:
        raise ValueError("The code holds addresses of this process.")
    with native.compiling:
        module = llvm.parse_assembly(text, llvm.create_context())
        outside = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
        needs = [name for name in outside if not name.startswith("llvm.")]
        return native.object_code(module), function.native_name, needs


def _thaw_function(code: bytes, name: str, needs: list[str]) -> native.Linked:
    with native.compiling:
        # LLVM would end the process at a symbol that it cannot find.
        if missing := [symbol for symbol in needs if not llvm.address_of_symbol(symbol)]:
            raise LookupError(f"The process lacks {missing}.")
        return native.Linked(code, name)


def _freeze(compiled: Any) -> bytes:
    functions = {field: _freeze_function(getattr(compiled, field)) for field in _FUNCTIONS}
    graphs = dict.fromkeys([*_FUNCTIONS, "logp_func", "expand_func", "initial_point_func"])
    shell = replace(compiled, dims=dict(compiled.dims), **graphs)
    if hasattr(shell, "shared_var_keys"):  # Newer nutpies key their data by PyTensor's variables.
        shell = replace(shell, shared_var_keys={_Named(data.name): key for data, key in shell.shared_var_keys.items()})
    return pickle.dumps((shell, functions))


def _thaw(content: bytes) -> Any:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    shell, functions = pickle.loads(content)
    rtsys.initialize(cpu_target.target_context)  # Tells LLVM where numba's helpers are.
    return replace(shell, **{field: _thaw_function(*parts) for field, parts in functions.items()})


def _load(size: int) -> Any:
    try:
        content = store.load(_key(size))
        return content and _thaw(content)
    except Exception as error:
        _log.info("The stored model is unusable: %r", error)
        return None


def _compile(size: int) -> Any:
    from dpd_core.inference.pymc_model import compile_model

    compiled = compile_model(size)
    try:
        store.save(_key(size), _freeze(compiled))
    except Exception as error:
        _log.info("The compiled model cannot be stored: %r", error)
    return compiled


def load_or_compile(size: int) -> Any:
    """nutpie's compiled model, which gives the same draws either way."""
    compiled = _load(size) or _compile(size)
    try:
        return replace(compiled, initial_point_func=partial(_starting_point, size))
    except TypeError:  # A nutpie with other fields, whose models are never stored either.
        return compiled
