"""Telling a saved workspace from a table, without loading the engine."""

from pathlib import Path

from dpd_core.disk import opening_bytes

FILE_NAME = "workspace.dpd"
RECORD = "dpd-workspace.json"  # The first file in its zip.
_FIRST_NAME_AT = 30
_OPENING_BYTES = _FIRST_NAME_AT + len(RECORD)


def is_workspace(name: str, content: bytes) -> bool:
    """From its first bytes or its name, so that a damaged one is not taken for a table."""
    return content[_FIRST_NAME_AT:_OPENING_BYTES] == RECORD.encode() or name.lower().endswith(Path(FILE_NAME).suffix)


def is_workspace_at(path: str) -> bool:
    opening = opening_bytes(path, _OPENING_BYTES)
    return opening is not None and is_workspace(path, opening)
