"""Where caches go, ours and the libraries', when the usual folders cannot be written or are open to others."""

import atexit
import os
import shutil
import stat
import tempfile
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_PROBE_BYTES = 4096  # A full disk may still take an empty file, or one that fits in its inode.


@cache
def _user_cache() -> Path:
    return Path(platformdirs.user_cache_dir("dpd-garch"))


def cache_root() -> Path:
    return Path(os.environ.get("DPD_CACHE_DIR") or _user_cache())


def is_writable(folder: Path) -> bool:
    """By making it and trying: permission bits miss full disks, read-only mounts and network drives."""
    try:
        make_private(folder)
        # tempfile would retry a refusal for ever on Windows.
        probe = folder / f".probe-{os.urandom(8).hex()}"
        try:
            probe.write_bytes(bytes(_PROBE_BYTES))
        finally:
            probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _is_own_group(group: int) -> bool:
    """Many systems give each user a group of their own, and let it write to all their files."""
    import grp
    import pwd

    with suppress(KeyError):
        found, user = grp.getgrgid(group), pwd.getpwuid(os.getuid()).pw_name
        return found.gr_name == user and set(found.gr_mem) <= {user}
    return False


def others_can_write(found: os.stat_result) -> bool:
    """Windows has no such bits, and keeps each user's cache folder to that user."""
    if not hasattr(os, "getuid"):
        return False
    by_group = found.st_mode & stat.S_IWGRP and not _is_own_group(found.st_gid)
    return bool(found.st_uid not in (0, os.getuid()) or found.st_mode & stat.S_IWOTH or by_group)


def open_to_others(folder: Path) -> Path | None:
    """The folder itself if others can write to it, or one above it in which they could replace it."""
    folder = folder.resolve()
    for place in (folder, *folder.parents):
        with suppress(OSError):
            found = place.stat()
            # In a sticky folder, such as /tmp, only its owner can move what belongs to another.
            is_sticky = place != folder and found.st_mode & stat.S_ISVTX and found.st_uid in (0, os.getuid())
            if others_can_write(found) and not is_sticky:
                return place
    return None


@cache
def _say_refused(place: Path) -> None:
    warnings.warn(
        f"Other users can write to {place}, so compiled code is neither read from it nor kept there. Make it yours "
        "alone (chmod go-w), or set DPD_COMPILED_DIR to a folder that is.",
        RuntimeWarning,
        stacklevel=1,
    )


def is_fit_for_code(folder: Path) -> bool:
    """Whoever can write where code is loaded from can run anything as this user. It warns once of such a place."""
    if place := open_to_others(folder):
        _say_refused(place)
    return place is None


def make_private(folder: Path) -> None:
    """With its parents. A lax umask would otherwise make folders that are then refused."""
    for place in reversed([folder, *folder.parents]):
        if not place.is_dir():
            place.mkdir(mode=0o755, exist_ok=True)


@cache
def spare_root() -> Path:
    """A folder among the temporary files. Compiled code is loaded from it, so nobody else may write there."""
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows gives each user their own temporary folder.
    folder = Path(tempfile.gettempdir()) / f"dpd-garch-{'cache' if user is None else user}"
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        is_private = user is None or (found.st_uid == user and not found.st_mode & 0o077)
        if stat.S_ISDIR(found.st_mode) and is_private and is_writable(folder):
            return folder
    single_use = tempfile.mkdtemp(prefix="dpd-garch-")
    atexit.register(shutil.rmtree, single_use, ignore_errors=True)
    return Path(single_use)


def writable_cache(name: str) -> Path:
    """The cache's folder of this name, or a spare one. With neither it is the cache's, and writing there will fail."""
    usual = cache_root() / name
    if not is_writable(usual):
        with suppress(OSError):
            return spare_root() / name
    return usual


def code_cache(name: str) -> Path:
    """As `writable_cache`, for what will be run or unpickled."""
    folder = writable_cache(name)
    return folder if is_fit_for_code(folder) else spare_root() / name


@cache
def redirect_library_caches() -> None:
    """PyTensor and ArviZ fail on import if they cannot write, numba compiles afresh, and matplotlib complains."""
    _user_cache()  # Fixed first, so that downloads saved in a read-only home still open.
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home() raises for a user who has none.

    def usable(*folders: Path) -> bool:
        return all(folder.is_absolute() and is_writable(folder) and not open_to_others(folder) for folder in folders)

    # numba goes here too, when it cannot write beside the source.
    caches = platformdirs.user_cache_path()
    if not usable(caches, platformdirs.user_cache_path("arviz", "arviz")):
        os.environ["XDG_CACHE_HOME"] = str(code_cache("libraries"))
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    compiled = Path(os.environ["LOCALAPPDATA"]) / "PyTensor" if "LOCALAPPDATA" in os.environ else home / ".pytensor"
    if "base_compiledir" not in flags and not (
        usable(compiled) and usable(compiled / "numba", *compiled.glob("comp*"))
    ):
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir='{code_cache('pytensor').as_posix()}',{flags}".rstrip(",")
    if "MPLCONFIGDIR" not in os.environ and not usable(platformdirs.user_config_path()):
        os.environ["MPLCONFIGDIR"] = str(writable_cache("matplotlib"))
