"""Telling a saved fit from a table, without loading the engine."""

from pathlib import Path

SUFFIX = ".nc"
_MARK = b"\x89HDF"


def is_saved_fit_at(path: str) -> bool:
    """From its first bytes or its name, so that a damaged one is not taken for a table."""
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            return stream.read(len(_MARK)) == _MARK or file.suffix.lower() == SUFFIX
    except OSError:  # The reader says what is wrong with the path.
        return False
