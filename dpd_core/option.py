"""What there is to know of an option. Its help, its flag, its field in a link and its widget are made from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dpd_core.helptext import literal, one_of
from dpd_core.phrases import Message


@dataclass(frozen=True)
class Option:
    name: str  # The keyword.
    default: Any  # None if the data decide, as `otherwise` then says.
    label: str  # On a page.
    help: str  # It serves Python, the commands and the pages alike, so it names no keyword and no value.
    choices: Mapping[str, Any] = field(default_factory=dict)  # Value → its label, or a part that has one.
    limits: tuple[Any, Any] | None = None
    typed: str = ""  # What else can be typed.
    otherwise: str = ""
    parse: Callable[[str], Any] | None = None  # A flag's text, unless the default's type reads it.
    metavar: str | None = None
    url_name: str = ""  # If it is not `name`.
    page_choices: Mapping[str, str] = field(default_factory=dict)  # Those that a page adds.
    page_limits: tuple[Any, Any] | None = None  # If they are narrower.
    page_unset: Any = None  # What a link has in place of None, which is its default there.
    step: int = 1
    is_rare: bool = False  # A page shows it only once a link has changed it.
    adjective: str = ""  # Of a model with this switch on.
    idle: Callable[[Any], Message | None] | None = None  # Why it had no effect on a fit, if it had none.

    @property
    def link(self) -> str:
        return self.url_name or self.name

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    def label_of(self, value: str) -> str:
        found = {**self.choices, **self.page_choices}[value]
        return found if isinstance(found, str) else found.label[0].upper() + found.label[1:]

    def described(self, spell: Callable[[object], str] = literal) -> str:
        """Its help, and the values that it takes."""
        sentences = [self.help]
        if self.choices:
            sentences.append(f"One of {one_of(self.choices, spell)}.")
        if self.limits:
            sentences.append("From {:,} to {:,}.".format(*self.limits))
        return " ".join([*sentences, self.typed]).strip()

    def in_words(self, value: Any) -> str:
        """For the name of a model that has this value."""
        if self.is_switch:
            adjective = self.adjective or self.label.lower()
            return adjective if value else f"not {adjective}"
        return f"{self.name} {value}"


def by_name(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}
