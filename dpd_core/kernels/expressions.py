"""Symbols that record the arithmetic done on them, so that one NumPy formula can also be compiled.

Equal expressions are the same object, and each constructor simplifies what it can. An operation either gives what NumPy
gives, for zeros, negatives, infinities and NaN too, or is refused by name. The differences left are rounding, overflow
on the way to a result, the sign of a zero, and that `exp` and `log` take numbers under 1e-307 for zero.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from dpd_core.kernels.symbols import Symbol, refuse

# A number, an array or an `Expr`. A formula is written once for all three.
Value = Any
Node = TypeVar("Node", bound=Symbol)

_made: WeakValueDictionary[Hashable, "Expr"] = WeakValueDictionary()


class Expr(Symbol):
    """An operation on other expressions, or a leaf with a `key`. `varies` means from one period to the next."""

    arguments: tuple["Expr", ...]

    def __init__(self, operation: str, arguments: tuple["Expr", ...], key: Any, varies: bool) -> None:
        self.operation, self.arguments, self.key, self.varies = operation, arguments, key, varies

    def apply(self, function: Callable[..., Any], operands: Sequence[Value]) -> "Expr":
        return meaning(function)(*map(_symbol, operands))


def _node(operation: str, *arguments: Expr) -> Expr:
    made = Expr(operation, arguments, None, any(argument.varies for argument in arguments))
    return _made.setdefault((operation, *map(id, arguments)), made)


def leaf(kind: str, key: Hashable = None, *, varies: bool = False) -> Expr:
    return _made.setdefault((kind, key, varies), Expr(kind, (), key, varies))


def _number(value: float) -> Expr:
    return _made.setdefault(("number", value.hex()), Expr("number", (), value, False))


def _symbol(value: Value) -> Expr:
    if isinstance(value, bool | np.bool_):
        return TRUE if value else FALSE
    return value if isinstance(value, Expr) else _number(float(value))


def lift(value: Value) -> Expr:
    """As an expression for a number. A test counts as 1 or 0."""
    symbol = _symbol(value)
    return where(symbol, ONE, _number(0.0)) if is_test(symbol) else symbol


# ZERO stands for a term that is absent, such as a slope that does not exist. Unlike a formula's 0, it cancels a NaN.
ZERO, ONE = Expr("number", (), 0.0, False), _number(1.0)
TRUE, FALSE = _node("equal", ONE, ONE), _node("less", ONE, ONE)


def _is_number(x: Expr) -> bool:
    return x.operation == "number"


def _apply(operation: str, *arguments: Expr) -> Expr:
    """NumPy's function of this name: worked out now if it can be, or else recorded."""
    if not all(map(_is_number, arguments)):
        return _node(operation, *arguments)
    with np.errstate(all="ignore"):
        return _symbol(getattr(np, operation)(*(argument.key for argument in arguments)))


def is_test(x: Expr) -> bool:
    return x.operation in ("less", "less_equal", "equal", "opposite", "both", "either")


def opposite(test: Expr) -> Expr:
    if test is TRUE or test is FALSE:
        return FALSE if test is TRUE else TRUE
    return test.arguments[0] if test.operation == "opposite" else _node("opposite", test)


def both(a: Expr, b: Expr) -> Expr:
    if a is FALSE or b is FALSE or a is opposite(b):
        return FALSE
    return b if a is TRUE or a is b else a if b is TRUE else _node("both", a, b)


def either(a: Expr, b: Expr) -> Expr:
    if a is TRUE or b is TRUE or a is opposite(b):
        return TRUE
    return b if a is FALSE or a is b else a if b is FALSE else _node("either", a, b)


def _truth(x: Expr) -> Expr:
    return x if is_test(x) else x != 0


def where(test: Expr, yes: Expr, no: Expr) -> Expr:
    return yes if yes is no or test is TRUE else no if test is FALSE else _node("where", test, yes, no)


def add(a: Expr, b: Expr) -> Expr:
    if a is ZERO or (_is_number(a) and a.key == 0 and b is not ZERO):
        return b
    return a if _is_number(b) and b.key == 0 else _apply("add", a, b)


