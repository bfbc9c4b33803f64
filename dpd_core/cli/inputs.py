"""Flags → the data that they name."""

import csv
from argparse import Namespace
from dataclasses import dataclass
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

import dpd_core as dpd
from dpd_core.cli.output import check_outputs, progress_bar
from dpd_core.cli.parser import BASKET, flag
from dpd_core.cli.wording import with_flags
from dpd_core.data import MIN_RETURNS, READ_OPTIONS, SAMPLES, Book, History, ReturnsData
from dpd_core.data.options import PRICES
from dpd_core.data.verdicts import parse_verdicts
from dpd_core.data.window import rows_from_text
from dpd_core.findings import Finding
from dpd_core.saved_fit.signature import is_saved_fit_at
from dpd_core.text import count, listing, quoted

_SAMPLE_OPTIONS = [
    name for name, one in signature(dpd.load_sample).parameters.items() if one.kind is Parameter.KEYWORD_ONLY
]


@dataclass(frozen=True)
class Call:
    """Of a public function. A report prints it, as the way to the same data."""

    function: str
    arguments: tuple[Any, ...]
    options: dict[str, Any]

    def run(self) -> Any:
        return getattr(dpd, self.function)(*self.arguments, **self.options)

    @property
    def code(self) -> str:
        from dpd_core.report.snippet import call

        return call(f"dpd.{self.function}", *self.arguments, **self.options)


@dataclass(frozen=True, eq=False)
class Held:
    """Stands for a `Call` whose result a workspace holds."""

    result: Any
    code: str

    def run(self) -> Any:
        return self.result


@dataclass(frozen=True, eq=False)
class Series:
    """`data` and `history` are the part in use, which is `rows` of `whole`."""

    data: ReturnsData
    history: History
    source: Call | Held
    regressors: Call | Held | list[str]
    whole: History
    rows: slice | None

    @property
    def notes(self) -> list[Finding]:
        return self.data.all_notes

    @property
    def code(self) -> str:
        """Python that gives `history`."""
        from dpd_core.report.snippet import history_code

        given = self.regressors
        regressors = repr(given) * bool(given) if isinstance(given, list) else given.code
        return history_code(self.source.code, self.rows, regressors, self.whole)


def is_built_in(name: str, *others: str) -> bool:
    return name in (*SAMPLES, *others) and not Path(name).exists()


def read_options(arguments: Namespace) -> dict[str, Any]:
    return {option: value for option in READ_OPTIONS if (value := getattr(arguments, option, None)) is not None}


def refuse_file_options(options: dict[str, Any], sample: str) -> None:
    if unused := [flag(option) for option in options if option not in _SAMPLE_OPTIONS]:
        raise dpd.SettingsError(
            f"{sample} is a sample, not a file, so it takes only {', '.join(map(flag, _SAMPLE_OPTIONS))}. "
            f"Leave out {', '.join(unused)}."
        )


def source_of(arguments: Namespace) -> Call | Held:
    if arguments.saved:
        return Held(arguments.saved.prepared.data, arguments.saved.code)
    if is_saved_fit_at(arguments.file):
        raise dpd.DataError(
            f"{arguments.file} is an HDF5 file, as a saved fit is, and only `dpd forecast` takes one of those. "
            "Give this command a table of prices or returns, such as a CSV file."
        )
    options = read_options(arguments)
    if not is_built_in(arguments.file):
        return Call("read_returns", (arguments.file,), options)
    refuse_file_options(options, arguments.file)
    return Call("load_sample", (arguments.file,), options)


def _names(text: str | None) -> list[str]:
    """A row of CSV, so that a name with a comma can be quoted."""
    return [name.strip() for name in next(csv.reader((text or "").splitlines(), skipinitialspace=True), []) if name]


def _regressors(arguments: Namespace, data: ReturnsData) -> Call | Held | list[str]:
    """The series' own columns come before a file of the same name."""
    saved = arguments.saved
    if saved and arguments.regressors is None and saved.prepared.regressors_code:
        return Held(saved.prepared.regressors(), saved.prepared.regressors_code)
    given, names = arguments.regressors, _names(arguments.regressors)
    own = [] if data.other_columns is None else [str(name) for name in data.other_columns]
    unknown = [name for name in names if name.casefold() not in map(str.casefold, own)]
    if unknown and Path(given).expanduser().is_file():
        columns = _names(arguments.regressor_columns)
        return Call("read_regressors", (given, columns) if columns else (given,), {})
    if unknown:
        choice = f"Choose from {listing(own)}, or give" if own else "The series has no other columns, so give"
        raise dpd.DataError(
            f"The regressor {quoted(unknown[0])} is neither another column nor a file. {choice} a second file's path."
        )
    if arguments.regressor_columns is not None:
        raise dpd.SettingsError("--regressor-columns picks from a second file. Name that file with --regressors.")
    return names


