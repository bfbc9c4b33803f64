"""The reader's options, and the record that it keeps of its guesses and changes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from dpd_core.errors import AmbiguousData, DataError
from dpd_core.findings import Code, Finding
from dpd_core.phrases import Message, keyword
from dpd_core.text import listing, quoted

PRICES, PERCENT, DECIMAL, DIFFERENCES = KINDS = ("prices", "percent returns", "decimal returns", "differences")
OLDEST_FIRST, NEWEST_FIRST = ROW_ORDERS = ("oldest first", "newest first")
NONE = "none"


@dataclass(frozen=True)
class Guess:
    """One decision of the reader. Pass any of `alternatives` as the keyword `option` to override it."""

    option: str
    label: str
    value: str
    alternatives: tuple[str, ...]
    reason: str


class ReadOption(NamedTuple):
    label: str
    help: str


OPTIONS = {
    "column": ReadOption("Column", "The column to read: its name, or its position counted from 0."),
    "kind": ReadOption(
        "The column holds",
        "What the column holds: prices, percent returns or decimal returns; or differences, for levels that may cross "
        "zero, whose changes are taken in their own units.",
    ),
    "sheet": ReadOption("Sheet", "The workbook's sheet to read, or the table in an R or JSON file."),
    "ticker": ReadOption("Ticker", "The series to read from a table with a ticker column."),
    "date_column": ReadOption("Date column", "The column of dates: its name, its position from 0, or none."),
    "encoding": ReadOption("Text encoding", "The text encoding, such as utf-8, cp1252 or gb18030."),
    "separator": ReadOption("Separator", "What parts the cells: comma, semicolon, tab, pipe, spaces or none."),
    "header_row": ReadOption("Header row", "The row of column names, counted from 1, or none."),
    "decimal": ReadOption("Decimal mark", "The decimal mark: point or comma."),
    "date_order": ReadOption("Date order", "How to read 01/02/03: day first, month first or year first."),
    "row_order": ReadOption("Row order", "The order of rows that have no dates: oldest first or newest first."),
    "compounding": ReadOption("Returns are", "Whether the file's returns are log or simple returns."),
    "duplicates": ReadOption("Repeated dates", "Which of a date's conflicting values to keep: first or last."),
    "realized": ReadOption("Realized variance", "A column of realized variance or volatility, in any units, or none."),
    "stale": ReadOption("Stale prices", "What to do with unchanged prices (zero returns): keep or drop."),
    "resample": ReadOption("Resample to", "A longer interval to take returns over, such as 5min, 1h, 1d, 1wk or 1mo."),
    "latest": ReadOption("Returns kept", "How many of the latest returns to keep, or all."),
}

READ_OPTIONS: dict[str, str] = {name: option.help for name, option in OPTIONS.items()}


def _loosely(value: str) -> str:
    return re.sub(r"[\s_-]+", " ", value).strip().casefold()


class Reading:
    """One read in progress: the options that the user set, and the notes and guesses so far."""

    def __init__(self, options: Mapping[str, str | int | None]) -> None:
        self.options = {name: value for name, value in options.items() if value is not None}
        self.notes: list[Finding] = []
        self.warnings: list[Finding] = []
        self._suggestions: dict[str, tuple[str, str]] = {}
        self._guesses: dict[str, Guess] = {}

    @property
    def guesses(self) -> tuple[Guess, ...]:
        return tuple(self._guesses[name] for name in OPTIONS if name in self._guesses)

    def fork(self) -> "Reading":
        """A copy to go on with for one of a file's series."""
        other = Reading(self.options)
        other.notes, other.warnings = list(self.notes), list(self.warnings)
        other._suggestions, other._guesses = dict(self._suggestions), dict(self._guesses)
        return other

    def add(self, finding: Finding, warns: bool = False) -> None:
        """A warning is a note that bears on a fit, and so reaches the fit's warnings."""
        self.notes.append(finding)
        if warns:
            self.warnings.append(finding)

    def note(self, code: Code, cause: str, remedy: str = "") -> None:
        self.add(Finding(code, cause, remedy))

    def warn(self, code: Code, cause: str, remedy: str) -> None:
        self.add(Finding(code, cause, remedy), warns=True)

    def value_of(self, option: str) -> str | None:
        """What was decided for an option, if it came up."""
        return self._guesses[option].value if option in self._guesses else None

    def respell(self, option: str, spellings: Mapping[str, str]) -> None:
        """Accept other spellings of an option's values, such as ";" for semicolon."""
        if (given := str(self.options.get(option))) in spellings:
            self.options[option] = spellings[given]

    def chosen(self, option: str, allowed: Sequence[str]) -> str | None:
        """The user's choice among `allowed`, spelt as it is there, or None if they made none."""
        if option not in self.options:
            return None
        given = str(self.options[option])
        if given in allowed:
            return given
        for value in allowed:
            if _loosely(value) == _loosely(given):
                return value
        raise DataError(Message(keyword(option) + f" cannot be {quoted(given)}.", f"Choose from {listing(allowed)}."))

    def record(self, option: str, value: str, alternatives: Iterable[str], reason: str) -> str:
        """Keep a decision. One that the user made stays listed, so that they can change it again."""
        choices = tuple(dict.fromkeys([*alternatives, value]))
        reason = "You chose this." if option in self.options else reason
        self._guesses[option] = Guess(option, OPTIONS[option].label, value, choices, reason)
        return value

    def revise(self, option: str, value: str, reason: str) -> None:
        self.record(option, value, self._guesses[option].alternatives, reason)

    def suggest(self, option: str, value: str, reason: str) -> None:
        """Leave evidence for a later stage, which takes it unless the user has chosen."""
        self._suggestions[option] = value, reason

    def suggested(self, option: str) -> tuple[str, str] | None:
        return self._suggestions.get(option)

    def decide(self, option: str, default: str, alternatives: Sequence[str], reason: str) -> str:
        """Record and return the user's choice, or else what was suggested, or else `default`."""
        default, reason = self.suggested(option) or (default, reason)
        return self.record(option, self.chosen(option, alternatives) or default, alternatives, reason)


@contextmanager
def only_data_errors() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except (ValueError, LookupError, ArithmeticError) as error:
        # Files are too varied to foresee, and a traceback tells their owner nothing.
        raise DataError(
            f"The file's layout was not understood ({type(error).__name__}). "
            "Save it as CSV with a header row, dates as YYYY-MM-DD and a column of prices."
        ) from error


def ambiguity(problem: str, option: str, alternatives: Sequence[str]) -> AmbiguousData:
    choice = f"{'one of ' if len(alternatives) > 1 else ''}{listing(alternatives)}"
    return AmbiguousData(Message(problem, "Set " + keyword(option) + f" to {choice}."), option, alternatives)
