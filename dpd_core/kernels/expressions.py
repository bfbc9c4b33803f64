"""Symbols that record the arithmetic done on them, so that one NumPy formula can also be compiled.

Equal expressions are the same object, and each constructor simplifies what it can.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

# A number, an array or an `Expr`. A formula is written once for all three.
Value = Any

_made: WeakValueDictionary[Hashable, "Expr"] = WeakValueDictionary()


class Expr:
    """An operation on other expressions, or a leaf with a `key`. `varies` means from one period to the next."""

    def __init__(self, operation: str, arguments: tuple["Expr", ...], key: Any, varies: bool) -> None:
        self.operation, self.arguments, self.key, self.varies = operation, arguments, key, varies

    def __add__(self, other: Value) -> "Expr":
        return add(self, lift(other))

    def __mul__(self, other: Value) -> "Expr":
        return multiply(self, lift(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expr":
        return self * -1

    def __sub__(self, other: Value) -> "Expr":
        return self + -other

    def __rsub__(self, other: Value) -> "Expr":
        return -self + other

    def __truediv__(self, other: Value) -> "Expr":
        return self * reciprocal(lift(other))

    def __rtruediv__(self, other: Value) -> "Expr":
        return reciprocal(self) * other

    def __pow__(self, power: Value) -> "Expr":
        if isinstance(power, Expr) or power not in (0.5, 1, 2):
            return exp(log(self) * power)
        return sqrt(self) if power == 0.5 else self if power == 1 else square(self)

    def __rpow__(self, base: Value) -> "Expr":
        return lift(base) ** self

    def __abs__(self) -> "Expr":
        return _node("abs", self)

    def __lt__(self, other: Value) -> "Expr":
        return _node("less", self, lift(other))

    def __gt__(self, other: Value) -> "Expr":
        return lift(other) < self

    def __bool__(self) -> bool:
        raise TypeError("A formula cannot branch on the data or a parameter. Use np.where.")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Value, **options: Any) -> "Expr":
        if ufunc.__name__ not in _UFUNCS or method != "__call__" or options:
            raise TypeError(f"A formula cannot use {ufunc.__name__}. It can use np.where, {', '.join(_UFUNCS)}.")
        return _UFUNCS[ufunc.__name__](*map(lift, inputs))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return where(*map(lift, arguments)) if function is np.where else NotImplemented


def _node(operation: str, *arguments: Expr) -> Expr:
    made = Expr(operation, arguments, None, any(argument.varies for argument in arguments))
    return _made.setdefault((operation, *map(id, arguments)), made)


def leaf(kind: str, key: Hashable = None, *, varies: bool = False) -> Expr:
    return _made.setdefault((kind, key, varies), Expr(kind, (), key, varies))


def lift(value: Value) -> Expr:
    return value if isinstance(value, Expr) else leaf("number", float(value))


ZERO, ONE = lift(0), lift(1)


def _is_number(x: Expr) -> bool:
    return x.operation == "number"


def add(a: Expr, b: Expr) -> Expr:
    if _is_number(a) and _is_number(b):
        return lift(a.key + b.key)
    return b if a is ZERO else a if b is ZERO else _node("add", a, b)


def multiply(a: Expr, b: Expr) -> Expr:
    # The steadier factor goes first, so that steady factors gather and leave the loops.
    if (_is_number(b), not b.varies) > (_is_number(a), not a.varies):
        a, b = b, a
    if _is_number(b):
        return lift(a.key * b.key)
    if a is ZERO or a is ONE:
        return a if a is ZERO else b
    if b.operation == "multiply":
        first, second = b.arguments
        if (_is_number(a) and _is_number(first)) or (second.varies and not a.varies and not first.varies):
            return a * first * second
    return _node("multiply", a, b)


def square(x: Expr) -> Expr:
    """Undoes square roots, which a formula may then take freely."""
    if x.operation == "multiply":
        return square(x.arguments[0]) * square(x.arguments[1])
    if x.operation == "reciprocal" and x.arguments[0].operation == "sqrt":
        return reciprocal(square(x.arguments[0]))
    return x.arguments[0] if x.operation == "sqrt" else x * x


def reciprocal(x: Expr) -> Expr:
    if x.operation == "exp":
        return exp(-x.arguments[0])
    return lift(1 / x.key) if _is_number(x) else _node("reciprocal", x)


def sqrt(x: Expr) -> Expr:
    if x.operation == "exp":
        return exp(x.arguments[0] / 2)
    return lift(math.sqrt(x.key)) if _is_number(x) else _node("sqrt", x)


def exp(x: Expr) -> Expr:
    return lift(math.exp(x.key)) if _is_number(x) else _node("exp", x)


def log(x: Expr) -> Expr:
    if x.operation == "exp":
        return x.arguments[0]
    return lift(math.log(x.key)) if _is_number(x) else _node("log", x)


def where(condition: Expr, yes: Expr, no: Expr) -> Expr:
    return yes if yes is no else _node("where", condition, yes, no)


def _log_gamma(x: Expr) -> Expr:
    """Stirling's series eight steps up, good to 1e-13 for any positive x."""
    y, series = x + 8, ZERO
    for coefficient in (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12):
        series = series * (1 / y) ** 2 + coefficient
    steps: Value = math.prod(x + step for step in range(8))
    return (y - 0.5) * log(y) - y + math.log(2 * math.pi) / 2 + series / y - log(steps)


_OPERATIONS: dict[str, Callable[..., Expr]] = {
    "add": add,
    "multiply": multiply,
    "reciprocal": reciprocal,
    "sqrt": sqrt,
    "exp": exp,
    "log": log,
    "where": where,
}
_UFUNCS: dict[str, Callable[..., Expr]] = {
    "add": add,
    "subtract": Expr.__sub__,
    "multiply": multiply,
    "divide": Expr.__truediv__,
    "power": Expr.__pow__,
    "absolute": abs,
    "sqrt": sqrt,
    "exp": exp,
    "expm1": lambda x: _node("expm1", x),
    "log": log,
    "gammaln": _log_gamma,
    "less": Expr.__lt__,
    "greater": Expr.__gt__,
    # A NaN first argument stays NaN.
    "maximum": lambda a, b: where(a < b, b, a),
    "minimum": lambda a, b: where(a > b, b, a),
}


def in_order(roots: Iterable[Expr], is_known: Callable[[Expr], bool] = lambda _: False) -> list[Expr]:
    """Every expression under `roots`, each after its arguments. Known ones are listed but not looked into."""
    order: dict[Expr, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, is_open = stack.pop()
        if node in order:
            continue
        if is_open or is_known(node):
            order[node] = None
        else:
            stack += [(node, True), *((argument, False) for argument in reversed(node.arguments))]
    return list(order)


def dependants(roots: Iterable[Expr], sources: Iterable[Expr]) -> set[Expr]:
    """The sources, and all under `roots` that depends on them."""
    found = set(sources)
    for node in in_order(roots):
        if not found.isdisjoint(node.arguments):
            found.add(node)
    return found


def substitute(root: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    made = dict(replacements)
    for node in in_order([root]):
        if not made.keys().isdisjoint(node.arguments):
            arguments = [made.get(argument, argument) for argument in node.arguments]
            build = _OPERATIONS.get(node.operation)
            made[node] = build(*arguments) if build else _node(node.operation, *arguments)
    return made.get(root, root)