def multiply(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ZERO:
        return ZERO
    # The steadier factor goes first, so that steady factors gather and leave the loops.
    if (_is_number(b), not b.varies) > (_is_number(a), not a.varies):
        a, b = b, a
    if a is ONE:
        return b
    if b.operation == "multiply":
        first, second = b.arguments
        if (_is_number(a) and _is_number(first)) or (second.varies and not a.varies and not first.varies):
            return a * first * second
    return _apply("multiply", a, b)


def square(x: Expr) -> Expr:
    """Undoes square roots, which a formula may then take freely."""
    if x.operation == "multiply":
        return square(x.arguments[0]) * square(x.arguments[1])
    if x.operation == "reciprocal" and x.arguments[0].operation == "sqrt":
        return reciprocal(square(x.arguments[0]))
    return _node("unless_negative", x.arguments[0]) if x.operation == "sqrt" else x * x


def reciprocal(x: Expr) -> Expr:
    return exp(-x.arguments[0]) if x.operation == "exp" else _apply("reciprocal", x)


def sqrt(x: Expr) -> Expr:
    return exp(x.arguments[0] / 2) if x.operation == "exp" else _apply("sqrt", x)


def exp(x: Expr) -> Expr:
    return _apply("exp", x)


def log(x: Expr) -> Expr:
    return x.arguments[0] if x.operation == "exp" else _apply("log", x)


def _is_whole(x: Expr) -> Expr:
    return _apply("rint", x) == x


def _whole_power(x: Expr, count: int) -> Expr:
    if count < 0:
        return reciprocal(_whole_power(x, -count))
    return ONE if count == 0 else x if count == 1 else square(_whole_power(x, count // 2)) * (x if count % 2 else ONE)


def power(base: Expr, exponent: Expr) -> Expr:
    if _is_number(exponent) and exponent.key == 0.5:
        return sqrt(base)
    if _is_number(exponent) and exponent.key.is_integer():
        return _whole_power(base, int(exponent.key))
    if _is_number(base) and 0 < base.key < math.inf:
        return ONE if base is ONE else exp(log(base) * exponent)
    size = abs(base)
    growth = log(size) * exponent
    # Where that is 0 × ∞ or the like, IEEE 754 still has the power 1.
    is_one = (growth != growth) & ((exponent == 0) | (base == 1) | ((size == 1) & (exponent == exponent)))
    result = where(is_one, ONE, exp(growth))
    result = where((base == 0) & (exponent > 0), where(exponent == 1, base, lift(0)), result)  # It has a slope there.
    signed = where(_is_whole(exponent) & ~_is_whole(exponent / 2), -result, result)
    return where(base < 0, where(_is_whole(exponent) | (size == math.inf), signed, lift(math.nan)), result)


def _log_gamma(x: Expr) -> Expr:
    """Stirling's series, eight steps up if need be and good to 1e-13, with Euler's reflection for a negative x."""
    positive = where(x < 0, 1 - x, x)
    y, series = where(positive < 8, positive + 8, positive), ZERO
    for coefficient in (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12):
        series = series * (1 / y) ** 2 + coefficient
    steps = where(positive < 8, reduce(multiply, (positive + step for step in range(8))), ONE)
    result = (y - 0.5) * log(y) - y + math.log(2 * math.pi) / 2 + series / y - log(steps)
    # It is exactly zero at 1 and 2, where its slopes are known too.
    for root, slope in ((1, -np.euler_gamma), (2, 1 - np.euler_gamma)):
        result = where(positive == root, slope * (positive - root), result)
    rest, sine = x - _apply("rint", x), ZERO  # sin(π rest) / (π rest)
    for order in range(10, -1, -1):
        sine = sine * rest**2 + (-(math.pi**2)) ** order / math.factorial(2 * order + 1)
    return where(abs(x) == math.inf, x, where(x < 0, -log(abs(rest * sine)) - result, result))


def _function(name: str, of_numbers: Any, of_tests: Any) -> Callable[..., Expr]:
    """NumPy gives some functions another meaning when all their arguments are tests, and refuses others."""

    def call(*arguments: Expr) -> Expr:
        if all(map(is_test, arguments)):
            return (of_tests or refuse(f"{name} on comparisons alone"))(*arguments)
        return (of_numbers or refuse(f"{name} on anything but comparisons"))(*map(lift, arguments))

    return call


def _on_numbers(function: Callable[..., Expr]) -> Callable[..., Expr]:
    return lambda *arguments: function(*map(lift, arguments))


def _choice(condition: Expr, yes: Expr, no: Expr) -> Expr:
    test = _truth(condition)
    if is_test(yes) and is_test(no):
        return either(both(test, yes), both(opposite(test), no))
    return where(test, lift(yes), lift(no))


_OPERATIONS: dict[str, Callable[..., Expr]] = {
    build.__name__: build for build in (add, multiply, reciprocal, sqrt, exp, log, where, opposite, both, either)
}
_MEANINGS: dict[str, Callable[..., Expr]] = {
    name: _function(name, *meanings)
    for name, meanings in {
        "add": (add, either),
        "subtract": (lambda a, b: a + -b, None),
        "multiply": (multiply, both),
        "negative": (lambda x: x * -1, None),
        "power": (power, None),
        "square": (square, None),
        "absolute": (lambda x: _apply("abs", x), lambda test: test),
        "sqrt": (sqrt, None),
        "exp": (exp, None),
        "expm1": (lambda x: _apply("expm1", x), None),
        "log": (log, None),
        "gammaln": (_log_gamma, None),
        "maximum": (lambda a, b: where(b != b, b, where(a < b, b, a)), either),
        "minimum": (lambda a, b: where(b != b, b, where(a > b, b, a)), both),
        "bitwise_and": (None, both),
        "bitwise_or": (None, either),
        "invert": (None, opposite),
    }.items()
} | {
    "divide": _on_numbers(lambda a, b: a * reciprocal(b)),
    "less": _on_numbers(lambda a, b: _apply("less", a, b)),
    "less_equal": _on_numbers(lambda a, b: _apply("less_equal", a, b)),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "equal": _on_numbers(lambda a, b: _apply("equal", a, b)),
    "not_equal": lambda a, b: opposite(a == b),
    "where": _choice,
}


def meaning(function: Callable[..., Any]) -> Callable[..., Expr]:
    """What NumPy's function does to expressions, if a formula may use it."""
    if function.__name__ not in _MEANINGS:
        refuse(function.__name__)()
    return _MEANINGS[function.__name__]


def in_order(roots: Iterable[Node], is_known: Callable[[Node], bool] = lambda _: False) -> list[Node]:
    """Every expression under `roots`, each after its arguments. Known ones are listed but not looked into."""
    order: dict[Node, None] = {}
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
