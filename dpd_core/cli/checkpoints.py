"""A command's checkpoint: the file that the user named, or one in the cache that the work can do without."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.folders import cache_root, writable_cache
from dpd_core.parallel.journal import Journal


class _Scratch(Journal):
    """One that nobody asked for. At its first failure it warns, and keeps no more."""

    def __init__(self, name: Path, is_json: bool) -> None:
        usual = cache_root() / name
        # What an interrupted run left is worth reading, even where no more can be added.
        is_begun = os.path.isfile(usual)  # noqa: PTH113  Path's raises in a folder that may not be entered.
        super().__init__(usual if is_begun else writable_cache(name.parent.name) / name.name)
        self.warnings: list[Finding] = []
        self._is_json = is_json
        self._has_failed = False

    def records(self, mark: str, work: str, latest: int) -> list[dict[str, Any]]:
        try:
            return super().records(mark, work, latest)
        except (OSError, SettingsError):
            self._give_up(f"Cannot read the checkpoint {self.path}")
            return []

    def append(self, record: dict[str, Any]) -> None:
        if not self._has_failed:
            super().append(record)

    def _cannot_write(self, error: OSError) -> None:
        self._give_up(f"Cannot write a checkpoint in {self.path.parent} ({error.strerror})")

    def _give_up(self, trouble: str) -> None:
        self._has_failed = True
        cause = f"{trouble}. The run goes on without one, so work from here on cannot be resumed."
        warning = Finding("no_checkpoint", cause, "To keep it, name a file elsewhere with --checkpoint.")
        if self._is_json:
            self.warnings.append(warning)
        else:  # Now, since at the end it is too late to act on.
            tqdm.write(f"warning: {warning}", file=sys.stderr)


@contextmanager
def checkpointed(arguments: Namespace, name: Path) -> Iterator[tuple[Journal, list[Finding]]]:
    """The checkpoint, and the warnings that it leaves for the output.

    Unless the user named one it is `name` in the cache, and is deleted once the block has succeeded.
    """
    if arguments.checkpoint:
        yield Journal(Path(arguments.checkpoint)), []
        return
    scratch = _Scratch(name, arguments.json)
    yield scratch, scratch.warnings
    with suppress(OSError):
        scratch.path.unlink()
