"""Where caches go, ours and the libraries', when the usual folders cannot be written."""

import atexit
import os
import shutil
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs


@cache
def _user_cache() -> Path:
    return Path(platformdirs.user_cache_dir("dpd-garch"))


def cache_root() -> Path:
    return Path(os.environ.get("DPD_CACHE_DIR") or _user_cache())


def is_writable(folder: Path) -> bool:
    """By making it and trying: permission bits miss read-only mounts and network drives."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # tempfile would retry a refusal for ever on Windows.
        probe = folder / f".probe-{os.urandom(8).hex()}"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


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
    """The cache's folder of this name, or a spare one."""
    return cache_root() / name if is_writable(cache_root() / name) else spare_root() / name


@cache
def redirect_library_caches() -> None:
    """PyTensor and ArviZ fail on import if they cannot write, numba compiles afresh, and matplotlib complains."""
    _user_cache()  # Fixed first, so that downloads saved in a read-only home still open.
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home() raises for a user who has none.

    def usable(*folders: Path) -> bool:
        return all(folder.is_absolute() and is_writable(folder) for folder in folders)

    # numba goes here too, when it cannot write beside the source.
    caches = platformdirs.user_cache_path()
    if not usable(caches, platformdirs.user_cache_path("arviz", "arviz")):
        os.environ["XDG_CACHE_HOME"] = str(writable_cache("libraries"))
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    compiled = Path(os.environ["LOCALAPPDATA"]) / "PyTensor" if "LOCALAPPDATA" in os.environ else home / ".pytensor"
    if "base_compiledir" not in flags and not (
        usable(compiled) and usable(compiled / "numba", *compiled.glob("comp*"))
    ):
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir='{writable_cache('pytensor').as_posix()}',{flags}".rstrip(",")
    if "MPLCONFIGDIR" not in os.environ and not usable(platformdirs.user_config_path()):
        os.environ["MPLCONFIGDIR"] = str(writable_cache("matplotlib"))
