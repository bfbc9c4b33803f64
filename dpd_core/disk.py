"""Writing a file whole or not at all, and peeking at one."""

import os
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, content: bytes, mode: int = 0o666, draft_suffix: str = ".part") -> None:
    """Aside and then renamed, so that no reader sees half a file, and a full disk leaves the old one as it was."""
    draft = path.with_name(os.urandom(8).hex() + draft_suffix)
    try:
        draft.touch(mode)
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def opening_bytes(path: str, count: int) -> bytes | None:
    """None if it is no plain file that can be read. A pipe is left unread, and the reader says what else is wrong."""
    file = Path(path).expanduser()
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(count)
    return None
