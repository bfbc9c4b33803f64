"""What every request passes before Streamlit sees it. Nothing here bears on a result.

A request says which name the visitor typed (its Host), and which site's page sent it (its Origin). The gate

1. refuses those that `admission.py` does not know, in words that name the remedy;
2. lets the rest through, in a form that Streamlit accepts;
3. amends the first page of a visit, as `first_page.py` explains.

Streamlit alone would serve the page under any name and then refuse its WebSocket, the connection that carries all that
is drawn, which leaves a blank screen. It would also ask an outside service for its own address whenever it met an
Origin that it did not know.

The terms are those of ASGI, Python's interface to web servers: a `scope` describes one request, and a reply is
something to call with `(scope, receive, send)`.
"""

import logging
import os

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from dpd_core.errors import SettingsError
from dpd_core.ui.startup import browser_key, first_page
from dpd_core.ui.startup.admission import SETTING, Admission, public_addresses, refusal

_HEALTH_CHECKS = ("/_stcore/health", "/_stcore/script-health-check", "/healthz")
_WHY_BLANK = "/_dpd/why"  # What the watchdog asks.
_NO_WEBSOCKET = (
    "The page has loaded, but its WebSocket has not connected. If you run this dashboard behind a proxy, have it pass "
    "on the Upgrade and Connection headers. Otherwise a firewall may be blocking WebSockets."
)


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._streamlit = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":  # The server is starting or stopping: this is no request.
            return await self._streamlit(scope, receive, send)
        try:
            rules = configured()
        except SettingsError as error:
            return await _refuse(scope, str(error), 500)(scope, receive, send)

        scope = _with_public_path(scope, rules)
        if reason := _objection(scope, rules):
            return await _refuse(scope, reason)(scope, receive, send)
        if reply := _own_reply(scope):
            return await reply(scope, receive, send)

        if scope["type"] == "websocket":
            _vouch_for(scope, rules)
        elif first_page.is_asked_for(scope):
            first_page.ask_for_it_whole(scope)
            send = first_page.Amender(send, browser_key.offer(HTTPConnection(scope).cookies, _is_secure(scope)))
        return await self._streamlit(scope, receive, send)


def configured() -> Admission:
    """Read at each request, because Streamlit copies its secrets into the environment whenever they change."""
    return Admission(
        public=public_addresses(os.environ.get(SETTING, "")),
        hosts=tuple(st.get_option("server.allowedHosts")),
        origins=(*st.get_option("server.corsAllowedOrigins"), st.get_option("browser.serverAddress")),
        checks_origins=st.get_option("server.enableCORS"),
        listens_on=st.get_option("server.address") or "0.0.0.0",
    )


def _is_secure(scope: Scope) -> bool:
    """Whether the visitor's own connection, which may end at a proxy, is encrypted."""
    return "https" in (scope["scheme"], Headers(scope=scope).get("x-forwarded-proto"))


def _with_public_path(scope: Scope, rules: Admission) -> Scope:
    """A copy. For a dashboard at example.org/garch, it says that paths begin after /garch."""
    prefix = "" if st.get_option("server.baseUrlPath") else rules.prefix(scope["path"])
    return {**scope, "root_path": prefix} if prefix else dict(scope)


def _objection(scope: Scope, rules: Admission) -> str | None:
    """Why the request is refused, if it is."""
    headers = Headers(scope=scope)
    host, origin = headers.get("host", ""), headers.get("origin")
    if scope["type"] == "http" and scope["path"].removeprefix(scope.get("root_path", "")) in _HEALTH_CHECKS:
        return None  # Probes call a container by whatever name it has.
    if not rules.admits_host(host):
        return refusal(f"{'https' if _is_secure(scope) else 'http'}://{host}")
    # Browsers themselves keep other sites from reading a GET, and our scripts must load to explain a refusal.
    if origin and scope.get("method") != "GET" and not rules.admits_origin(origin, host):
        return refusal(origin)
    return None


def _refuse(scope: Scope, reason: str, status: int = 403) -> ASGIApp:
    logging.getLogger(__name__).warning("Refused a request: %a", reason)
    if scope["type"] == "websocket":
        return WebSocketClose(1008)  # "Policy violation".
    return PlainTextResponse(reason, status, {"X-Content-Type-Options": "nosniff"})


def _own_reply(scope: Scope) -> ASGIApp | None:
    """For the two addresses that Streamlit does not know."""
    if scope["type"] != "http":
        return None
    if scope["path"].endswith(_WHY_BLANK):
        return PlainTextResponse(_NO_WEBSOCKET)
    if scope["path"] == scope.get("root_path"):  # From /garch to /garch/, since the page's links are relative.
        query = scope["query_string"].decode("latin-1")
        return RedirectResponse(f"{scope['path']}/?{query}".removesuffix("?"))
    return None


def _vouch_for(scope: Scope, rules: Admission) -> None:
    """Word an admitted WebSocket's headers so that Streamlit's own check, which knows no public URL, lets it pass."""
    headers = MutableHeaders(scope=scope)
    if "origin" in headers and not rules.is_own_page(headers["origin"], headers["host"]):
        del headers["cookie"]  # Cookies ignore ports, so a page on another port would get this visitor's data.
    del headers["origin"]
    if rules.hosts:
        headers["host"] = rules.hosts[0].replace("*", "any")
