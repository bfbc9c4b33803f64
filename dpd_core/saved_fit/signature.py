"""Telling a saved fit from a table, without loading the engine."""

from contextlib import suppress
from pathlib import Path

_MARK = b"\x89HDF"


def is_saved_fit_at(path: str) -> bool:
    """Any HDF5 file passes, since none is read as a table. A pipe is left unread."""
    file = Path(path).expanduser()
    with suppress(OSError):  # The reader says what is wrong with the path.
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(len(_MARK)) == _MARK
    return False
