"""A call that has not been made yet, and the way to make it without a dashboard."""

import hashlib
import inspect
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress, part_of

T = TypeVar("T", covariant=True)


class Effort(Enum):
    """Roughly how long a step takes: its share of a progress bar, and its queue in the dashboard."""

    QUICK = 1
    FIT = 4
    LONG = 10


class _Key:
    """One object for all equal calls. A busy scheduler compares keys constantly, and identity is far the quickest."""


_keys: "WeakValueDictionary[Hashable, _Key]" = WeakValueDictionary()
_keys_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Step(Generic[T]):
    """`function(*arguments)`, where a step among the arguments, or in a tuple or dict there, stands for its result.

    The function is defined at module level and depends on its arguments alone, which are steps, hashable values,
    or data with a `digest`, such as histories.
    It is given `progress` if it takes that keyword.
    """

    label: str
    function: Callable[..., T]
    arguments: tuple[Any, ...]
    effort: Effort = Effort.QUICK
    samples: Spec | None = None  # The model that it has nutpie sample, if any.

    @cached_property
    def key(self) -> Hashable:
        """Steps with equal keys have equal results."""
        call = self.function, _key(self.arguments)
        with _keys_lock:
            return _keys.setdefault(call, _Key())

    @cached_property
    def fingerprint(self) -> str:
        """`key`, for another process that runs the same code."""
        call = self.function.__module__, self.function.__qualname__, _key(self.arguments, "fingerprint")
        return hashlib.sha256(repr(call).encode()).hexdigest()

    @cached_property
    def needs(self) -> tuple["Step[Any]", ...]:
        return tuple(_steps_in(self.arguments))

    def call(self, results: Mapping[Hashable, Any], progress: Progress) -> T:
        """`results` holds those of `needs`, by key."""
        keywords = {"progress": progress} if "progress" in inspect.signature(self.function).parameters else {}
        return self.function(*_filled(self.arguments, results), **keywords)


def _key(argument: Any, of_step: str = "key") -> Hashable:
    if isinstance(argument, Step):
        return getattr(argument, of_step)
    if (digest := getattr(argument, "digest", None)) is not None:
        return digest
    if isinstance(argument, dict):
        return _key(tuple(argument.items()), of_step)
    return tuple(_key(part, of_step) for part in argument) if isinstance(argument, tuple) else argument


def _steps_in(argument: Any) -> Iterator[Step[Any]]:
    if isinstance(argument, Step):
        yield argument
    elif isinstance(argument, tuple | dict):
        for part in argument.values() if isinstance(argument, dict) else argument:
            yield from _steps_in(part)


def _filled(argument: Any, results: Mapping[Hashable, Any]) -> Any:
    if isinstance(argument, Step):
        return results[argument.key]
    if isinstance(argument, dict):
        return {name: _filled(part, results) for name, part in argument.items()}
    return tuple(_filled(part, results) for part in argument) if isinstance(argument, tuple) else argument


def _in_order(step: Step[Any]) -> Iterator[Step[Any]]:
    for need in step.needs:
        yield from _in_order(need)
    yield step


def run(last: Step[T], progress: Progress = no_progress) -> T:
    """Run a step after all that it needs, each once."""
    steps = {step.key: step for step in _in_order(last)}
    total, done = sum(step.effort.value for step in steps.values()), 0
    results: dict[Hashable, Any] = {}
    for key, step in steps.items():
        results[key] = step.call(results, part_of(progress, done / total, step.effort.value / total))
        done += step.effort.value
    return results[last.key]
