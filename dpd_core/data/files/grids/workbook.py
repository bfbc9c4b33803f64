"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from dpd_core.data import limits
from dpd_core.data.files.cells.text import trimmed
from dpd_core.data.files.grids.grid import Grid, refuse_oversize
from dpd_core.data.files.grids.sheets import Sheets
from dpd_core.errors import DataError

_TRIAL_SECONDS = 60
_TRIAL = """
import io, sys, python_calamine
try:
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sys.exit(any(book.get_sheet_by_name(name).width > 256 for name in book.sheet_names))  # xls allows no more
except python_calamine.CalamineError:
    pass
"""


class _Damaged(DataError):
    """Another library may still read it."""


Rows = list[list[Any]]
# Each sheet's name and a way to get its rows, visible sheets first.
Readers = dict[str, Callable[[], Rows]]


def read_workbook(content: bytes) -> Sheets:
    try:
        return _opened(_with_calamine, content)
    except _Damaged:
        # xlrd follows the oddly built xls files of some vendors, which calamine does not.
        if content.startswith(b"PK"):
            raise
        return _opened(_with_xlrd, content)


def _opened(library: Callable[[bytes], Readers], content: bytes) -> Sheets:
    def grid(rows: Callable[[], Rows]) -> Grid:
        with _only_data_errors():
            return _read_sheet(rows())

    with _only_data_errors():
        sheets = {name: cache(partial(grid, rows)) for name, rows in library(content).items()}
        next(iter(sheets.values()))()  # Damage shows only once a sheet is read.
    return sheets


@contextmanager
def _only_data_errors() -> Iterator[None]:
    from python_calamine import PasswordError

    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError as error:
        raise DataError("The workbook has a password. Save a copy without one.") from error
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        raise _Damaged("The file is damaged or is not a workbook. Save it again as xlsx or CSV.") from error


def _with_calamine(content: bytes) -> Readers:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def rows(name: str) -> Rows:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            return []
        refuse_oversize(sheet.end[0] + 1, sheet.end[1] + 1)
        # Empty margins stay, so that messages give the row numbers that the spreadsheet shows.
        return sheet.to_python(skip_empty_area=False)

    if content.startswith(b"PK"):
        _refuse_oversize_sheets(zipfile.ZipFile(io.BytesIO(content)))
    else:
        _try_in_another_process(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return {sheet.name: partial(rows, sheet.name) for sheet in sheets}


def _with_xlrd(content: bytes) -> Readers:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    def rows(sheet: Any) -> Rows:
        refuse_oversize(sheet.nrows, sheet.ncols)
        return [[*map(value, row), *[""] * (sheet.ncols - len(row))] for row in sheet.get_rows()]

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )
    return {sheet.name: partial(rows, sheet) for sheet in sorted(book.sheets(), key=lambda sheet: sheet.visibility)}


def _try_in_another_process(content: bytes) -> None:
    """A damaged size field in an xls file can make calamine abort, which would end the dashboard too."""
    command = [sys.executable, "-P", "-c", _TRIAL]
    subprocess.run(command, input=content, capture_output=True, check=True, timeout=_TRIAL_SECONDS)


def _refuse_oversize_sheets(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        raise DataError(
            f"The workbook unpacks to more than the limit of {limits.MAX_UNPACKED_MB} MB. "
            "Save the sheet that you need as CSV."
        )
    # calamine allocates the whole rectangle around a sheet's cells, so that one stray cell in a far
    # corner would exhaust the memory and end the process.
    for name in archive.namelist():
        if name == "content.xml":
            _refuse_oversize_ods(archive.read(name))
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            xml = archive.read(name)
            rows = re.findall(rb' r="[A-Z]+(\d{4,7})"[^>/]*>', xml) or [b"1"]
            letters = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml)) or {b"A"}
            width = max(sum((c - 64) * 26**k for k, c in enumerate(reversed(column))) for column in letters)
            refuse_oversize(max(map(int, rows)), width)


def _refuse_oversize_ods(xml: bytes) -> None:
    """An ods file writes a run of rows or cells once, with a count. Empty runs at the end cost nothing."""
    for sheet in re.split(rb"<table:table[ >]", xml):
        row = column = height = width = 0
        for tag, attributes in re.findall(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*)>", sheet):
            repeated = re.search(rb'-repeated="(\d+)"', attributes)
            run = int(repeated[1]) if repeated else 1
            row, column = (row + run, 0) if tag == b"row" else (row, column + run)
            if b"value-type" in attributes:
                height, width = row, max(width, column)
        refuse_oversize(height, width)


def _read_sheet(rows: Rows) -> Grid:
    if not rows:
        return Grid([])
    columns = list(zip(*rows, strict=True))
    stored = np.array([[type(cell) in (int, float) for cell in column] for column in columns]).T
    return Grid([trimmed(pa.array([_as_text(cell) for cell in column])) for column in columns], stored)


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    return str(cell)
