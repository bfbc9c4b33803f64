"""Results on disk as they finish, one JSON line each."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dpd_core.errors import SettingsError


def records(path: Path, mark: str, work: str) -> Iterator[dict[str, Any]]:
    """The whole lines of a checkpoint, whose records all begin with the key `mark`. Any other file is refused."""
    lines, opening = path.read_bytes().splitlines() if path.is_file() else [], f'{{"{mark}": '.encode()
    if lines and not opening.startswith(lines[0][: len(opening)]):
        raise SettingsError(f"{path} is not a {work} checkpoint. Name a new file, so that this one is left alone.")
    for line in lines:
        try:
            record = json.loads(line)
        except ValueError:
            continue
        if isinstance(record, dict) and mark in record:
            yield record


def append(path: Path, record: dict[str, Any]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as file:
            # The line break goes first, to part this record from one that a kill cut short.
            file.write(("\n" if file.tell() else "") + json.dumps(record))
    except OSError as error:
        raise SettingsError(f"Cannot write the checkpoint {path} ({error.strerror}). Name another file.") from error
