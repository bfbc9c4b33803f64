"""The reader's options, and the record that it keeps of its guesses and changes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from dpd_core.errors import AmbiguousData, DataError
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


class Option(NamedTuple):
    label: str
    help: str


OPTIONS = {
    "column": Option("Column", "The column to read: its name, or its position counted from 0."),
    "kind": Option(
        "The column holds",
        "What the column holds: prices, percent returns or decimal returns; or differences, for levels that may cross "
        "zero, whose changes are taken in their own units.",
    ),
    "sheet": Option("Sheet", "The workbook's sheet to read, or the table in an R or JSON file."),
    "ticker": Option("Ticker", "The series to read from a table with a ticker column."),
    "date_column": Option("Date column", "The column of dates: its name, its position from 0, or none."),
    "encoding": Option("Text encoding", "The text encoding, such as utf-8, cp1252 or gb18030."),
    "separator": Option("Separator", "What parts the cells: comma, semicolon, tab, pipe, spaces or none."),
    "header_row": Option("Header row", "The row of column names, counted from 1, or none."),
    "decimal": Option("Decimal mark", "The decimal mark: point or comma."),
    "date_order": Option("Date order", "How to read 01/02/03: day first, month first or year first."),
    "row_order": Option("Row order", "The order of rows that have no dates: oldest first or newest first."),
    "compounding": Option("Returns are", "Whether the file's returns are log or simple returns."),
    "duplicates": Option("Repeated dates", "Which of a date's conflicting values to keep: first or last."),
    "realized": Option("Realized variance", "A column of realized variance or volatility, in any units, or none."),
    "stale": Option("Stale prices", "What to do with unchanged prices (zero returns): keep or drop."),
    "resample": Option("Resample to", "A longer interval to take returns over, such as 5min, 1h, 1d, 1wk or 1mo."),
    "latest": Option("Returns kept", "How many of the latest returns to keep, or all."),
}

READ_OPTIONS: dict[str, str] = {keyword: option.help for keyword, option in OPTIONS.items()}


def _loosely(value: str) -> str:
    return re.sub(r"[\s_-]+", " ", value).strip().casefold()


class Reading:
    """One read in progress: the options that the user set, and the notes and guesses so far."""

    def __init__(self, options: Mapping[str, str | int | None]) -> None:
        self.options = {keyword: value for keyword, value in options.items() if value is not None}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._suggestions: dict[str, tuple[str, str]] = {}
        self._guesses: dict[str, Guess] = {}

    @property
    def guesses(self) -> tuple[Guess, ...]:
        return tuple(self._guesses[keyword] for keyword in OPTIONS if keyword in self._guesses)

    def fork(self) -> "Reading":
        """A copy to go on with for one of a file's series."""
        other = Reading(self.options)
        other.notes, other.warnings = list(self.notes), list(self.warnings)
        other._suggestions, other._guesses = dict(self._suggestions), dict(self._guesses)
        return other

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """A note that bears on a fit, and so reaches the fit's warnings."""
        self.note(text)
        self.warnings.append(text)

    def dropped(self, number: int, total: int, text: str) -> None:
        """A note on lost rows, which is a warning once they are more than holidays explain."""
        (self.warn if number > 0.1 * total else self.note)(text)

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
        raise DataError(f"{option} cannot be {quoted(given)}. Choose from {listing(allowed)}.")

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
    return AmbiguousData(f"{problem} Set {option} to {choice}.", option, alternatives)
