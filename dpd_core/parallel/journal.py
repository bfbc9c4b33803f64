"""Results on disk as they finish, one JSON line each."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dpd_core.errors import SettingsError


class Journal:
    """A checkpoint that the user named, so any trouble with it stops the work."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def records(self, mark: str, work: str, latest: int) -> list[dict[str, Any]]:
        """The whole lines, which all begin with the key `mark` and a format up to `latest`. Other files are refused."""
        lines = self.path.read_bytes().splitlines() if self.path.is_file() else []
        opening = f'{{"{mark}": '.encode()
        if lines and not opening.startswith(lines[0][: len(opening)]):
            raise SettingsError(
                f"{self.path} is not a {work} checkpoint. Name a new file, so that this one is left alone."
            )
        records = list(_whole(lines, mark))
        if any(record[mark] not in range(1, latest + 1) for record in records):
            raise SettingsError(f"{self.path} is from a later dpd-garch. Upgrade, or name a new file.")
        return records

    def append(self, record: dict[str, Any]) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="utf-8") as file:
                # The line break goes first, to part this record from one that a kill cut short.
                file.write(("\n" if file.tell() else "") + json.dumps(record))
        except OSError as error:
            self._cannot_write(error)

    def _cannot_write(self, error: OSError) -> None:
        raise SettingsError(
            f"Cannot write the checkpoint {self.path} ({error.strerror}). Name another file."
        ) from error


def as_journal(checkpoint: str | Path | Journal | None) -> Journal | None:
    if isinstance(checkpoint, Journal):
        return checkpoint
    return Journal(Path(checkpoint)) if checkpoint else None


def _whole(lines: list[bytes], mark: str) -> Iterator[dict[str, Any]]:
    for line in lines:
        try:
            record = json.loads(line)
        except ValueError:
            continue
        if isinstance(record, dict) and mark in record:
            yield record
