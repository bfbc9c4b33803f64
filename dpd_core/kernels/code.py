"""The LLVM function being written: its buffers, its loops, and expressions as instructions.

Every read and write of memory goes through `Buffer`, which checks its bounds when asked to.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from dpd_core.kernels.expressions import Expr, in_order
from dpd_core.kernels.vector_math import DOUBLE, INTEGER, Lanes

OUT_OF_BOUNDS = 1
FUNCTION_NAME = "kernel"


class Buffer:
    """An argument: a pointer to doubles, and how many there are."""

    def __init__(self, builder: ir.IRBuilder, pointer: Any, length: Any, checked: bool) -> None:
        self.pointer = pointer
        self._builder, self._length, self._checked = builder, length, checked

    def _address(self, index: Any, kind: Any) -> Any:
        builder = self._builder
        if self._checked:
            end = builder.add(index, INTEGER(getattr(kind, "count", 1)))
            outside = builder.or_(
                builder.icmp_signed("<", index, INTEGER(0)), builder.icmp_signed(">", end, self._length)
            )
            with builder.if_then(outside, likely=False):
                builder.ret(INTEGER(OUT_OF_BOUNDS))
        return builder.bitcast(builder.gep(self.pointer, [index]), kind.as_pointer())

    def load(self, index: Any, kind: Any = DOUBLE) -> Any:
        return self._builder.load(self._address(index, kind), align=8)

    def store(self, index: Any, value: Any) -> None:
        self._builder.store(value, self._address(index, value.type), align=8)


class Code:
    """kernel(points, data, results, scratch), each a pointer and a length, returning a status."""

    def __init__(self, constants: Sequence[Expr], series: Sequence[Expr], checked: bool) -> None:
        self.checked = checked
        self.module = ir.Module()
        kind = ir.FunctionType(INTEGER, [DOUBLE.as_pointer(), INTEGER] * 4)
        function = ir.Function(self.module, kind, FUNCTION_NAME)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.points, self._data, self.results, self.scratch = (
            Buffer(self.builder, pointer, length, checked)
            for pointer, length in zip(function.args[::2], function.args[1::2], strict=True)
        )
        self._constants, self._series = ({node: at for at, node in enumerate(nodes)} for nodes in (constants, series))

    def index(self, *terms: Any) -> Any:
        """The sum of integers, each an int, an LLVM value, or a pair to be multiplied."""

        def whole(term: Any) -> Any:
            if isinstance(term, tuple):
                return self.builder.mul(*map(whole, term))
            return INTEGER(term) if isinstance(term, int) else term

        total = whole(terms[0])
        for term in terms[1:]:
            total = self.builder.add(total, whole(term))
        return total

    def constant(self, node: Expr) -> Any:
        return self._data.load(INTEGER(self._constants[node]))

    def count(self, node: Expr) -> Any:
        return self.builder.fptosi(self.constant(node), INTEGER)

    def series(self, node: Expr, row_length: Any, period: Any, kind: Any = DOUBLE) -> Any:
        return self._data.load(self.index(len(self._constants), (self._series[node], row_length), period), kind)

    def loop(self, start: Any, stop: Any, step: int, carried: list[Any], body: Callable[..., list[Any]]) -> list[Any]:
        """Call `body(i, *carried)` for i in range(start, stop, step). It returns what to carry on."""
        builder, start, stop = self.builder, self.index(start), self.index(stop)
        before = builder.block
        test, inside, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        values = [builder.phi(value.type) for value in (start, *carried)]
        builder.cbranch(builder.icmp_signed("<" if step > 0 else ">", values[0], stop), inside, after)
        builder.position_at_end(inside)
        following = body(*values)
        following = [self.index(values[0], step), *following]
        for value, first, later in zip(values, [start, *carried], following, strict=True):
            value.add_incoming(first, before)
            value.add_incoming(later, builder.block)
        builder.branch(test)
        builder.position_at_end(after)
        return values[1:]

    def finish(self) -> str:
        self.builder.ret(INTEGER(0))
        return str(self.module)


class Evaluator:
    """Writes each expression once. `fetch` supplies the leaves, and whatever else `is_given`."""

    def __init__(
        self, lanes: Lanes, fetch: Callable[[Expr], Any], is_given: Callable[[Expr], bool] = lambda _: False
    ) -> None:
        self._lanes, self._fetch, self._is_given = lanes, fetch, is_given
        self.values: dict[Expr, Any] = {}

    def __call__(self, root: Expr) -> Any:
        for node in in_order([root], lambda node: node in self.values or self._is_given(node)):
            if node in self.values:
                continue
            if node.operation == "number":
                self.values[node] = self._lanes.number(node.key)
            elif not node.arguments or self._is_given(node):
                self.values[node] = self._fetch(node)
            else:
                self.values[node] = getattr(self._lanes, node.operation)(*map(self.values.get, node.arguments))
        return self.values[root]


def steady_inputs(roots: Sequence[Expr]) -> list[Expr]:
    """What a loop over time reads that does not vary, and so is computed before it."""
    return [node for node in in_order(roots, lambda node: not node.varies) if not node.varies]
