"""Tab-separated text in which some lines were typed with spaces."""

import re
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.numbers import NUMBER
from dpd_core.data.files.cells.text import matches
from dpd_core.data.options import Reading
from dpd_core.text import count

_MOST_WORDS_BY_NAME = 3


def with_tabs(text: str, reading: Reading, has_names: bool) -> str:
    """Part each odd line as a usual one is, if it has as many words: of the same kinds, unless it is the header."""
    lines = text.split("\n")
    array = pa.array(lines, pa.string())
    tabs = pc.count_substring(array, "\t").to_numpy()
    usual = int(np.bincount(tabs[tabs > 0], minlength=1).argmax())
    is_odd = (tabs != usual) | matches(array, r"(?:^|\t) *(?:\t|$)")
    if not len(sound := np.flatnonzero(~is_odd)):
        return text
    model = lines[sound[len(sound) // 2]]
    sizes, mended = [len(cell.split()) for cell in model.split("\t")], 0
    # Names and titles have any number of words, so among them only a symbol with a figure or two is a model.
    if has_names and sum(sizes) > _MOST_WORDS_BY_NAME:
        return text
    for row in np.flatnonzero(is_odd & matches(array, r"[^\t ] +[^\t ]") | (tabs > usual)):
        words = lines[row].split()
        is_header = row == sound[0] - 1 and not any(_digits(lines[row])) and any(_digits(lines[row + 1]))
        if not (_digits(lines[row]) == _digits(model) or (is_header and len(words) == sum(sizes))):
            continue
        # "1 234,5" is one number, though its line would fit if it were two.
        spaced = [cell.strip() for cell in lines[row].split("\t") if " " in cell.strip()]
        if not matches(pa.array(spaced, pa.string()), NUMBER).any():
            each = iter(words)
            tabbed = "\t".join(" ".join(islice(each, size)) for size in sizes)
            lines[row], mended = tabbed, mended + (tabbed != lines[row].rstrip())
    if mended:
        reading.note("layout", f"Read {count(mended, 'row')} in which spaces or extra tabs part the cells.")
    return "\n".join(lines)


def _digits(line: str) -> list[bool]:
    return [re.search(r"\d", word) is not None for word in line.split()]
