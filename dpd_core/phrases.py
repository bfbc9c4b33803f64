"""Text that knows which of its words are the library's own, so that a command or a page can say them its way."""

from collections.abc import Callable
from dataclasses import dataclass
from string import Formatter
from typing import Any, Self


@dataclass(frozen=True)
class Term:
    text: str  # As a Python user reads it.
    option: str = ""  # The keyword that it names.
    value: Any = None  # What it advises for that keyword, if anything.
    plain: str | None = None  # For a page, where that differs.


class Phrase(str):
    """Join phrases and other text with `+`. An f-string would keep the words, but forget the terms."""

    parts: tuple[str | Term, ...]

    def __new__(cls, *pieces: str | Term) -> Self:
        parts: list[str | Term] = []
        for piece in pieces:
            parts += piece.parts if isinstance(piece, Phrase) else [piece]
        phrase = super().__new__(cls, "".join(part.text if isinstance(part, Term) else part for part in parts))
        phrase.parts = tuple(parts)
        return phrase

    def __add__(self, other: str) -> "Phrase":
        return Phrase(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Phrase":
        return Phrase(other, self) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)

    def __deepcopy__(self, memo: object) -> Self:
        """It never changes, and pandas copies a table's `attrs` at every step."""
        return self

    @property
    def options(self) -> set[str]:
        """Internal: the keywords that it names."""
        return {part.option for part in self.parts if isinstance(part, Term) and part.option}

    def spelt(self, spell: Callable[[Term], str]) -> str:
        """Internal: in other words.

        Args:
            spell: Gives those of a term.
        """
        return "".join(spell(part) if isinstance(part, Term) else part for part in self.parts)


class Message(Phrase):
    """What is the matter, and then what to do about it."""

    cause: Phrase
    remedy: Phrase

    def __new__(cls, cause: str, remedy: str = "") -> Self:
        message = super().__new__(cls, cause, " " if remedy else "", remedy)
        message.cause = Phrase(cause)
        message.remedy = Phrase(remedy)
        return message


def keyword(option: str) -> Phrase:
    return Phrase(Term(option, option))


def naming(template: str) -> Phrase:
    """Our own words, with a keyword in each pair of braces: "Set {column} or {ticker}."."""
    pieces = [
        piece for text, option, _, _ in Formatter().parse(template) for piece in (text, option and keyword(option))
    ]
    return Phrase(*filter(None, pieces))


def setting(option: str, value: object) -> Phrase:
    """To begin a sentence with."""
    return Phrase(Term(f"Set {option} to {value!r}", option, value))


def jargon(text: str, plain: str) -> Phrase:
    return Phrase(Term(text, plain=plain))
