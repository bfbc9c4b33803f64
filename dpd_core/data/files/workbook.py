"""Excel workbooks, read with calamine."""

import datetime
import io
import re
import subprocess
import sys
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from dpd_core.data import limits
from dpd_core.data.files.grid import Grid, matches, refuse_oversize, trimmed
from dpd_core.data.options import Reading, quoted
from dpd_core.errors import DataError

# A cover sheet has a few figures; a series has at least this many rows of them.
_SERIES_ROWS = 40
_TRIAL_SECONDS = 60
_TRIAL = """
import io, sys, python_calamine
try:
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sys.exit(any(book.get_sheet_by_name(name).width > 256 for name in book.sheet_names))  # xls allows no more
except python_calamine.CalamineError:
    pass
"""


def read_workbook(content: bytes, reading: Reading) -> Grid:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _refuse_oversize_sheets(zipfile.ZipFile(io.BytesIO(content)))
        else:
            _try_in_another_process(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        return _choose_sheet(book, [sheet.name for sheet in sheets], reading)
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError as error:
        raise DataError("The workbook has a password. Save a copy without one.") from error
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        raise DataError("The file is damaged or is not a workbook. Save it again as xlsx or CSV.") from error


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
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            xml = archive.read(name)
            rows = re.findall(rb' r="[A-Z]+(\d{4,7})"[^>/]*>', xml) or [b"1"]
            letters = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml)) or {b"A"}
            width = max(sum((c - 64) * 26**k for k, c in enumerate(reversed(column))) for column in letters)
            refuse_oversize(max(map(int, rows)), width)


def _choose_sheet(book: Any, names: list[str], reading: Reading) -> Grid:
    chosen = reading.chosen("sheet", names)
    best, best_name, most = Grid([]), chosen or "", 0
    for name in [chosen] if chosen else names:
        grid = _read_sheet(book.get_sheet_by_name(name))
        rows = max((int(matches(column, r"^\D{0,12}\d").sum()) for column in grid.columns), default=0)
        if rows > most:
            best, best_name, most = grid, name, rows
        if rows >= _SERIES_ROWS:
            break
    if most == 0:
        place = f"The sheet {quoted(chosen)}" if chosen else "The workbook"
        raise DataError(
            f"{place} holds no numbers. Choose another, or, if its cells are formulas, "
            "open and save it so that their results are stored."
        )
    if len(names) > 1:
        reading.record("sheet", best_name, names, "It is the first sheet that holds a table of numbers.")
    return best


def _read_sheet(sheet: Any) -> Grid:
    if sheet.end is None:
        return Grid([])
    refuse_oversize(sheet.end[0] + 1, sheet.end[1] + 1)
    # Empty margins stay, so that messages give the row numbers that the spreadsheet shows.
    columns = list(zip(*sheet.to_python(skip_empty_area=False), strict=True))
    stored = np.array([[type(cell) in (int, float) for cell in column] for column in columns]).T
    return Grid([trimmed(pa.array([_as_text(cell) for cell in column])) for column in columns], stored)


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    return str(cell)
