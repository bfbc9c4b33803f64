"""The errors that the library raises on purpose. Each message names the cause and the remedy."""

import warnings
from collections.abc import Iterable, Sequence


class DpdError(Exception):
    """Base of every error whose message is meant for the user."""


class DataError(DpdError, ValueError):
    """The data cannot be read, or cannot be fitted."""


class AmbiguousData(DataError):
    """Several readings are plausible: pass one of `alternatives` as the keyword `option`.

    Args:
        message: What is unclear, and how to settle it.
        option: The keyword of `read_returns` that settles it. Default: "".
        alternatives: The values that it may take. Default: none.
    """

    def __init__(self, message: str, option: str = "", alternatives: Sequence[object] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.alternatives = tuple(alternatives)


class SettingsError(DpdError, ValueError):
    """An argument is outside what the method allows."""


class FitError(DpdError, RuntimeError):
    """The sampler or optimiser found no answer."""


class Cancelled(DpdError):
    """Raised by a progress callback to stop long work."""


class DpdWarning(UserWarning):
    """A result came back, but deserves doubt. The same text is in the result's `warnings`."""


class Advice(str):
    """A warning's text that also carries its remedy as settings, so that a page can offer a button.

    `cause` is the text without the remedy, `action` labels the button, and `change` holds the options to set.
    """

    cause: str
    action: str
    change: dict[str, object]

    @classmethod
    def of(cls, cause: str, remedy: str, action: str, **change: object) -> "Advice":
        advice = cls(f"{cause} {remedy}")
        advice.cause, advice.action, advice.change = cause, action, change
        return advice


def prefixed(prefix: str, warning: str) -> str:
    """A warning with words before it, which keeps any remedy that it carries."""
    if not isinstance(warning, Advice):
        return prefix + warning
    return Advice.of(prefix + warning.cause, warning[len(warning.cause) + 1 :], warning.action, **warning.change)


def issue_warnings(messages: Iterable[str]) -> None:
    """Warn the caller of the public function that calls this."""
    for message in messages:
        warnings.warn(message, DpdWarning, stacklevel=3)
