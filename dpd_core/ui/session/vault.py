"""Visitors' workspaces in the server's memory, bounded in size and in age."""

import threading
import time
from collections.abc import Callable

from cachetools import TTLCache

from dpd_core.workspace.record import MAX_BYTES, Workspace, memory_of

EXPIRY_HOURS = 2
TOTAL_BYTES = 3 * MAX_BYTES  # So that a full workspace fits, with the update that it can undo.
_MOST_COPIES = 2_000
_SWEEP_SECONDS = 60


def _memory(workspace: Workspace) -> dict[int, int]:
    return workspace.memory | memory_of(workspace.update.earlier.values() if workspace.update else ())


class Vault:
    """The least recently used go first. What several copies share is counted once."""

    def __init__(
        self,
        total: int = TOTAL_BYTES,
        seconds: float = EXPIRY_HOURS * 3600,
        clock: Callable[[], float] = time.time,  # A monotonic clock stands still while a laptop sleeps.
    ) -> None:
        self._total = total
        self._lock = threading.Lock()
        self._held: TTLCache[str, tuple[Workspace, dict[int, int]]] = TTLCache(_MOST_COPIES, seconds, clock)
        self._is_sweeping = False

    def _make_room(self) -> None:
        sizes: dict[int, int] = {}
        is_full = False
        for key, (_, memory) in reversed(list(self._held.items())):
            sizes |= memory
            is_full = is_full or (bool(memory) and sum(sizes.values()) > self._total)
            if is_full:
                del self._held[key]

    def put(self, key: str, workspace: Workspace) -> None:
        memory = _memory(workspace)
        with self._lock:
            before = self._held.pop(key, None)
            self._held[key] = (workspace, memory)
            if before is None or before[1] != memory:
                self._make_room()
            if not self._is_sweeping:
                self._is_sweeping = True
                threading.Thread(target=self._sweep, daemon=True).start()

    def get(self, key: str) -> Workspace | None:
        """Its time starts again."""
        with self._lock:
            held = self._held.pop(key, None)
            if held is None:
                return None
            self._held[key] = held
        return held[0]

    def starting_with(self, prefix: str) -> list[str]:
        """The keys, least recently used first."""
        with self._lock:
            return [key for key in self._held if key.startswith(prefix)]

    def forget(self, key: str) -> None:
        with self._lock:
            self._held.pop(key, None)

    def _sweep(self) -> None:
        """The cache drops what has expired only when it is used, and an idle server must drop it too."""
        while True:
            time.sleep(_SWEEP_SECONDS)
            with self._lock:
                self._held.expire()
                if not self._held:
                    self._is_sweeping = False
                    return
