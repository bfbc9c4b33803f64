"""A workspace as one file: a zip of its record in JSON, its numbers, and the files that were uploaded."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from dpd_core.data.limits import MEGABYTE
from dpd_core.data.stored_tables import Numbers
from dpd_core.errors import DataError, DpdError
from dpd_core.version import version
from dpd_core.workspace.record import MAX_BYTES, Workspace
from dpd_core.workspace.signature import RECORD
from dpd_core.workspace.soundness import checked
from dpd_core.workspace.sources import Upload

FORMAT = 1
MAX_FILE_MB = 210  # A full workspace fits, however little it shrinks.
_MAX_UNPACKED_BYTES = MAX_BYTES + 100 * MEGABYTE
_NUMBERS = "numbers.bin"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, msgspec.DecodeError, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, ArithmeticError, AttributeError),
)


@dataclass(frozen=True)
class _Heading:
    """All that a later format is sure to have."""

    format: int


@dataclass(frozen=True)
class _Saved(_Heading):
    written_by: str
    workspace: Workspace


class _Writer:
    def __init__(self) -> None:
        self.numbers = Numbers()
        self.uploads: dict[Upload, str] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Upload):
            safe = re.sub(r"[^\w .()-]|^\.", "_", value.name[-100:])
            path = self.uploads.setdefault(value, f"files/{len(self.uploads) + 1}/{safe}")
            return {"name": value.name, "path": path}
        return self.numbers.encode(value)


def to_bytes(workspace: Workspace) -> bytes:
    """The last update is saved as kept."""
    writer = _Writer()
    saved = _Saved(FORMAT, version(), replace(workspace.without_what_is_gone(), update=None))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(RECORD, msgspec.json.encode(saved, enc_hook=writer))
        archive.writestr(_NUMBERS, writer.numbers.content)
        for upload, path in writer.uploads.items():
            archive.writestr(path, upload.content)
    return file.getvalue()


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._numbers = Numbers(archive.read(_NUMBERS), 2 * MAX_BYTES)
        self._uploads: dict[str, Upload] = {}

    def __call__(self, kind: type, stored: Any) -> Any:
        if kind is Upload:
            path = stored["path"]
            if path not in self._uploads:
                self._uploads[path] = Upload(str(stored["name"]), self._archive.read(path))
            return self._uploads[path]
        return self._numbers.decode(kind, stored)


def _too_large(name: str) -> DataError:
    return DataError(
        f"{name} is larger than any workspace, which holds at most {MAX_BYTES // MEGABYTE} MB. "
        "Open the file that “Save workspace” gave, unchanged."
    )


def _unpacked(name: str, content: bytes) -> Workspace:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise _too_large(name)
        record = archive.read(RECORD)
        saved = msgspec.json.decode(record, type=_Heading)
        if saved.format > FORMAT:
            raise DataError(
                f"{name} was saved by a later dpd-garch, in format {saved.format}, and this one reads up to format "
                f"{FORMAT}. Upgrade dpd-garch to open it."
            )
        try:
            return checked(msgspec.json.decode(record, type=_Saved, dec_hook=_Reader(archive)).workspace)
        except DpdError as error:
            raise ValueError(error) from error


def from_bytes(name: str, content: bytes) -> Workspace:
    if len(content) > MAX_FILE_MB * MEGABYTE:
        raise _too_large(name)
    try:
        return _unpacked(name, content)
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(
            f"{name} is damaged, or is not a workspace. Copy or download it again, or open an earlier one."
        ) from error


def from_path(path: str | Path) -> Workspace:
    file = Path(path).expanduser()
    try:
        if file.stat().st_size > MAX_FILE_MB * MEGABYTE:
            raise _too_large(file.name)
        return from_bytes(file.name, file.read_bytes())
    except OSError as error:
        raise DataError(f"{path} cannot be opened: {error.strerror}. Check the path and its permissions.") from error
