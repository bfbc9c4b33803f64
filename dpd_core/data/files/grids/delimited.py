"""Text → cells. The separator is the one that leaves numbers and dates whole."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.date_text import DATE, TIME
from dpd_core.data.files.cells.numbers import NUMBER
from dpd_core.data.files.cells.text import filled, matches, trimmed
from dpd_core.data.files.grids.grid import Grid, refuse_oversize
from dpd_core.data.files.grids.mixed_spacing import with_tabs
from dpd_core.data.options import NONE, Reading
from dpd_core.errors import DataError

# In order of precedence. Commas and spaces come last because they also occur inside numbers.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", NONE: "\x1f", "comma": ",", "spaces": " "}
_VALUE = f"{NUMBER}|{DATE}|{TIME}"
_BETWEEN_SPACES = re.compile(
    r'"([^"]*)"|((?:adj\.? close|stock splits|capital gains|[a-z]{3,9}\.? \d\d?, \d{4}|\S+)(?: [ap]m\b)?)',
    re.I,
)
_CHUNK_ROWS = 5_000
_LONG_TEXT = 1_000_000


def split_text(text: str, reading: Reading, *, has_names: bool = False) -> Grid:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    # A spreadsheet that expects semicolons pads each line of a comma-separated file with them.
    if ";\n" in text and not re.search(r";[^;\n]", text):
        text = text.replace(";", "")
    refuse_oversize(text.count("\n"), 1)
    reading.respell("separator", {mark: name for name, mark in SEPARATORS.items()} | {"\\t": "tab"})
    separator = reading.chosen("separator", list(SEPARATORS)) or _detect(text.split("\n"))
    reading.record("separator", separator, SEPARATORS, "This separator leaves the numbers and dates whole.")
    if separator == "tab":
        text = with_tabs(text, reading, has_names)
    try:
        if separator != "spaces" and '"' not in text and len(text) > _LONG_TEXT:
            return _from_rows(_split_unquoted(text, SEPARATORS[separator]), separator)
        if separator != "spaces":
            try:
                return _to_grid(_records(text, SEPARATORS[separator]), separator)
            except csv.Error:
                pass  # a stray quote has swallowed lines; taken one by one, they cannot be
        return _to_grid((_split_line(line, separator) for line in text.split("\n")), separator)
    except csv.Error as error:
        raise DataError("The file has a line too long to be a table's. Save the table as CSV.") from error


def resplit_single_column(grid: Grid, reading: Reading) -> Grid:
    """Split again where a spreadsheet has put each whole line of a CSV file into one cell."""
    used = [column for column in grid.columns if filled(column).any()]
    if len(used) != 1 or matches(used[0], _VALUE).mean() > 0.2:
        return grid
    lines = pc.replace_substring_regex(used[0], r"[\r\n]", " ").to_pylist()
    return grid if _detect(lines) == NONE else split_text("\n".join(lines), reading)


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines_read = 0
    for record in reader:
        if reader.line_num > lines_read + 1 and any(re.search(r"\n[-\d]", cell) for cell in record):
            raise csv.Error("a quoted cell holds rows of data")
        lines_read = reader.line_num
        yield record


def _split_line(line: str, separator: str) -> list[str]:
    if separator == "spaces":
        return [in_quotes or bare for in_quotes, bare in _BETWEEN_SPACES.findall(line)]
    return next(csv.reader([line], delimiter=SEPARATORS[separator], skipinitialspace=True), [])


def _to_grid(records: Iterable[list[str]], separator: str) -> Grid:
    # Arrow holds a chunk in a fraction of the memory that Python's strings take.
    chunks, height, width = [pa.array([], pa.list_(pa.string()))], 0, 1
    records = iter(records)
    while chunk := list(islice(records, _CHUNK_ROWS)):
        height, width = height + len(chunk), max(width, *map(len, chunk))
        refuse_oversize(height, width)
        chunks.append(pa.array(chunk, pa.list_(pa.string())))
    return _from_rows(pa.concat_arrays(chunks), separator)


def _split_unquoted(text: str, delimiter: str) -> pa.Array:
    """As the csv module would, many times faster."""
    lines = pc.split_pattern(pa.array([text]), "\n").values
    if pc.max(pc.binary_length(lines)).as_py() > csv.field_size_limit() and delimiter not in text:
        raise csv.Error("a cell is too long")
    refuse_oversize(len(lines), pc.max(pc.count_substring(lines, delimiter)).as_py() + 1)
    return pc.split_pattern(lines, delimiter)


def _from_rows(rows: pa.Array, separator: str) -> Grid:
    offsets = rows.offsets.to_numpy()
    widths = np.diff(offsets)
    width = int(widths.max(initial=1))
    cells = pa.concat_arrays([rows.values, pa.array([""])])
    blank = len(cells) - 1
    columns = [trimmed(cells.take(np.where(k < widths, offsets[:-1] + k, blank))) for k in range(width)]
    return Grid(columns, row_widths=widths, separator=separator)


def _detect(lines: list[str]) -> str:
    sample = [line[:2000] for line in lines[:100] + lines[100 :: max(len(lines) // 200, 1)] if line.strip()]
    rows = {name: [_split_line(line, name) for line in sample] for name in SEPARATORS}
    usable = [name for name in SEPARATORS if name == NONE or any(len(row) > 1 for row in rows[name])]
    scores = {name: _digits_in_values(rows[name], name) for name in usable}
    best = next(name for name in usable if scores[name] >= 0.97 * max(scores.values()))
    if best == NONE:
        # "1,250" is one number or two.
        for name in ("comma", "spaces"):
            if scores.get(name, 0) >= 0.97 * scores[NONE] and _is_two_columns(rows[name], name):
                return name
    return best


def _digits_in_values(rows: list[list[str]], separator: str) -> float:
    """How many of the digits lie in cells that are a number, a date or a time."""
    if separator != NONE and sum(len(row) > 1 for row in rows) < 0.3 * len(rows):
        return 0.0
    cells = trimmed(pa.array([cell for row in rows for cell in row], pa.string()))
    digits = pc.count_substring_regex(cells, r"\d").to_numpy()
    # The pieces of "2 Jan 2020" or "1 234,5" are numbers too, so spaces must win clearly.
    return float(digits[matches(cells, _VALUE)].sum()) * (0.98 if separator == "spaces" else 1)


def _is_two_columns(rows: list[list[str]], separator: str) -> bool:
    pairs = [row for row in rows if len(row) == 2 and re.fullmatch(r"[-+]?\d{1,18}", row[0].strip())]
    if len(pairs) < 3:
        return False
    if any(re.match(r"0\d", second) or first.strip() == "-0" for first, second in pairs):
        return False
    steps = np.diff([int(first) for first, _ in pairs])
    if (steps > 0).all() or (steps < 0).all():  # row numbers, or dates
        return True
    headers = [row for row in rows if not any(re.search(r"\d", cell) for cell in row)]
    return separator == "comma" and any(len(row) == 2 for row in headers) and min(map(len, rows[-9:])) == 2
