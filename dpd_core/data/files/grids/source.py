"""Get a file's bytes within the limits, tell its kind from its content, and make a grid of it."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from dpd_core.data import limits
from dpd_core.data.files.grids.delimited import split_text
from dpd_core.data.files.grids.encoding import decode
from dpd_core.data.files.grids.formats import read_typed, refuse_document
from dpd_core.data.files.grids.frames import as_pandas
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.files.grids.json_tables import is_json, json_tables, named_rows
from dpd_core.data.files.grids.parquet import read_parquet
from dpd_core.data.files.grids.sheets import Sheets, choose_sheet, sheet_grid, sheets_of
from dpd_core.data.files.grids.workbook import read_workbook
from dpd_core.data.options import Reading
from dpd_core.errors import DataError
from dpd_core.text import count, quoted

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
# Zip and OLE containers, and the bare xls of Excel 2 to 4.
_WORKBOOK = rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\0\x02\x04\x08][\x04-\x10]\0"
_PREVIEW_CHARACTERS = 500_000


def source_name(source: Any) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else "data"


def load_sheets(
    source: Any, reading: Reading, check: Callable[[str, Reading], str] | None = None, *, by_name: bool = False
) -> Sheets:
    """`check` sees delimited text before it is parsed, and may refuse or shorten it. `by_name` if rows have names."""
    if isinstance(frame := as_pandas(source), pd.DataFrame | pd.Series):
        return sheets_of({"": frame})
    content = _unpacked(_read_bytes(source))
    if not content.strip():
        raise DataError("The file is empty. Export it again.")
    if re.match(_WORKBOOK, content):
        return read_workbook(content)
    if content.startswith(b"PAR1"):
        return {"": cache(partial(read_parquet, content))}
    if tables := read_typed(content):
        return sheets_of(tables)
    text = decode(content, reading)
    _refuse_markup(text[:1000].lstrip().lower())
    if is_json(text):
        return sheets_of(named_rows(text) if by_name else json_tables(text))
    grid = split_text(check(text, reading) if check else text, reading, has_names=by_name)
    return {"": lambda: grid}


def load_grid(source: Any, reading: Reading, *, top_only: bool = False) -> Grid:
    """The sheet that the options ask for, or the likeliest. `top_only` spares a preview the parsing of a long text."""
    sheets = load_sheets(source, reading, lambda text, _: text[:_PREVIEW_CHARACTERS] if top_only else text)
    return sheet_grid(sheets, choose_sheet(sheets, reading), reading)


def _read_bytes(source: Any) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        _refuse_large(len(source))
        return bytes(source)
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise DataError(f"Pass a path, bytes, an open file or a DataFrame, not {type(source).__name__}.")
    try:
        if hasattr(source, "read"):
            if getattr(source, "seekable", bool)():
                source.seek(0)  # an upload is read again each time that an option changes
            return _read_limited(source)
        path = Path(source).expanduser()
        _refuse_large(path.stat().st_size)
        with path.open("rb") as file:
            return _read_limited(file)
    except DataError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot open {quoted(source_name(source))}: {cause}. Check the path.") from error


def _read_limited(file: IO[Any]) -> bytes:
    content = bytearray()
    while chunk := file.read(limits.MEGABYTE):
        content += chunk.encode() if isinstance(chunk, str) else chunk
        _refuse_large(len(content))
    return bytes(content)


def _refuse_large(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise DataError(
            f"The file is larger than the limit of {limits.MAX_FILE_BYTES // limits.MEGABYTE} MB. "
            "Save only the dates and the series that you need."
        )


def _unpacked(content: bytes) -> bytes:
    """The file inside a compressed file or a one-file zip archive, as some vendors send it."""
    try:
        for mark, unpack in _STREAMS.items():
            if re.match(mark, content):
                return _read_limited(unpack(io.BytesIO(content)))
        if not content.startswith(b"PK\x03\x04"):
            return content
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "xl/workbook.xml" in names or ("mimetype" in names and b"spreadsheet" in archive.open("mimetype").read(99)):
            return content
        refuse_document(names)
        if len(names) != 1:
            raise DataError(f"The archive holds {count(len(names), 'file')}. Unpack it and choose one.")
        return _read_limited(archive.open(names[0]))
    except DataError:
        raise
    except Exception as error:  # each decompressor has errors of its own
        raise DataError("The file is damaged, cut short or encrypted. Export it again.") from error


def _refuse_markup(opening: str) -> None:
    if opening.startswith(("<!doctype", "<html", "<?xml", "<table", "<head", "<body", "<meta", "<!--")):
        raise DataError(
            "The file is a web page or XML, not a table. If a download failed, repeat it; "
            "otherwise open the file in a spreadsheet and save it as xlsx or CSV."
        )
