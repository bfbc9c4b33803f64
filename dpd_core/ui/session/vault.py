"""Visitors' data in the server's memory, bounded in size and in age."""

import pickle
import threading
import time
from collections.abc import Callable
from typing import Any

from cachetools import TTLCache

MB = 2**20
EXPIRY_HOURS = 2
EACH_BYTES = 100 * MB  # The largest upload, and what is read from it.
TOTAL_BYTES = 400 * MB
_SWEEP_SECONDS = 60


class Vault:
    """Contents are pickled, so their size is exact and no tabs share an object. The least recently used go first."""

    def __init__(
        self,
        each: int = EACH_BYTES,
        total: int = TOTAL_BYTES,
        seconds: float = EXPIRY_HOURS * 3600,
        clock: Callable[[], float] = time.time,  # A monotonic clock stands still while a laptop sleeps.
    ) -> None:
        self._each, self._lock = min(each, total), threading.Lock()
        self._held: TTLCache[str, bytes] = TTLCache(total, seconds, clock, len)
        self._is_sweeping = False

    def put(self, key: str, contents: Any) -> bool:
        """False if it is too large. What the key held goes either way, as it would come back in this one's place."""
        packed = pickle.dumps(contents, pickle.HIGHEST_PROTOCOL)
        with self._lock:
            self._held.pop(key, None)
            if len(packed) > self._each:
                return False
            self._held[key] = packed
            if not self._is_sweeping:
                self._is_sweeping = True
                threading.Thread(target=self._sweep, daemon=True).start()
        return True

    def _renewed(self, key: str) -> bytes | None:
        with self._lock:
            if packed := self._held.pop(key, None):
                self._held[key] = packed
        return packed

    def renew(self, key: str) -> bool:
        """Start its time again. False if nothing is held."""
        return self._renewed(key) is not None

    def get(self, key: str) -> Any:
        return pickle.loads(packed) if (packed := self._renewed(key)) else None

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
