"""The kernel for one point: its vectors run along time. Samplers and optimisers call it."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir

from dpd_core.arrays import Array
from dpd_core.kernels.code import Code, Evaluator, steady_inputs
from dpd_core.kernels.expressions import ZERO, Expr
from dpd_core.kernels.native import ROW_LENGTH, WIDEST, Inputs, MachineCode, round_up, vector_width
from dpd_core.kernels.passes import Linear, SerialPass, VectorPass, plan
from dpd_core.kernels.scan import TIME, Program, State
from dpd_core.kernels.vector_math import DOUBLE, INTEGER, Lanes

_CACHE_LINE = 8  # Doubles.


class _Writer:
    """Each state's updates, and each value kept between passes, have a scratch row with a margin at either end."""

    def __init__(self, code: Code, program: Program, width: int) -> None:
        self._code, self._width = code, width
        self._states = {state.symbol: state for state in program.states}
        self.margin = round_up(max((state.lag for state in program.states), default=1), _CACHE_LINE)
        self.rows: dict[Expr, Any] = {}
        self._length = code.count(ROW_LENGTH)
        builder = code.builder
        doubles = builder.lshr(builder.ptrtoint(code.scratch.pointer, INTEGER), INTEGER(3))
        self._aligned = builder.and_(builder.neg(doubles), INTEGER(_CACHE_LINE - 1))
        self._steady = Evaluator(Lanes(builder, 1), self._fetch_steady)
        for step in plan(program):
            self._vector_pass(step) if isinstance(step, VectorPass) else self._serial_pass(step)
        for position, result in enumerate(program.results):
            code.results.store(INTEGER(position), self._steady(result))

    def _fetch_steady(self, node: Expr) -> Any:
        return self._code.constant(node) if node.operation == "constant" else self._code.points.load(INTEGER(node.key))

    def _add_row(self, node: Expr) -> None:
        stride = self._code.index(self._length, 2 * self.margin)
        self.rows[node] = self._code.index(self._aligned, self.margin, (len(self.rows), stride))

    def _store(self, node: Expr, period: Any, value: Any) -> None:
        self._code.scratch.store(self._code.index(self.rows[node], period), value)

    def _begin(self, state: State) -> Any:
        """Put a state's start in the margin from which it is first read."""
        self._add_row(state.symbol)
        start, edge = self._steady(state.start), self._length if state.backwards else -state.lag

        def fill(period: Any) -> list[Any]:
            self._store(state.symbol, period, start)
            return []

        self._code.loop(edge, self._code.index(edge, state.lag), 1, [], fill)
        return start

    def _span(self, backwards: bool, step: int) -> tuple[Any, Any, int]:
        return (self._code.index(self._length, -step), -1, -step) if backwards else (0, self._length, step)

    def _hoisted(self, lanes: Lanes, roots: list[Expr]) -> dict[Expr, Any]:
        inputs = (node for node in steady_inputs(roots) if node.operation != "number")
        return {node: lanes.spread(self._steady(node)) for node in inputs}

    def _evaluator(self, lanes: Lanes, period: Any, known: dict[Expr, Any], stored: set[Expr]) -> Evaluator:
        code = self._code

        def fetch(node: Expr) -> Any:
            if node is TIME:
                offsets = ir.Constant(lanes.type, list(map(float, range(lanes.width))) if lanes.width > 1 else 0.0)
                return lanes.add(lanes.spread(code.builder.sitofp(period, DOUBLE)), offsets)
            if node.operation == "series":
                return code.series(node, self._length, period, lanes.type)
            state = self._states.get(node)
            shift = 0 if state is None else state.lag if state.backwards else -state.lag
            return code.scratch.load(code.index(self.rows[node], period, shift), lanes.type)

        evaluate = Evaluator(lanes, fetch, stored.__contains__)
        evaluate.values.update(known)
        return evaluate

    def _follow(self, lanes: Lanes, linear: Linear, evaluate: Evaluator, period: Any, carry: Any) -> Any:
        """Run a linear recursion across the lanes in log₂(width) steps. Returns its last value, in every lane."""
        width, direction = lanes.width, 1 if linear.state.backwards else -1
        values = evaluate(linear.inflow)
        if linear.factor is not ZERO:
            factors, reach = evaluate(linear.factor), 1
            while reach < width:
                sources = [lane + direction * reach for lane in range(width)]
                earlier = [lane if 0 <= lane < width else width for lane in sources]
                values = lanes.multiply_add(factors, lanes.shuffle(values, 0.0, earlier), values)
                factors, reach = lanes.multiply(factors, lanes.shuffle(factors, 1.0, earlier)), 2 * reach
            values = lanes.multiply_add(factors, carry, values)
        self._store(linear.state.symbol, period, values)
        return lanes.shuffle(values, values, [0 if linear.state.backwards else width - 1] * width)

    def _vector_pass(self, step: VectorPass) -> None:
        lanes, linear, stored = Lanes(self._code.builder, self._width), step.linear, set(self.rows)
        known, fresh = self._hoisted(lanes, step.roots), [node for node in step.kept if node not in stored]
        for node in fresh:
            self._add_row(node)
        start = lanes.spread(self._begin(linear.state)) if linear else lanes.number(0.0)

        def body(period: Any, carry: Any, *sums: Any) -> list[Any]:
            evaluate = self._evaluator(lanes, period, known, stored)
            for node in fresh:
                self._store(node, period, evaluate(node))
            added = [lanes.add(so_far, evaluate(part)) for so_far, part in zip(sums, step.totals.values(), strict=True)]
            return [self._follow(lanes, linear, evaluate, period, carry) if linear else carry, *added]

        span = self._span(bool(linear and linear.state.backwards), self._width)
        sums = self._code.loop(*span, [start, *[lanes.number(0.0)] * len(step.totals)], body)[1:]
        self._steady.values.update(zip(step.totals, map(lanes.total, sums), strict=True))

    def _serial_pass(self, step: SerialPass) -> None:
        lanes, stored = Lanes(self._code.builder, 1), set(self.rows)
        known = self._hoisted(lanes, [state.update for state in step.states])
        starts = {state: self._begin(state) for state in step.states}
        in_registers = [state for state in step.states if state.lag == 1]

        def body(period: Any, *carried: Any) -> list[Any]:
            latest = {state.symbol: value for state, value in zip(in_registers, carried, strict=True)}
            evaluate = self._evaluator(lanes, period, known | latest, stored)
            for state in step.states:
                self._store(state.symbol, period, evaluate(state.update))
            return [evaluate(state.update) for state in in_registers]

        self._code.loop(*self._span(step.states[0].backwards, 1), [starts[state] for state in in_registers], body)


