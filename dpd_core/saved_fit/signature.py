"""Telling a saved fit from a table, without loading the engine."""

from dpd_core.disk import opening_bytes

_MARK = b"\x89HDF"


def is_saved_fit_at(path: str) -> bool:
    """Any HDF5 file passes, since none is read as a table."""
    return opening_bytes(path, len(_MARK)) == _MARK
