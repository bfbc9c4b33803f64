"""Files, folders, tables or tickers → a book. A series that cannot be had is listed, and spoils no other."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from dpd_core.data.book import Book
from dpd_core.data.limits import BOOK_LIMIT, BookLimit
from dpd_core.data.option_help import BOOK_HELP, READ_HELP
from dpd_core.data.options import OPTIONS, Reading, only_data_errors
from dpd_core.data.result import ReturnsData
from dpd_core.data.yahoo import download_returns
from dpd_core.data.yahoo.batch import one_batch
from dpd_core.data.yahoo.download import YAHOO_HELP, YAHOO_OPTIONS
from dpd_core.errors import DataError, SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.text import listing, quoted

Outcome = ReturnsData | DataError
_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|prn|xls[xmb]?|ods|parquet|feather|json|dta|rds|rda|gz|bz2|xz|zip))+$", re.I)


class _Filling:
    """A book being added to, within its limit."""

    def __init__(self, start: Book | None, limit: BookLimit) -> None:
        self.book, self.limit = Book() if start is None else start.copy(), limit
        self.size = sum(len(data.returns) for data in self.book.values())
        self.added = 0
        self.errors: dict[str, DataError] = {}

    @property
    def room(self) -> int:
        return max(self.limit.series - len(self.book), 0) if self.size < self.limit.returns else 0

    def full(self) -> DataError:
        return DataError(
            f"A book holds at most {self.limit.series:,} series and {self.limit.returns:,} returns in all. "
            "Remove some series, or use shorter periods."
        )

    def add(self, name: str, outcome: Outcome) -> None:
        if name not in self.errors:
            self.book.problems.pop(name, None)  # An earlier try at the same series.
        name = self.book.free_name(name)
        if isinstance(outcome, ReturnsData) and (
            not self.room or self.size + len(outcome.returns) > self.limit.returns
        ):
            outcome = self.full()
        if isinstance(outcome, DataError):
            self.book.problems[name], self.errors[name] = outcome.message, outcome
        else:
            self.book[name] = replace(outcome, name=name)
            self.size, self.added = self.size + len(outcome.returns), self.added + 1

    def warnings(self) -> list[Finding]:
        """Raises if nothing was added, since there is then no answer to give."""
        if not self.errors:
            return []
        name, error = next(iter(self.errors.items()))
        if self.added:
            cause = (
                f"Left out {listing(list(self.errors))}: see the book's problems. {quoted(name)}: "
                + error.message.cause
            )
            return [Finding("series_left_out", cause, error.message.remedy or "Mend those, or load them one by one.")]
        if len(self.errors) == 1:
            raise error
        raise DataError(f"None of the {len(self.errors):,} series could be read. {quoted(name)}: " + error.message)


@explained(BOOK_HELP, READ_HELP, options=[name for name in OPTIONS if name != "ticker"])
def read_many(
    paths: Any,
    *,
    into: Book | None = None,
    limit: BookLimit = BOOK_LIMIT,
    progress: Progress = no_progress,
    **options: str | int | None,
) -> Book:
    """Read every series in a wide or long table, a workbook's sheets, several files or a folder.

    The options apply to every file. With `column`, each file or ticker gives that column alone.

    Args:
        paths: A file, a folder, or anything else that `read_returns` takes; a list of those, where one may be a pair
            of a name and its content; or a dict of them by name.

    Returns:
        A Book, whose `problems` gives the reason for each series or file left out. It is a DataError only if no
        series can be read.
    """
    if unknown := sorted(options.keys() - (OPTIONS.keys() - {"ticker"})):
        raise SettingsError(f"read_many has no option {listing(unknown)}. It takes those of read_returns, but ticker.")
    filling, sources = _Filling(into, limit), list(_named_sources(paths))
    if not sources:
        raise DataError("There are no files to read. Give a file, or a folder that has some.")
    for done, (name, source) in enumerate(sources):
        progress(done / len(sources))
        within = part_of(progress, done / len(sources), 1 / len(sources))
        try:
            with only_data_errors():
                outcomes = _read_source(name, source, Reading(options), filling, within)
        except DataError as error:
            outcomes = [(name or "data", error)]
        for own, outcome in outcomes:
            filling.add(own, outcome)
    progress(1.0)
    issue_warnings(filling.warnings())
    return filling.book


def _read_source(
    name: str, source: Any, reading: Reading, filling: _Filling, progress: Progress
) -> list[tuple[str, Outcome]]:
    from dpd_core.data.files.pipeline import File

    if not filling.room:
        raise filling.full()
    if isinstance(source, ReturnsData):
        return [(name or source.name or "data", source)]
    found = File(source, reading).every_series(filling.room, filling.full(), progress)
    # A file of one series is known by the file's name, since its column is so often just "Close".
    return [(name if name and len(found) == 1 else one.name, one.outcome) for one in found]


def _named_sources(paths: Any) -> Iterator[tuple[str, Any]]:
    """The name is empty for content that has none."""
    if isinstance(paths, Mapping):
        yield from ((_ENDINGS.sub("", str(name)), source) for name, source in paths.items())
    elif isinstance(paths, str | os.PathLike):
        path = Path(paths).expanduser()
        yield from ((_ENDINGS.sub("", file.name), file) for file in _files_at(path))
    elif _is_named_content(paths):
        yield _ENDINGS.sub("", paths[0]), paths[1]
    elif isinstance(paths, list | tuple | set | Iterator) and not hasattr(paths, "read"):
        for one in sorted(paths, key=str) if isinstance(paths, set) else paths:
            yield from _named_sources(one)
    else:
        name = getattr(paths, "name", None) if hasattr(paths, "read") else None
        yield _ENDINGS.sub("", Path(name).name) if isinstance(name, str) else "", paths


def _is_named_content(item: Any) -> bool:
    is_pair = isinstance(item, tuple) and len(item) == 2
    return is_pair and isinstance(item[0], str) and not isinstance(item[1], str | os.PathLike)


def _files_at(place: Path) -> list[Path]:
    """A folder's files are taken without hidden ones, a spreadsheet's lock files, and the folders inside."""
    try:
        if not place.is_dir():
            return [place]
        return sorted(path for path in place.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    except OSError as error:
        raise DataError(f"Cannot open {quoted(place.name)}: {error.strerror}. Check the path.") from error


@explained(BOOK_HELP, YAHOO_HELP, options=YAHOO_OPTIONS)
def download_many(
    tickers: str | Iterable[str],
    start: date | str,
    end: date | str,
    interval: str = "1d",
    *,
    into: Book | None = None,
    limit: BookLimit = BOOK_LIMIT,
    progress: Progress = no_progress,
    **options: Any,
) -> Book:
    """`download_returns` for each ticker, one after another so as not to meet Yahoo's rate limit.

    If Yahoo refuses, it pauses once. If Yahoo still does, it stops asking and keeps what arrived. Resume with
    `download_many(book.problems, start, end, into=book)`. A ticker for which alone Yahoo fails stops nothing.
    Where a saved copy stands in for a download, there is a warning.

    Args:
        tickers: A list of Yahoo's symbols, or one text with commas or spaces between them.

    Returns:
        A Book, as from `read_many`.
    """
    given = re.split(r"[\s,;]+", tickers) if isinstance(tickers, str) else map(str, tickers)
    wanted = list(dict.fromkeys(ticker.strip().upper() for ticker in given if ticker.strip()))
    if not wanted:
        raise DataError("There are no tickers. Give some, such as AAPL, MSFT.")
    filling = _Filling(into, limit)
    earlier = set(filling.book)
    with one_batch():
        for done, ticker in enumerate(wanted):
            progress(done / len(wanted))
            try:
                outcome = download_returns(ticker, start, end, interval, **options) if filling.room else filling.full()
            except DataError as error:
                outcome = error
            filling.add(ticker, outcome)
    progress(1.0)
    issue_warnings([*filling.warnings(), *_saved_copies(filling.book.without(earlier))])
    return filling.book


def _saved_copies(book: Book) -> list[Finding]:
    """One warning for all the series that Yahoo did not send."""
    copies = {name: one for name, data in book.items() for one in data.warnings if one.code == "saved_copy"}
    if not copies:
        return []
    name, first = next(iter(copies.items()))
    cause = f"Saved copies, which may be out of date, stand in for {listing(list(copies))}. {quoted(name)}: "
    return [Finding("saved_copy", cause + first.cause, first.remedy)]
