"""Starting the dashboard, from a checkout or an installed wheel."""

import gc
import os
import runpy
import signal
import socket
import sys
from pathlib import Path

from dpd_core.errors import SettingsError
from dpd_core.ui.startup import admission, internals

_PACKAGE = Path(__file__).resolve().parents[2]


def app_path() -> Path:
    installed = _PACKAGE / "_dashboard" / "app.py"
    return installed if installed.is_file() else _PACKAGE.parent / "app.py"


def serve(port: int | None, address: str | None, open_browser: bool, public_url: str | None = None) -> None:
    if port is not None and not 0 < port < 2**16:
        raise SettingsError(f"The port is {port}. Give one from 1 to 65535.")
    public_url = public_url or os.environ.get(admission.SETTING, "")
    if admission.public_addresses(public_url):
        os.environ[admission.SETTING] = public_url
        print(f"Visitors open {public_url}", flush=True)
    elif address not in (None, *admission.LOOPBACK):
        os.environ.setdefault("STREAMLIT_SERVER_ALLOWED_HOSTS", "*")  # Visitors may use any of this machine's names.
        print(f"Visitors use this machine's name, {socket.gethostname()}, or its IP address.", flush=True)
    # The matrices here are tiny, and idle BLAS threads spin on cores that the sampler needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stop in (signal.SIGINT, signal.SIGTERM):  # Raised again after an orderly shutdown, which is no failure.
        signal.signal(stop, lambda *_: sys.exit(0))
    gc.disable()  # Until the warm-up ends, which says why.
    if address and address.startswith("unix://"):
        _serve_on_socket(Path(address.removeprefix("unix://")).expanduser())
        return
    flags = {
        "server.port": port,
        "server.address": address,
        "browser.serverAddress": address and admission.local_name(address),
        "server.headless": None if open_browser else "true",
    }
    given = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
    # `python -m streamlit run`, in this process, which saves starting another.
    sys.argv = ["streamlit", "run", str(app_path()), *given]
    runpy.run_module("streamlit", run_name="__main__")


def _serve_on_socket(path: Path) -> None:
    """Streamlit's own command cannot put an `st.App` on a Unix socket."""
    import uvicorn

    internals.configure(app_path(), {"server.headless": True})
    uvicorn.run("app:app", app_dir=str(app_path().parent), uds=str(path), access_log=False)
