"""Starting the dashboard, from a checkout or an installed wheel."""

import os
from pathlib import Path

from dpd_core.errors import SettingsError

_PACKAGE = Path(__file__).resolve().parents[2]


def app_path() -> Path:
    installed = _PACKAGE / "_dashboard" / "app.py"
    return installed if installed.is_file() else _PACKAGE.parent / "app.py"


def serve(port: int | None, address: str | None, open_browser: bool) -> None:
    if port is not None and not 0 < port < 2**16:
        raise SettingsError(f"The port is {port}. Give one from 1 to 65535.")
    # The matrices here are tiny, and idle BLAS threads spin on cores that the sampler needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web import cli

    from dpd_core.ui.startup import warmup

    # Even a cold deep link then goes through app.py, which holds it until the warm-up's imports are done:
    # two threads that import the same packages can deadlock.
    PagesManager.uses_pages_directory = False
    warmup.start()
    if address not in (None, "localhost", "127.0.0.1"):
        os.environ.setdefault("STREAMLIT_SERVER_ALLOWED_HOSTS", "*")  # Visitors may use any of this machine's names.
    flags = {"server.port": port, "server.address": address, "server.headless": None if open_browser else "true"}
    given = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
    cli.main(["run", str(app_path()), *given], prog_name="dpd")
