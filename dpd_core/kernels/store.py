"""Compiled code and tables on disk. A file that is missing, damaged or made for another key is as good as none.

So is one that another user could have written: the digest guards against damage, not against them.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from dpd_core.disk import write_whole
from dpd_core.folders import (
    cache_root,
    code_cache,
    is_fit_for_code,
    make_private,
    open_to_others,
    others_can_write,
    spare_root,
)

_FOLDER = "compiled"
_MOST_FILES = 1500  # Most are under 100 kB.
_DIGEST_SIZE = hashlib.sha256().digest_size


def _name(key: str) -> str:
    return f"{hashlib.sha256(key.encode()).hexdigest()[:40]}.code"


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(_name(key).encode() + content).digest()


def _folder() -> Path:
    if not (chosen := os.environ.get("DPD_COMPILED_DIR")):
        return code_cache(_FOLDER)
    with suppress(OSError):
        make_private(Path(chosen))
    return Path(chosen) if is_fit_for_code(Path(chosen)) else spare_root() / _FOLDER


def _read(folder: Path, key: str) -> bytes | None:
    with (folder / _name(key)).open("rb") as file:
        if others_can_write(os.fstat(file.fileno())) or open_to_others(folder):
            return None
        stored = file.read()
    content = stored[_DIGEST_SIZE:]
    return content if stored[:_DIGEST_SIZE] == _digest(key, content) else None


def load(key: str) -> bytes | None:
    # The usual folder may have been filled and then made read-only, as in a container.
    for find in (_folder, lambda: cache_root() / _FOLDER):
        with suppress(OSError):
            if content := _read(find(), key):
                return content
    return None


def save(key: str, content: bytes) -> None:
    """Whole or not at all, so that processes may race. The oldest files make room."""
    with suppress(OSError):
        folder = _folder()
        make_private(folder)
        # A draft that a kill leaves behind is named as code is, so that it too makes room in time.
        write_whole(folder / _name(key), _digest(key, content) + content, 0o644, draft_suffix=".code")
        for old in sorted(folder.glob("*.code"), key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
            old.unlink()
