"""A formula that is run once, on symbols, and then only played back: on expressions to compile it, or on arrays.

So the two cannot disagree. The formula means what it says of single numbers, for it never sees an array that it could
change in place or reduce over.
"""

import operator
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dpd_core.errors import FormulaError
from dpd_core.kernels.expressions import Expr, Value, in_order, is_test, meaning
from dpd_core.kernels.nested import Path, by_path, mapped, value_at
from dpd_core.kernels.symbols import Symbol, cannot_use, refuse

_TRIALS = 64
_LIBRARIES = ("numpy", "scipy", "statistics")
_UNREPEATABLE = (
    "It gives another result on plain numbers. A formula cannot keep anything outside its memory, draw random numbers, "
    "ask for a value's type, or have NumPy count a list of comparisons: use np.where(test, 1.0, 0.0) for each."
)


class _Step(Symbol):
    """A function of other steps and constants, or with no function one of the formula's inputs."""

    def __init__(self, function: Callable[..., Any] | None = None, operands: Sequence[Any] = ()) -> None:
        self.function = function
        self.operands = operands
        self.arguments = tuple(operand for operand in operands if isinstance(operand, _Step))

    def apply(self, function: Callable[..., Any], operands: Sequence[Any]) -> "_Step":
        meaning(function)
        return _Step(_where if function is np.where else function, [*map(_operand, operands)])

    def __call__(self, *operands: Any) -> "_Step":
        """An input may be a function."""
        return _Step(operator.call, [self, *map(_operand, operands)])


def _where(test: Value, yes: Value, no: Value) -> Value:
    chosen = np.where(test, yes, no)
    return chosen[()] if isinstance(chosen, np.ndarray) else chosen


def _operand(value: Any) -> Any:
    if isinstance(value, _Step | bool | np.bool_):
        return value
    if np.ndim(value):
        refuse("a list or an array as one operand")()
    return float(value)


def _is_comparison(value: Value) -> bool:
    return is_test(value) if isinstance(value, Expr) else np.asarray(value).dtype == bool


def _as_number(value: Value) -> Value:
    """A kernel remembers a comparison as 1 or 0."""
    return 1.0 * value if _is_comparison(value) else value


def _trial_values(like: Any, rng: np.random.Generator) -> Any:
    """The first are all positive, so that most formulas have a finite result in some."""
    if callable(like):
        return np.tanh
    if _is_comparison(like):
        return rng.random(_TRIALS) < 0.5
    is_negative = rng.random(_TRIALS) < np.linspace(-0.25, 0.75, _TRIALS)
    return np.where(is_negative, -1, 1) * rng.lognormal(size=_TRIALS)


def _on_plain_numbers(formula: Callable[..., Any], trials: tuple[Any, ...], trial: int) -> dict[Path, Any]:
    return by_path(formula(*mapped(lambda _, values: values if callable(values) else values[trial], trials)))


def _are_alike(played: dict[Path, Any], plain: dict[int, dict[Path, Any]]) -> bool:
    if any(result.keys() != played.keys() for result in plain.values()):
        return False
    ours = np.array([np.broadcast_to(values, _TRIALS)[list(plain)] for values in played.values()])
    theirs = np.array([[result[path] for result in plain.values()] for path in played], float)
    return np.allclose(ours, theirs, rtol=1e-6, atol=1e-9, equal_nan=True)


def _explanation(error: Exception) -> str:
    """The formula's own words at which it failed, and why. What a library stumbled on inside is no help."""
    packages = [
        frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in traceback.walk_tb(error.__traceback__)
    ]
    frames = traceback.extract_tb(error.__traceback__)
    own = max((at for at, package in enumerate(packages) if package not in ("dpd_core", *_LIBRARIES)), default=None)
    reason = str(error).replace(f"'{_Step.__name__}'", "'number'")
    if not isinstance(error, FormulaError):
        reason = f"{cannot_use('that')} Python's reason: {reason}"
    if own is None:
        return reason
    if own + 1 < len(frames) and packages[own + 1] in _LIBRARIES:
        reason = cannot_use(frames[own + 1].name)
    return f"It fails at `{frames[own].line or frames[own].name}` (line {frames[own].lineno}). {reason}"


class Recording:
    """Of `formula`, on arguments of the same form as these. `name` is for a refusal."""

    def __init__(self, formula: Callable[..., Any], arguments: tuple[Any, ...], name: str) -> None:
        try:
            with np.errstate(all="ignore"):
                self._record_and_check(formula, arguments)
        except (TypeError, ValueError, AttributeError) as error:
            raise FormulaError(f"{name} cannot be compiled. {_explanation(error)}") from error

    def _record_and_check(self, formula: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        rng = np.random.default_rng(0)
        trials = mapped(lambda _, like: _trial_values(like, rng), arguments)
        # Numbers go first, so that whatever the formula keeps for another to use is a symbol, which gives it away.
        plain = {}
        for trial in range(_TRIALS):
            with suppress(Exception):  # A fault of the formula's own comes up again below.
                plain[trial] = _on_plain_numbers(formula, trials, trial)
        self._record(formula, arguments)
        if not _are_alike(by_path(self(*trials)), plain):
            raise FormulaError(_UNREPEATABLE)

    def _record(self, formula: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        inputs = mapped(lambda _, __: _Step(), arguments)
        self._paths: dict[_Step, Path] = {step: path for path, step in by_path(inputs).items()}
        self._result = mapped(lambda _, value: value, formula(*inputs))
        outputs = {value: None for value in by_path(self._result).values() if isinstance(value, _Step)}
        steps = in_order(outputs)
        if any(step.function is None and step not in self._paths for step in steps):
            raise FormulaError(_UNREPEATABLE)
        # Each step comes with those that it is the last to need, whose arrays can then be freed.
        self._steps: dict[_Step, list[_Step]] = {step: [] for step in steps}
        last_users = {argument: step for step in steps for argument in step.arguments if argument not in outputs}
        for argument, step in last_users.items():
            self._steps[step].append(argument)

    def __call__(self, *arguments: Any) -> Any:
        values: dict[_Step, Value] = {}

        def played(operand: Any) -> Value:
            return values[operand] if isinstance(operand, _Step) else operand

        # A kernel is silent too, and a branch that np.where does not take may well overflow.
        with np.errstate(all="ignore"):
            for step, finished in self._steps.items():
                if step.function is None:
                    values[step] = value_at(arguments, self._paths[step])
                else:
                    values[step] = step.function(*map(played, step.operands))
                for argument in finished:
                    del values[argument]
        return mapped(lambda _, value: _as_number(played(value)), self._result)
