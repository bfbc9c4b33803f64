"""The library's messages name its keywords. These are the same messages for someone who is not writing Python."""

from dpd_core.data.options import OPTIONS as READ_OPTIONS
from dpd_core.errors import DpdError
from dpd_core.findings import Finding
from dpd_core.inference.options import FIT_OPTIONS, RISK_OPTIONS
from dpd_core.phrases import Phrase, Term
from dpd_core.risk.options import TEST_OPTIONS, VALIDATION_OPTIONS

LEAST_P = 0.001
_OPTIONS = READ_OPTIONS, FIT_OPTIONS, RISK_OPTIONS, TEST_OPTIONS, VALIDATION_OPTIONS


def _on_a_page(term: Term) -> str:
    if term.plain is not None:
        return term.plain
    label = next((options[term.option].label for options in _OPTIONS if term.option in options), None)
    if label is None:
        return term.text
    return f"“{label}”" if term.value is None else f"Set “{label}” to {term.value!r}"


def for_readers(message: str | Exception) -> str:
    """Options and models go by the labels that the pages give them."""
    text = message.message if isinstance(message, DpdError) else message
    if isinstance(text, Finding) and text.change:
        text = text.statement + f" {text.action}."
    return text.spelt(_on_a_page) if isinstance(text, Phrase) else str(text)


def p_value(value: float) -> str:
    return f"< {LEAST_P}" if value < LEAST_P else f"{value:.3f}"
