"""What every request passes before Streamlit sees it.

Streamlit alone would serve the page under any name and then refuse its WebSocket, which leaves a blank screen. It would
also ask an outside service for its own address whenever it met an Origin that it did not know.
"""

import logging
import os
from pathlib import Path

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from dpd_core.errors import SettingsError
from dpd_core.ui.startup import browser_key
from dpd_core.ui.startup.admission import SETTING, Admission, public_addresses, refusal

# Probes call a container by whatever name it has.
_HEALTH = ("/_stcore/health", "/_stcore/script-health-check", "/healthz")
_WATCHDOG = b"<script>%b</script></head>" % Path(__file__).with_name("watchdog.js").read_bytes()
_NO_WEBSOCKET = (
    "The page has loaded, but its WebSocket has not connected. If you run this dashboard behind a proxy, have it pass "
    "on the Upgrade and Connection headers. Otherwise a firewall may be blocking WebSockets."
)


def configured() -> Admission:
    """Read at each request, because Streamlit copies its secrets into the environment whenever they change."""
    return Admission(
        public_addresses(os.environ.get(SETTING, "")),
        tuple(st.get_option("server.allowedHosts")),
        (*st.get_option("server.corsAllowedOrigins"), st.get_option("browser.serverAddress")),
        st.get_option("server.enableCORS"),
        st.get_option("server.address") or "0.0.0.0",
    )


def _refuse(scope: Scope, reason: str, status: int = 403) -> ASGIApp:
    logging.getLogger(__name__).warning("Refused a request: %a", reason)
    if scope["type"] == "websocket":
        return WebSocketClose(1008)
    return PlainTextResponse(reason, status, {"X-Content-Type-Options": "nosniff"})


def _vouch(headers: MutableHeaders, rules: Admission) -> None:
    """Word an admitted WebSocket's headers so that Streamlit's own check, which knows no public URL, lets it pass."""
    if "origin" in headers and not rules.is_own_page(headers["origin"], headers["host"]):
        del headers["cookie"]  # Cookies ignore ports, so a page on another port would get this visitor's data.
    del headers["origin"]
    headers["host"] = rules.hosts[0].replace("*", "any") if rules.hosts else headers["host"]


def _as_first_page(send: Send, cookie: str | None) -> Send:
    """`send`, but a page gains the watchdog and the browser's key."""
    start: Message = {}
    body = bytearray()

    async def amended(message: Message) -> None:
        if message["type"] == "http.response.start" and "text/html" in Headers(scope=message).get("content-type", ""):
            start.update(message)
        elif not start:
            await send(message)
        else:
            body.extend(message["body"])
            if not message.get("more_body"):
                page, headers = bytes(body).replace(b"</head>", _WATCHDOG, 1), MutableHeaders(scope=start)
                # A shared cache must not hand one key to two browsers.
                headers.update({"content-length": str(len(page)), "cache-control": "private, no-cache"})
                if cookie:
                    headers.append("set-cookie", cookie)
                await send(start)
                await send({"type": "http.response.body", "body": page})

    return amended


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        try:
            rules = configured()
        except SettingsError as error:
            return await _refuse(scope, str(error), 500)(scope, receive, send)
        scope, request = dict(scope), HTTPConnection(scope)
        is_secure = "https" in (scope["scheme"], request.headers.get("x-forwarded-proto"))
        if not st.get_option("server.baseUrlPath") and (prefix := rules.prefix(scope["path"])):
            scope["root_path"] = prefix
        if answer := self._own_answer(scope, rules, is_secure):
            return await answer(scope, receive, send)
        headers = MutableHeaders(scope=scope)
        if scope["type"] == "websocket":
            _vouch(headers, rules)
        elif scope["method"] == "GET" and "text/html" in headers.get("accept", "") and "/media/" not in scope["path"]:
            for name in ("accept-encoding", "if-none-match", "if-modified-since", "range"):  # Get it whole and plain.
                del headers[name]
            send = _as_first_page(send, browser_key.offer(request.cookies, is_secure))
        return await self._app(scope, receive, send)

    @staticmethod
    def _own_answer(scope: Scope, rules: Admission, is_secure: bool) -> ASGIApp | None:
        headers, path = Headers(scope=scope), scope["path"]
        host, origin = headers.get("host", ""), headers.get("origin")
        if scope["type"] == "http" and path.removeprefix(scope.get("root_path", "")) in _HEALTH:
            return None
        if not rules.admits_host(host):
            return _refuse(scope, refusal(f"{'https' if is_secure else 'http'}://{host}"))
        # Reading is left to CORS. The page's own scripts come with an Origin, and must load to explain a refusal.
        if origin and scope.get("method") != "GET" and not rules.admits_origin(origin, host):
            return _refuse(scope, refusal(origin))
        if scope["type"] == "http" and path.endswith("/_dpd/why"):
            return PlainTextResponse(_NO_WEBSOCKET)
        if scope["type"] == "http" and path == scope.get("root_path"):  # The page finds its files by relative paths.
            return RedirectResponse(f"{path}/?{scope['query_string'].decode('latin-1')}".removesuffix("?"))
        return None
