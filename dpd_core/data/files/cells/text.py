"""Whole columns of text at once."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# For RE2 patterns. \pL would be exact, but takes milliseconds to compile at each use.
LETTERS = r"A-Za-z\x{c0}-\x{1fff}\x{3040}-\x{d7af}"


def trimmed(cells: pa.Array) -> pa.Array:
    """Cells without padding, invisible marks, or the wrappers that keep spreadsheets from retyping them."""
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.replace_substring_regex(pc.replace_substring_regex(cells, r"\p{Cf}", ""), r"\p{Zs}", " ")
        for wide in set("".join(cells.filter(matches(cells, r"[！-～٠-٩۰-۹]")).to_pylist())):
            if "！" <= wide <= "～":
                cells = pc.replace_substring(cells, wide, chr(ord(wide) - 0xFEE0))
            elif wide.isdecimal() and not wide.isascii():
                cells = pc.replace_substring(cells, wide, str(int(wide)))
    cells = pc.utf8_trim_whitespace(cells)
    if matches(cells, "^['\"=]").any():
        cells = pc.replace_substring_regex(cells, r"""^(?:=?"(.*)"|'(.*?)'?)$""", r"\1\2")
        cells = pc.utf8_trim_whitespace(cells)
    return cells


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Flags for the cells in which an RE2 pattern is found."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def filled(cells: pa.Array) -> np.ndarray:
    return pc.binary_length(cells).to_numpy() > 0


def distinct(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts in order of appearance, and each cell's position among them."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
