"""What became of each sheet, column and block of rows of a file."""

from collections.abc import Iterable
from typing import NamedTuple

from dpd_core.text import listing


class Part(NamedTuple):
    """`what` is "sheet", "column" or "rows". `fate` says what it was used as, or why it was left out."""

    what: str
    name: str
    is_used: bool
    fate: str
    sheet: str = ""


def account_lines(parts: Iterable[Part]) -> list[str]:
    """A sentence for each fate, so that a wide table takes few."""
    names: dict[tuple[bool, str, str], list[str]] = {}
    for part in parts:
        names.setdefault((not part.is_used, part.what, part.fate), []).append(part.name)
    lines = []
    for (is_left_out, what, fate), given in sorted(names.items(), key=lambda item: item[0][0]):
        alike = list(dict.fromkeys(given))
        plural = "s" * (len(alike) > 1 and what != "rows")
        lines.append(f"{'Left out' if is_left_out else 'Used'} {what}{plural} {listing(alike)}: {fate}.")
    return lines
