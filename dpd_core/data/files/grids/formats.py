"""Binary formats, told by their first bytes: those that hold typed tables, and those that are refused by name."""

import io
import re
import warnings
from collections.abc import Callable
from typing import TypeAlias

import pandas as pd
import pyarrow as pa

from dpd_core.data.files.grids.grid import refuse_oversize
from dpd_core.data.files.grids.r_data import r_tables
from dpd_core.errors import DataError

REMEDY = "Save the table as CSV, xlsx or Parquet."
Tables: TypeAlias = dict[str, pd.DataFrame]


def _stata(content: bytes) -> Tables:
    return {"data": pd.read_stata(io.BytesIO(content), convert_categoricals=False)}


def _feather(content: bytes) -> Tables:
    file, rows = pa.ipc.open_file(content), 0
    for number in range(file.num_record_batches):
        rows += len(file.get_batch(number))
        refuse_oversize(rows, len(file.schema))
    return {"data": pd.read_feather(io.BytesIO(content))}


_READERS: dict[str, tuple[bytes, Callable[[bytes], Tables]]] = {
    "Stata": (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", _stata),
    "R data": (
        rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
        r_tables,
    ),
    "Feather": (rb"ARROW1", _feather),
}
_REFUSED = {
    "a PDF document": rb"%PDF",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP",
    "a rich-text document": rb"\{\\rtf",
    "an SQLite database": rb"SQLite format",
    "a DuckDB database": rb".{8}DUCK[\0-\x7f]\0",
    "an Access database": rb"\0\x01\0\0Standard (?:Jet|ACE)",
    "a dBase table": rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{7}\0\0\0",
    "a SAS data set": rb"\0{12}\xc2\xea\x81\x60",
    "a SAS transport file": rb"HEADER RECORD\*{7}LIB",
    "an SPSS data set": rb"\$FL[23]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an EViews workfile": rb"New MicroTSP Workfile|EViews File",
    "an HDF5 file": rb"\x89HDF",
    "a netCDF file": rb"CDF[\x01\x02\x05]",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an old Feather file": rb"FEA1",
    "an Arrow stream": rb"\xff\xff\xff\xff..\0\0",
    "an Avro file": rb"Obj\x01",
    "an ORC file": rb"ORC[\0-\x08\x0a\x11].*[\0-\x08]",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a tar archive": rb".{257}ustar[\0 ]",
}
_ZIPPED = {
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers or Pages document",
    "[Content_Types].xml": "an office document, but not a workbook",
    "mimetype": "an office document, but not a workbook",
}


def read_typed(content: bytes) -> Tables | None:
    """None if the content is of no binary format that is known here."""
    for kind, (mark, read) in _READERS.items():
        if re.match(mark, content):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", UnicodeWarning)
                    tables = read(content)
            except DataError:
                raise
            except ImportError as error:
                raise DataError(f"To read {kind} files, run: pip install --prefer-binary {error.name}") from error
            except Exception as error:  # each library has errors of its own
                raise DataError(f"The {kind} file is damaged, or holds more than plain tables. {REMEDY}") from error
            if not tables:
                raise DataError(f"The {kind} file holds no table. {REMEDY}")
            return tables
    for kind, mark in _REFUSED.items():
        if re.match(mark, content[:300], re.DOTALL):
            raise _refusal(kind)
    return None


def refuse_document(members: list[str]) -> None:
    """Name a zip file that is really another program's document."""
    for member, kind in _ZIPPED.items():
        if member in members:
            raise _refusal(kind)


def _refusal(kind: str) -> DataError:
    remedy = "Unpack it first." if kind.endswith("archive") else REMEDY
    return DataError(f"The file is {kind}, which cannot be read. {remedy}")
