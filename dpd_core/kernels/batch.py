"""The kernel for many points: each lane of its vectors follows another point through time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.kernels.code import Code, Evaluator, steady_inputs
from dpd_core.kernels.expressions import Expr
from dpd_core.kernels.native import DRAWS, ROW_LENGTH, Inputs, MachineCode, round_up, vector_width
from dpd_core.kernels.scan import FIRST, STOP, State, states_behind
from dpd_core.kernels.vector_math import INTEGER, Lanes


class _Writer:
    """States with a lag of one stay in registers. Each of the others has a ring in the scratch."""

    def __init__(self, code: Code, outputs: Sequence[Expr], states: list[State], summed: bool, width: int) -> None:
        self._code, self._outputs, self._states, self._summed = code, outputs, states, summed
        self._lanes = Lanes(code.builder, width)
        self._first, self._stop, self._length, self._draws = map(code.count, (FIRST, STOP, ROW_LENGTH, DRAWS))
        self._recent = [state for state in states if state.lag == 1]
        self._rings: dict[Expr, tuple[int, int]] = {}
        self.scratch_size = 0
        for state in states:
            if state.lag > 1:
                self._rings[state.symbol] = self.scratch_size, state.lag
                self.scratch_size += state.lag * width
        code.loop(0, self._draws, width, [], self._follow)

    def _slot(self, symbol: Expr, period: Any) -> Any:
        start, lag = self._rings[symbol]
        return self._code.index(start, (self._code.builder.urem(period, INTEGER(lag)), self._lanes.width))

    def _fill(self, state: State, value: Any) -> None:
        def body(period: Any) -> list[Any]:
            self._code.scratch.store(self._slot(state.symbol, period), value)
            return []

        self._code.loop(0, state.lag, 1, [], body)

    def _step(self, period: Any, known: dict[Expr, Any], carried: Sequence[Any], outputs: Sequence[Expr]) -> list[Any]:
        """The recent states' updates, then the outputs."""
        code, lanes = self._code, self._lanes

        def fetch(node: Expr) -> Any:
            if node.operation == "series":
                return lanes.spread(code.series(node, self._length, period))
            return code.scratch.load(self._slot(node, period), lanes.type)

        evaluate = Evaluator(lanes, fetch)
        evaluate.values.update(
            known | {state.symbol: value for state, value in zip(self._recent, carried, strict=True)}
        )
        results = [*(evaluate(state.update) for state in self._recent), *map(evaluate, outputs)]
        delayed = {state.symbol: evaluate(state.update) for state in self._states if state.lag > 1}
        for symbol, value in delayed.items():
            code.scratch.store(self._slot(symbol, period), value)
        return results

    def _follow(self, draw: Any) -> list[Any]:
        code, lanes, count = self._code, self._lanes, len(self._recent)

        def fetch(node: Expr) -> Any:
            if node.operation == "constant":
                return lanes.spread(code.constant(node))
            return code.points.load(code.index((node.key, self._draws), draw), lanes.type)

        steady = Evaluator(lanes, fetch)
        known = {node: steady(node) for node in steady_inputs([*self._outputs, *(s.update for s in self._states)])}
        for state in self._states:
            if state.lag > 1:
                self._fill(state, steady(state.start))
        starts = [steady(state.start) for state in self._recent]
        carried = code.loop(0, self._first, 1, starts, lambda period, *held: self._step(period, known, held, ()))

        def store(row: Any, values: Sequence[Any]) -> None:
            for position, value in enumerate(values):
                code.results.store(code.index((code.index((row, len(values)), position), self._draws), draw), value)

        def body(period: Any, *held: Any) -> list[Any]:
            values = self._step(period, known, held[:count], self._outputs)
            if self._summed:
                return [*values[:count], *map(lanes.add, held[count:], values[count:])]
            store(code.builder.sub(period, self._first), values[count:])
            return values[:count]

        zeros = [lanes.number(0.0)] * len(self._outputs) * self._summed
        store(0, code.loop(self._first, self._stop, 1, [*carried, *zeros], body)[count:])
        return []


class BatchKernel:
    def __init__(self, outputs: Sequence[Expr], states: Sequence[State], size: int, summed: bool = False) -> None:
        needed = states_behind(outputs, states)
        self._inputs, self._size, self._outputs, self._summed = Inputs.of(outputs, needed), size, len(outputs), summed
        code, width = self._inputs.new_code(), vector_width()
        self._scratch_size = _Writer(code, outputs, needed, summed, width).scratch_size
        self._machine = MachineCode(code, width)

    def __call__(self, points: Array, values: Mapping[str, Any], first: int, stop: int) -> Array:
        """Outputs × the leading axes of `points` × periods from `first` to `stop`, or one period holding their sum."""
        if np.shape(points)[-1:] != (self._size,):
            raise ValueError(f"Expected {self._size} values a row, not an array of shape {np.shape(points)}.")
        rows = np.reshape(points, (-1, self._size))
        draws, periods = round_up(len(rows), self._machine.width), 1 if self._summed else stop - first
        data = self._inputs.pack(values, first, stop, max(stop, 1), draws)
        columns = rows.T[:, np.minimum(np.arange(draws), len(rows) - 1)]
        results = self._machine.run(columns, data, periods * self._outputs * draws, self._scratch_size)
        by_output = results.reshape(periods, self._outputs, draws)[..., : len(rows)].transpose(1, 2, 0)
        return by_output.reshape(self._outputs, *np.shape(points)[:-1], periods)
