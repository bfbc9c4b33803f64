"""The errors that the library raises on purpose. Each message names the cause and the remedy."""

import warnings
from collections.abc import Iterable, Sequence

from dpd_core.findings import Finding
from dpd_core.phrases import Message


class DpdError(Exception):
    """Base of every error whose message is meant for the user."""

    @property
    def message(self) -> Message:
        """Internal: its text, with the terms that `str` forgets."""
        text = self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)
        return text if isinstance(text, Message) else Message(text)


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


class FormulaError(DpdError, TypeError):
    """A formula in a user's own recursion, mean or density does something that cannot be compiled."""


class Cancelled(DpdError):
    """Raised by a progress callback to stop long work."""


class DpdWarning(UserWarning):
    """A result came back, but deserves doubt. Its argument is the Finding that is in the result's `warnings`."""


def issue_warnings(findings: Iterable[Finding]) -> None:
    """Warn the caller of the public function that calls this."""
    for finding in findings:
        warnings.warn(finding, DpdWarning, stacklevel=3)
