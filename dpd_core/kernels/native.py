"""A kernel: machine code, the names of what it reads, and the one place where its memory is sized and checked."""

import ctypes
import hashlib
import os
import struct
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from dpd_core.arrays import Array
from dpd_core.errors import FitError
from dpd_core.kernels import store
from dpd_core.kernels.code import FUNCTION_NAME, Code
from dpd_core.kernels.expressions import Expr, in_order
from dpd_core.kernels.scan import FIRST, STOP, State, constant

ROW_LENGTH = constant("row_length")  # Of each series in the data, padding included.
DRAWS = constant("draws")  # Likewise, for a kernel that takes many points.
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p, ctypes.c_int64] * 4)

WIDEST = 16  # Of any processor's vectors, in doubles.

compiling = threading.RLock()  # Neither LLVM's context nor the table of expressions is thread-safe.
_exported: dict[str, "MachineCode"] = {}


@cache
def _features() -> str:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # Some ARM systems do not say.
        return ""


def vector_width() -> int:
    """Two of the processor's widest registers, so that it always has independent work."""
    features = _features().split(",")
    return WIDEST if "+avx512f" in features else 8 if "+avx" in features else 4


def target_name() -> str:
    """All that object code depends on, besides its source."""
    return f"{llvmlite.__version__} {_features()} {llvm.get_process_triple()} {llvm.get_host_cpu_name()}"


def _target_machine(optimise: bool = True) -> Any:
    features = _features()
    target = llvm.Target.from_default_triple()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2 if optimise else 0, jit=True)


def object_code(module: Any, optimise: bool = True) -> bytes:
    module.verify()
    machine = _target_machine(optimise)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    return bytes(machine.emit_object(module))


def _needed_symbols(code: bytes) -> list[str]:
    """What an object file leaves to the process to supply. Only Linux's kind is read."""
    if not code.startswith(b"\x7fELF\x02\x01"):
        return []
    file, wanted = llvm.ObjectFileRef.from_data(code), (b".strtab", b".symtab")  # Its sections die with it.
    tables = {section.name(): section.data() for section in file.sections() if section.name() in wanted}
    names, symbols = tables[b".strtab"], struct.iter_unpack("<IBBHQQ", tables[b".symtab"])
    return [names[at:].split(b"\0", 1)[0].decode() for at, _, _, section, *_ in symbols if at and not section]


@cache
def _check_permission() -> None:
    """Without it, LLVM would end the process."""
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise FitError(
            "This machine forbids programs to generate code, and every fit needs to. Allow Python executable memory "
            "(SELinux's execmem, systemd's MemoryDenyWriteExecute, macOS's allow-jit), or use another machine."
        ) from error


class Linked:
    """Object code in memory. The function's `address` is good while this lives."""

    def __init__(self, code: bytes, function_name: str) -> None:
        _check_permission()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        # LLVM would link a missing symbol as zero, and the first call would end the process.
        if missing := [name for name in _needed_symbols(code) if not llvm.address_of_symbol(name)]:
            raise FitError(
                f"The compiled code needs {', '.join(missing)}, which this Python lacks. Reinstall llvmlite and numba."
            )
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._code = code  # LLVM reads it in place.
        self.address = int(self._engine.get_function_address(function_name))
        if not self.address:
            raise LookupError(f"The object code has no function {function_name}.")


def round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


@dataclass(frozen=True)
class Inputs:
    """The data that a kernel reads, by name: its constants, then a padded row for each series."""

    constants: list[Expr]
    series: list[Expr]

    @classmethod
    def of(cls, roots: Iterable[Expr], states: Iterable[State]) -> "Inputs":
        parts = (part for state in states for part in (state.start, state.update))
        nodes = in_order([FIRST, STOP, ROW_LENGTH, DRAWS, *roots, *parts])
        return cls(*([node for node in nodes if node.operation == kind] for kind in ("constant", "series")))

    def new_code(self) -> Code:
        return Code(self.constants, self.series, checked=bool(os.environ.get("DPD_CHECK_BOUNDS")))

    def pack(self, values: Mapping[str, Any], first: int, stop: int, row_length: int, draws: int = 1) -> Array:
        """Periods past the end of a series read as zero."""
        if not 0 <= first <= stop <= row_length:
            raise ValueError(f"Periods {first} to {stop} are not a range.")
        named = {**values, FIRST.key: first, STOP.key: stop, ROW_LENGTH.key: row_length, DRAWS.key: draws}
        data = np.zeros(len(self.constants) + len(self.series) * row_length)
        data[: len(self.constants)] = [named[node.key] for node in self.constants]
        for row, node in zip(data[len(self.constants) :].reshape(-1, row_length), self.series, strict=True):
            known = named[node.key][:stop]
            row[: len(known)] = known
        return data


class MachineCode:
    def __init__(self, code: Code, width: int) -> None:
        self.width = width
        source = code.finish()
        key = target_name() + source
        if not (compiled := store.load(key)):
            # Code that checks its bounds is for tests, which spend far longer compiling it than running it.
            compiled = object_code(llvm.parse_assembly(source), optimise=not code.checked)
            store.save(key, compiled)
        self._linked = Linked(compiled, FUNCTION_NAME)
        self.address = self._linked.address
        self._entry = _SIGNATURE(self.address)
        self._symbol = f"dpd_kernel_{hashlib.sha256(key.encode()).hexdigest()[:32]}"

    def export(self) -> str:
        """A name by which other compiled code may call this. It is then kept until the process ends."""
        with compiling:
            llvm.add_symbol(self._symbol, _exported.setdefault(self._symbol, self).address)
        return self._symbol

    def run(self, points: Array, data: Array, result_size: int, scratch_size: int) -> Array:
        """Without the GIL. NumPy allocates, so too little memory is a MemoryError."""
        buffers = [np.ascontiguousarray(points, dtype=np.float64), data, np.empty(result_size), np.empty(scratch_size)]
        if self._entry(*(part for buffer in buffers for part in (buffer.ctypes.data, buffer.size))):
            raise IndexError("A kernel reached outside its buffers.")
        return buffers[2]
