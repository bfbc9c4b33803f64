"""The uses of Streamlit's private interface."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any


def route_every_page_through_app() -> None:
    """Have even a cold deep link go through app.py, which holds it until the warm-up's imports are done.

    Two threads that import the same packages can deadlock. Should Streamlit drop this switch, such a link runs its
    page first, and `ensure_navigation` takes over.
    """
    with suppress(ImportError):
        from streamlit.runtime.pages_manager import PagesManager

        PagesManager.uses_pages_directory = False


def plotting_script() -> str | None:
    """The address of the script that draws charts, relative to the page. None if Streamlit has renamed it."""
    import streamlit

    root = Path(streamlit.__file__).with_name("static")
    return next((f"./{path.relative_to(root).as_posix()}" for path in root.glob("static/js/PlotlyChart.*.js")), None)


def configure(script: Path, options: dict[str, Any]) -> None:
    """Read the settings beside `script`, as `streamlit run` would. Only serving on a Unix socket needs this."""
    from streamlit import config

    config._main_script_path = str(script)
    if hosts := os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS"):
        options = options | {"server.allowedHosts": hosts.split()}
    config.get_config_options(force_reparse=True, options_from_flags=options)
