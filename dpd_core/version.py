"""The version: a number for people, and a digest of the source, which changes by itself with every edit.

A checkout, a wheel and a container of the same code get the same version, with or without Git. The build runs this file
on its own, so it imports nothing of the package.
"""

import hashlib
from functools import cache
from pathlib import Path

_NUMBER = "0.3.0"
_SOURCE_TYPES = {".py", ".js", ".css", ".html", ".csv", ".json"}


@cache
def version(package: Path = Path(__file__).parent) -> str:
    files = {path.relative_to(package).as_posix(): path for path in package.rglob("*") if path.suffix in _SOURCE_TYPES}
    digest = hashlib.sha256()
    # Only a wheel has the dashboard's scripts here, editors leave hidden files, and Git on Windows changes line ends.
    for name in sorted(name for name in files if not name.startswith("_dashboard/") and "/." not in f"/{name}"):
        digest.update(b"\0".join([name.encode(), files[name].read_bytes().replace(b"\r\n", b"\n"), b""]))
    return f"{_NUMBER}+s{digest.hexdigest()[:8]}"
