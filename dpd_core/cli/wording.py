"""The library's messages name its keywords. These are the same messages with a command's flags."""

import shlex
from collections.abc import Iterable, Mapping

from dpd_core.cli.parser import flag
from dpd_core.findings import Finding
from dpd_core.phrases import Phrase, Term

Flags = Mapping[str, str]  # By the library's keyword.


def flags_for(options: Iterable[str]) -> dict[str, str]:
    return {option: flag(option) for option in options}


def with_flags(message: str, flags: Flags) -> str:
    def spell(term: Term) -> str:
        if term.option not in flags:
            return term.text
        if term.value is None:
            return flags[term.option]
        if isinstance(term.value, bool):
            return f"Use {flags[term.option] if term.value else flag(f'no_{term.option}')}"
        return f"Use {flags[term.option]} {shlex.quote(str(term.value))}"

    if isinstance(message, Finding) and not message.change.keys() <= flags.keys():
        message = message.statement  # The command cannot take that advice.
    return Phrase(message).spelt(spell)
