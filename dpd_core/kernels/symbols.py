"""What a formula is given in place of a number, and what it is told when it asks more of one than can be compiled."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from dpd_core.errors import FormulaError

_ALLOWED = (
    "Write it with arithmetic, powers, comparisons, np.where, np.exp, np.expm1, np.log, np.sqrt, abs, np.minimum, "
    "np.maximum and scipy.special.gammaln."
)
_REMEDIES = {
    "clip": "Use np.minimum(np.maximum(x, low), high).",
    "max": "Use np.maximum(a, b).",
    "min": "Use np.minimum(a, b).",
    "log1p": "Use np.log(1 + x).",
    "gamma": "Use np.exp(scipy.special.gammaln(x)).",
}
_BRANCH = (
    "A formula cannot branch on the data or a parameter, as `if`, `and`, `or`, `not`, `max`, `min` and `sorted` do. "
    "Use np.where, & and |, or np.maximum and np.minimum."
)


def cannot_use(name: str) -> str:
    return f"A formula cannot use {name}. {_REMEDIES.get(name, _ALLOWED)}"


def refuse(name: str) -> Callable[..., NoReturn]:
    def refusal(*_: Any) -> NoReturn:
        raise FormulaError(cannot_use(name))

    return refusal


class _NoSuchAttribute(FormulaError, AttributeError):
    """`hasattr` must still answer, because NumPy asks."""


def _operator(function: Callable[..., Any], mirrored: bool = False) -> Callable[..., Any]:
    return lambda self, *others: self.apply(function, (*others, self) if mirrored else (self, *others))


class Symbol:
    """It stands for one number and never changes, so `x *= 2` makes another, as it does of a float."""

    arguments: tuple[Any, ...]  # The symbols that it was made from.

    def apply(self, function: Callable[..., Any], operands: Sequence[Any]) -> Any:
        """What NumPy's `function` gives for these operands, of which this is one."""
        raise NotImplementedError

    __add__ = _operator(np.add)
    __radd__ = _operator(np.add, mirrored=True)
    __sub__ = _operator(np.subtract)
    __rsub__ = _operator(np.subtract, mirrored=True)
    __mul__ = _operator(np.multiply)
    __rmul__ = _operator(np.multiply, mirrored=True)
    __truediv__ = _operator(np.divide)
    __rtruediv__ = _operator(np.divide, mirrored=True)
    __pow__ = _operator(np.power)
    __rpow__ = _operator(np.power, mirrored=True)
    __neg__ = _operator(np.negative)
    __abs__ = _operator(np.absolute)
    __invert__ = _operator(np.invert)
    __and__ = __rand__ = _operator(np.bitwise_and)
    __or__ = __ror__ = _operator(np.bitwise_or)
    __lt__ = _operator(np.less)
    __le__ = _operator(np.less_equal)
    __gt__ = _operator(np.greater)
    __ge__ = _operator(np.greater_equal)
    # So `==` makes a symbol, as it makes an array. Sets go by identity, but a list cannot be searched.
    __eq__ = _operator(np.equal)
    __ne__ = _operator(np.not_equal)
    __hash__ = object.__hash__
    # NumPy looks for these methods when it is given a list of symbols.
    sqrt = _operator(np.sqrt)
    exp = _operator(np.exp)
    expm1 = _operator(np.expm1)
    log = _operator(np.log)

    __float__ = refuse("float or the math module")
    __int__ = refuse("int")
    __round__ = refuse("round")
    __floordiv__ = __rfloordiv__ = refuse("//")
    __mod__ = __rmod__ = refuse("%")
    __xor__ = __rxor__ = refuse("^")

    def __pos__(self) -> "Symbol":
        return self

    def __bool__(self) -> bool:
        raise FormulaError(_BRANCH)

    if not TYPE_CHECKING:  # Or mypy would pass any misspelt attribute.

        def __getattr__(self, name: str) -> NoReturn:
            raise _NoSuchAttribute(cannot_use(name))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__":
            refuse(f"{ufunc.__name__}.{method}")()
        if options:
            refuse(f"{ufunc.__name__} with `{next(iter(options))}`")()
        return self.apply(ufunc, inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is not np.where or len(arguments) != 3:
            refuse(function.__name__)()
        return self.apply(np.where, arguments)
