"""Additions to the HTML page that Streamlit sends first.

- The cookie by which a browser gets its data back after a reload.
- `watchdog.js`, which tells the visitor why, should the page stay blank.
- `history.js`, which keeps Back for pages.
- Two that bring the first chart sooner.
"""

from functools import cache
from pathlib import Path

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import Message, Scope, Send

from dpd_core.ui.startup import internals

_SCRIPTS = ("watchdog.js", "history.js")
# Without a GPU, Streamlit's pulsing placeholders take most of a core while the page loads.
_STILL = '<style>[data-testid*="Skeleton"], [data-testid*="Skeleton"] * { animation: none !important; }</style>'
# With these, Streamlit would send the page compressed, in part or not at all.
_SHORTCUTS = ("accept-encoding", "if-none-match", "if-modified-since", "range")


@cache
def _additions() -> bytes:
    scripts = "".join(f"<script>{Path(__file__).with_name(name).read_text('utf-8')}</script>" for name in _SCRIPTS)
    # Plotly takes the browser a second to load, which it can spend while the server starts.
    plotting = f'<script type="module">import("{url}")</script>' if (url := internals.plotting_script()) else ""
    return (scripts + plotting + _STILL).encode()


def is_asked_for(scope: Scope) -> bool:
    """A downloaded report is HTML too, but comes from /media/."""
    wants_html = "text/html" in Headers(scope=scope).get("accept", "")
    return scope.get("method") == "GET" and wants_html and "/media/" not in scope["path"]


def ask_for_it_whole(scope: Scope) -> None:
    headers = MutableHeaders(scope=scope)
    for name in _SHORTCUTS:
        del headers[name]


class Amender:
    """Stands in for `send`. A reply comes as its headers and then pieces of its body, which are held until the last."""

    def __init__(self, send: Send, cookie: str | None) -> None:
        self._send, self._cookie = send, cookie
        self._start: Message | None = None
        self._body = b""

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start" and "text/html" in Headers(scope=message).get("content-type", ""):
            self._start = message
        elif self._start is None:  # Not a page after all.
            await self._send(message)
        else:
            self._body += message["body"]
            if not message.get("more_body"):
                await self._send_page(self._start)

    async def _send_page(self, start: Message) -> None:
        page, headers = self._body.replace(b"</head>", _additions() + b"</head>", 1), MutableHeaders(scope=start)
        headers["content-length"] = str(len(page))
        headers["cache-control"] = "private, no-cache"  # A shared cache must not hand one cookie to two browsers.
        if self._cookie:
            headers.append("set-cookie", self._cookie)
        await self._send(start)
        await self._send({"type": "http.response.body", "body": page})
