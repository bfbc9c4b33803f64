"""What app.py adds to Streamlit's server, however it was started."""

import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware

from dpd_core.ui.startup import admission, internals, warmup
from dpd_core.ui.startup.gate import Gate

MIDDLEWARE = [Middleware(Gate)]


def _local_url() -> str:
    name = admission.local_name(st.get_option("server.address"))
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    return f"{scheme}://{name}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath').strip('/')}"


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    warmup.start()
    internals.route_every_page_through_app()
    # Past this size, an upload would go through a temporary file.
    MultiPartParser.spool_max_size = (st.get_option("server.maxUploadSize") + 1) * 2**20
    if not st.get_option("server.headless"):  # Streamlit opens no browser for an `st.App`.
        threading.Thread(target=webbrowser.open, args=[_local_url()], daemon=True).start()
    yield
