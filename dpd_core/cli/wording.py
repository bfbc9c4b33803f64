"""The library's messages name its keywords. These are the same messages with a command's flags."""

import re
import shlex
from collections.abc import Collection

from dpd_core.cli.parser import flag
from dpd_core.errors import Advice, AmbiguousData


def _setting(option: str, value: object) -> str:
    if isinstance(value, bool):
        return flag(option if value else f"no_{option}")
    return f"{flag(option)} {shlex.quote(str(value))}"


def _advised(advice: Advice, options: Collection[str]) -> str:
    if not all(option in options for option in advice.change):
        return advice.cause
    # The remedy's own words are kept where they name the setting, since they may offer another way too.
    remedy, found = advice[len(advice.cause) :], 0
    for option, value in advice.change.items():
        old, new = re.escape(repr(value)), _setting(option, value)
        for pattern, words in ((f"Set {option} to {old}", f"Use {new}"), (f"{option} set to {old}", new)):
            remedy, times = re.subn(pattern, words, remedy)
            found += times
    if found == len(advice.change):
        return advice.cause + remedy
    return f"{advice.cause} {advice.action}: {' '.join(_setting(*pair) for pair in advice.change.items())}."


def with_flags(message: object, options: Collection[str]) -> str:
    """`options` are the keywords that the command has flags for."""
    if isinstance(message, Advice):
        return _advised(message, options)
    every, joined = "|".join(options), "|".join(option for option in options if "_" in option)
    # Users' own names come in quotes, and are left alone.
    keywords = rf"(?<=\b[Ss]et )({every})(?= to | or |\.)|^({every})(?= is | cannot | has )|(?<= )({joined})\b"
    text = re.sub(keywords, lambda found: found[0] and flag(found[0]), str(message))
    if isinstance(message, AmbiguousData) and message.option in options and flag(message.option) not in text:
        return f"{text} The flag is {flag(message.option)}."
    return text
