"""Tab-separated text in which some lines were typed with spaces."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.grid import matches
from dpd_core.data.files.numbers import NUMBER
from dpd_core.data.files.vocabulary import role_of
from dpd_core.data.options import Reading, count


def with_tabs(text: str, reading: Reading) -> str:
    """Put tabs in each odd line whose cells then match those of the other lines."""
    lines = text.split("\n")
    array = pa.array(lines, pa.string())
    tabs = pc.count_substring(array, "\t").to_numpy()
    usual = int(np.bincount(tabs[tabs > 0], minlength=1).argmax())
    holed = matches(array, r"(?:^|\t) *(?:\t|$)")
    odd = np.flatnonzero(((tabs != usual) | holed) & matches(array, r"[^\t ] +[^\t ]") | (tabs > usual) & holed)
    sound = np.flatnonzero((tabs == usual) & ~holed)
    if not (len(odd) and len(sound)):
        return text
    model = _shape(lines[sound[len(sound) // 2]].split("\t"))
    candidates = {row: cells for row in odd if _shape(cells := _cells(lines[row])) == model}
    # "1 234,5" is one number, though its line would fit if it were two.
    spaced = [(row, cell.strip()) for row in candidates for cell in lines[row].split("\t") if " " in cell.strip()]
    whole = matches(pa.array([cell for _, cell in spaced], pa.string()), NUMBER)
    for row in {row for (row, _), is_number in zip(spaced, whole, strict=True) if is_number}:
        del candidates[row]
    # An empty cell between two tabs is a missing value, unless the line has cells to spare.
    candidates = {row: cells for row, cells in candidates.items() if cells != lines[row].split("\t")[: len(cells)]}
    if candidates:
        reading.note(f"Read {count(len(candidates), 'row')} in which spaces or extra tabs part the cells.")
    top, names = odd[0], _cells(lines[odd[0]])
    above_data = top == sound[0] - 1 and any(_shape(lines[sound[0]].split("\t")))
    if above_data and tabs[top] < usual == len(names) - 1 and any(map(role_of, names)) and not any(_shape(names)):
        candidates[top] = names
    for row, cells in candidates.items():
        lines[row] = "\t".join(cells)
    return "\n".join(lines)


def _cells(line: str) -> list[str]:
    return re.findall(r"\S+(?: \d\d?:\d\d\S*(?: [AP]M\b)?)?", line)


def _shape(cells: list[str]) -> list[bool]:
    return [re.search(r"\d", cell) is not None for cell in cells]
