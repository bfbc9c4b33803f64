"""Dashboards from this checkout or others, each started with the cache that its own `make setup` leaves."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from dpd_core.folders import cache_root
from tests.dashboard import browser as ui

Launcher = Callable[..., AbstractContextManager[Any]]


def _launcher(checkout: Path, samples: tuple[str, ...]) -> Launcher:
    cache = cache_root() / "benchmarks" / hashlib.sha256(bytes(checkout)).hexdigest()[:12]
    code = {"PYTHONPATH": str(checkout), "DPD_COMPILED_DIR": str(cache)}
    setup = re.findall(r"-m (dpd_core\S+)", (checkout / "Makefile").read_text())[0]
    # Setup skips what it finds in the user's cache, which the servers below do not see.
    alone = code | {"DPD_CACHE_DIR": str(cache)}
    subprocess.run([sys.executable, "-m", setup, *samples], cwd=checkout, env=os.environ | alone, check=True)

    @contextmanager
    def launch(port: int | None = None) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            copy = shutil.copytree(cache, Path(folder) / "compiled")
            with ui.dashboard(Path(folder), port, **code | {"DPD_COMPILED_DIR": str(copy)}) as server:
                yield server
                assert "Traceback" not in server.log.read_text(), server.log.read_text()

    return launch


def checkouts(samples: tuple[str, ...] = ("eurchf",)) -> dict[str, Launcher]:
    """The folders named on the command line, or else this one. Their setup is spared the other samples."""
    return {name: _launcher(Path(name).resolve(), samples) for name in sys.argv[1:] or ["."]}