@dataclass(frozen=True, eq=False)
class BoundGradient:
    """A kernel with its data: a function from a point to the value and the gradient."""

    machine: MachineCode
    size: int
    data: Array
    scratch_size: int
    layout: int  # A checksum. Kernels that share it can read each other's data, on any processor.

    def __call__(self, point: Array) -> tuple[float, Array]:
        if np.shape(point) != (self.size,):
            raise ValueError(f"Expected {self.size} coordinates, not an array of shape {np.shape(point)}.")
        results = self.machine.run(point, self.data, 1 + self.size, self.scratch_size)
        return float(results[0]), results[1:]


class GradientKernel:
    def __init__(self, program: Program) -> None:
        self._inputs = Inputs.of([*program.totals.values(), *program.results], program.states)
        code, width = self._inputs.new_code(), vector_width()
        writer = _Writer(code, program, width)
        self._size, self._rows, self._margin = len(program.results) - 1, len(writer.rows), writer.margin
        self._machine = MachineCode(code, width)
        keys = [node.key for node in (*self._inputs.constants, *self._inputs.series)]
        self._layout = zlib.crc32(repr((keys, self._size, self._rows, self._margin)).encode())

    def bind(self, values: Mapping[str, Any], first: int, stop: int) -> BoundGradient:
        length = round_up(stop, WIDEST)
        scratch_size = _CACHE_LINE + self._rows * (length + 2 * self._margin)
        data = self._inputs.pack(values, first, stop, length)
        return BoundGradient(self._machine, self._size, data, scratch_size, self._layout)
