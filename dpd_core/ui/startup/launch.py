"""Starting the dashboard, from a checkout or an installed wheel."""

import os
import runpy
import sys
from pathlib import Path

from dpd_core.errors import SettingsError
from dpd_core.ui.startup import internals, warmup

_PACKAGE = Path(__file__).resolve().parents[2]


def app_path() -> Path:
    installed = _PACKAGE / "_dashboard" / "app.py"
    return installed if installed.is_file() else _PACKAGE.parent / "app.py"


def serve(port: int | None, address: str | None, open_browser: bool) -> None:
    if port is not None and not 0 < port < 2**16:
        raise SettingsError(f"The port is {port}. Give one from 1 to 65535.")
    # The matrices here are tiny, and idle BLAS threads spin on cores that the sampler needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    internals.route_every_page_through_app()
    warmup.start()
    if address not in (None, "localhost", "127.0.0.1"):
        os.environ.setdefault("STREAMLIT_SERVER_ALLOWED_HOSTS", "*")  # Visitors may use any of this machine's names.
    flags = {"server.port": port, "server.address": address, "server.headless": None if open_browser else "true"}
    given = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
    # `python -m streamlit run`, in this process so that it has the warm-up.
    sys.argv = ["streamlit", "run", str(app_path()), *given]
    runpy.run_module("streamlit", run_name="__main__")