def _second_file(call: Call | Held) -> Any:
    if isinstance(call, Held):
        return call.run()
    try:
        return call.run()
    except dpd.DataError as error:
        remedy = with_flags(error.message, {"columns": "--regressor-columns"})
        raise dpd.DataError(f"Regressors in {call.arguments[0]}: {remedy}") from error


def _rows(arguments: Namespace, data: ReturnsData, least: int = MIN_RETURNS) -> slice | None:
    """Those from --first to --last. None if that is all of them."""
    rows = rows_from_text(data.returns.index, arguments.first, arguments.last)
    length = rows.stop - rows.start
    if length == len(data.returns):
        return None
    if length < least:
        raise dpd.DataError(
            f"The range has {count(length, 'return')}, and a fit needs at least {least}. "
            "Widen it with --first and --last."
        )
    return rows


def _part(data: ReturnsData, rows: slice | None) -> ReturnsData:
    return data if rows is None else data.window(rows.start, rows.stop)


def read_data(arguments: Namespace) -> ReturnsData:
    """The part in use, however short."""
    data = source_of(arguments).run()
    return _part(data, _rows(arguments, data, least=1))


def read_series(arguments: Namespace) -> Series:
    """Verdicts and regressors apply to the whole series, which is cut after that."""
    source = source_of(arguments)
    check_outputs(arguments, filter(None, (arguments.file, arguments.regressors)))
    data = source.run()
    data = data.settle(parse_verdicts(arguments.settle)) if arguments.settle else data
    given = _regressors(arguments, data)
    if arguments.known_ahead and not given:
        raise dpd.SettingsError("--known-ahead is about regressors. Name them with --regressors.")
    regressors = given if isinstance(given, list) else _second_file(given)
    rows = _rows(arguments, data)
    whole = dpd.as_history(data, regressors, known_ahead=arguments.known_ahead)
    return Series(_part(data, rows), whole if rows is None else whole[rows], source, given, whole, rows)


def read_book(arguments: Namespace) -> Book:
    """Under its verdicts, and then cut to the range."""
    return _within_range(arguments, _settled(arguments, _whole_book(arguments)))


def _settled(arguments: Namespace, book: Book) -> Book:
    for name, verdict in (pair for pairs in arguments.settle or [] for pair in pairs):
        if name not in book:
            raise dpd.SettingsError(
                f"--settle names {quoted(name)}, which the book lacks. It has {listing(list(book))}."
            )
        try:
            book[name] = book[name].settle(parse_verdicts(verdict))
        except dpd.DataError as error:
            raise dpd.DataError(f"{quoted(name)}: " + error.message) from error
    return book


def _within_range(arguments: Namespace, book: Book) -> Book:
    """A series with too little in the range becomes a problem. A range that suits none is an error."""
    part = Book(problems=book.problems)
    for name, data in book.items():
        try:
            part[name] = _part(data, _rows(arguments, data))
        except dpd.DataError as error:
            part.problems[name] = error.message
    if not part:
        first = next(iter(book))
        raise dpd.DataError(f"--first and --last leave no series to use. {quoted(first)}: " + part.problems[first])
    return part


def _whole_book(arguments: Namespace) -> Book:
    """Among files, a sample takes the options that apply to it."""
    check_outputs(arguments, arguments.files)
    options = read_options(arguments)
    if all(is_built_in(name, BASKET) for name in arguments.files):
        refuse_file_options(options, arguments.files[0])
    own = {option: value for option, value in options.items() if option in _SAMPLE_OPTIONS}
    saved = arguments.saved.desk.listed().book.copy() if arguments.saved else None
    sources: list[object] = []
    for name in arguments.files:
        if saved is not None and name == arguments.saved.path:
            continue
        if not is_built_in(name, BASKET):
            sources.append(name)
        elif name == BASKET:
            sources += [
                (code, dpd.read_returns(data.prices, kind=PRICES, **own) if own and data.prices is not None else data)
                for code, data in dpd.load_basket().items()
            ]
        else:
            sources.append((name, dpd.load_sample(name, **own)))
    if saved and not sources:
        return saved
    with progress_bar("Reading") as progress:
        return dpd.read_many(sources, into=saved, progress=progress, **options)
