"""The library's messages name its keywords. These are the same messages for someone who is not writing Python."""

import re

from dpd_core.data.options import OPTIONS
from dpd_core.errors import Advice
from dpd_core.models.recursions import RECURSIONS

_ANY_OPTION = "|".join(OPTIONS)
_CODE_LIKE = "|".join(keyword for keyword in OPTIONS if "_" in keyword)
# Users' own names come in quotes or brackets, and are left alone.
_KEYWORD = re.compile(rf"(?<=[Ss]et )({_ANY_OPTION})(?= to )|(?<=Check )({_ANY_OPTION})(?=\.)|(?<= )({_CODE_LIKE})\b")
_MODEL = re.compile(rf"(?<=the )({'|'.join(RECURSIONS)})(?= model)")


def for_readers(message: object) -> str:
    """Options and models go by the labels that the pages give them."""
    if isinstance(message, Advice):
        message = f"{message.cause} {message.action}."
    text = _KEYWORD.sub(lambda found: f"“{OPTIONS[found[0]].label}”", str(message))
    return _MODEL.sub(lambda found: RECURSIONS[found[0]].label, text).replace(" (q50)", "")


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"
