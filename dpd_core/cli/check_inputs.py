"""The flags of `dpd check-var` → the returns, VaR and ES that they name."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dpd_core.cli.check_arguments import NOT_FOR_THE_READER
from dpd_core.cli.inputs import is_built_in, read_options, refuse_file_options
from dpd_core.cli.parser import flag
from dpd_core.data import READ_OPTIONS, load_sample
from dpd_core.data.files.written import Written, WrittenFile
from dpd_core.data.options import DIFFERENCES, PRICES, ambiguity
from dpd_core.data.reader import PLAIN_LAYOUT
from dpd_core.errors import DataError, SettingsError
from dpd_core.phrases import Message
from dpd_core.risk.external.columns import NOUNS, is_dated
from dpd_core.text import listing, quoted


@dataclass(frozen=True)
class Place:
    path: str
    column: str | None  # None until the file's only other column is known.


@dataclass(frozen=True, eq=False)
class Given:
    """Each is by the keys of NOUNS."""

    columns: dict[str, Written]
    paths: dict[str, str]
    units: str  # Of the returns.


class Files:
    """Those opened so far. The reader's flags are for the first alone."""

    def __init__(self, arguments: Namespace) -> None:
        self.first = arguments.file
        options = {name: value for name, value in read_options(arguments).items() if name not in NOT_FOR_THE_READER}
        self.tables: dict[str, WrittenFile] = {}
        if is_built_in(self.first):
            refuse_file_options(options, self.first)
        else:
            self.tables[self.first] = WrittenFile(self.first, options)

    def find(self, name: str, wanted: str, column: str | None) -> Place:
        """A column comes before a file of the same name, and the VaR's file before the first."""
        for path, table in reversed(self.tables.items()):
            if found := table.name_of(wanted):
                if column is not None:
                    raise SettingsError(
                        f"--{name}-column picks from a file, but --{name} names a column. Leave it out."
                    )
                return Place(path, found)
        if not Path(wanted).expanduser().is_file():
            names = [one for table in self.tables.values() for one in table.numbers]
            choice = f"Choose from {listing(names)}, or give" if names else "Give"
            raise DataError(f"--{name} {quoted(wanted)} is neither a column nor a file. {choice} a file's path.")
        if wanted not in self.tables:
            with self.naming(wanted):
                self.tables[wanted] = WrittenFile(wanted, {})
        if column is None:
            return Place(wanted, None)
        if found := self.tables[wanted].name_of(column):
            return Place(wanted, found)
        names = self.tables[wanted].numbers
        raise DataError(f"{wanted} has no column {quoted(column)}. Set --{name}-column to one of {listing(names)}.")

    def figures(self, name: str, place: Place, taken: list[str]) -> Written:
        table = self.tables[place.path]
        names = [place.column] if place.column else [one for one in table.numbers if one not in taken]
        if len(names) != 1:
            choice = f"Set --{name}-column to one of {listing(names)}." if names else "Give it a column of numbers."
            raise DataError(f"It is unclear which column of {place.path} holds the {NOUNS[name]}. {choice}")
        with self.naming(place.path):
            return table.figures(names[0])

    def returns(self, column: str | None, taken: list[str]) -> Written:
        if self.first not in self.tables:
            data = load_sample(self.first)
            return Written(str(data.column), data.returns, [], list(data.warnings), PRICES)
        table = self.tables[self.first]
        if column is not None and table.name_of(column) in taken:
            raise SettingsError(f"{quoted(column)} cannot be the returns and their VaR or ES too. Check --column.")
        if column is None and taken:
            column = _column_beside(table, taken)
        return table.returns(column)

    @contextmanager
    def naming(self, path: str) -> Iterator[None]:
        """An error in a later file names it, and offers no flag that would not reach it."""
        try:
            yield
        except DataError as error:
            if path == self.first:
                raise
            message = error.message
            if message.options & READ_OPTIONS.keys():
                message = Message(str(message.cause), f"{PLAIN_LAYOUT}.")
            raise DataError(f"{path}: {message}") from error


def read_given(arguments: Namespace) -> Given:
    if arguments.saved:
        raise SettingsError(f"{arguments.file} is a workspace. Give the file that has the returns.")
    if arguments.es is None and (arguments.es_column is not None or arguments.es_scale is not None):
        raise SettingsError("--es-column and --es-scale are about an ES. Name it with --es.")
    files = Files(arguments)
    wanted = {"var": (arguments.var, arguments.var_column), "es": (arguments.es, arguments.es_column)}
    places = {name: files.find(name, text, column) for name, (text, column) in wanted.items() if text is not None}

    def taken(path: str) -> list[str]:
        return [place.column for place in places.values() if place.path == path and place.column]

    figures = {}
    for name, place in places.items():
        figures[name] = files.figures(name, place, taken(place.path))
        places[name] = replace(place, column=figures[name].name)
    if places.get("es") == places["var"]:
        raise SettingsError("--var and --es name the same column. Give the ES its own, or leave it out.")
    returns = files.returns(arguments.column, taken(files.first))
    returns, units = _in_units(_as_long_as(returns, figures["var"]), arguments.compounding)
    paths = {"return": files.first} | {name: place.path for name, place in places.items()}
    return Given({"return": returns} | figures, paths, units)


def _column_beside(table: WrittenFile, taken: list[str]) -> str:
    """The reader's own choice will not do, since a VaR is positive and drifts, as prices do."""
    others = [name for name in table.numbers if name not in taken]
    if not others:
        raise DataError("The file has no column of numbers but the VaR's. Give the file of returns first.")
    likely = others if len(others) == 1 else [name for name in table.likely_series if name in others]
    if len(likely) != 1:
        raise ambiguity("It is unclear which column the VaR was made for.", "column", likely or others)
    return likely[0]


def _as_long_as(returns: Written, var: Written) -> Written:
    """Without dates, a second file may have a row for each price, or for each return."""
    if returns.changes_of and not is_dated(returns.values) and len(returns.values) == len(var.values) + 1:
        return replace(returns, values=returns.values.iloc[1:])
    return returns


def _in_units(returns: Written, compounding: str | None) -> tuple[Written, str]:
    if returns.changes_of != PRICES:
        if compounding:
            raise SettingsError(
                f"{flag('compounding')} is for prices. Column {quoted(returns.name)} is compared with the VaR in its "
                "own units, so leave it out."
            )
        return returns, "changes in own units" if returns.changes_of == DIFFERENCES else "as written"
    if compounding == "simple":
        return replace(returns, values=100 * np.expm1(returns.values / 100)), "percent simple returns"
    return returns, "percent log returns"
