"""Each way to start, asked on loopback with the headers that a proxy or a foreign page would send."""

import asyncio
import http.client
import os
import re
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dpd_core.cli import main
from dpd_core.ui.startup.admission import Admission, public_addresses
from dpd_core.ui.startup.gate import Gate
from dpd_core.ui.startup.launch import app_path
from tests.dashboard.browser import free_port

PUBLIC, SITE = "https://example.org/garch", "example.org"
# The look-ups and temporary files only leave a line in the log. No engine is warmed, and any address binds to loopback.
RECORDED = """
import runpy, socket, sys, tempfile
from streamlit import net_util
from dpd_core.ui.startup import warmup
net_util.get_external_ip = net_util.get_internal_ip = lambda: print("LOOKED UP", flush=True)
tempfile.SpooledTemporaryFile.rollover = lambda self: print("SPOOLED", flush=True)
warmup.start = lambda: None
bind = socket.socket.bind
socket.socket.bind = lambda self, to: bind(self, to if isinstance(to, str) else ("127.0.0.1", to[1]))
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""


class Server:
    def __init__(self, port, path=None):
        self.port, self.path, self.host = port, path, f"127.0.0.1:{port}"

    def _socket(self):
        if not self.path:
            return socket.create_connection(("127.0.0.1", self.port), 30)
        opened = socket.socket(socket.AF_UNIX)
        opened.connect(str(self.path))
        return opened

    def ask(self, path, host, method="GET", body=None, **headers):
        with closing(http.client.HTTPConnection(host)) as connection:
            connection.sock = self._socket()
            headers = {"Accept": "text/html"} | {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            reply.text = reply.read().decode()
            return reply

    def stream(self, host, origin, base=""):
        return connect(f"ws://{host}{base}/_stcore/stream", sock=self._socket(), origin=origin)

    def refuses_stream(self, host, origin):
        with pytest.raises(InvalidStatus, match="403"), self.stream(host, origin):
            pass

    def visit(self, host, origin, base=""):
        """Get the page and its script, open a session, and upload 2 MB to it."""
        script = re.search(r'src="\.(/static/[^"]+)"', self.ask(f"{base}/data", host).text)[1]
        assert "javascript" in self.ask(base + script, host, Origin=origin, Accept="*/*").getheader("content-type")
        cookie = self.ask(f"{base}/_stcore/health", host, Accept="*/*").getheader("set-cookie").split(";")[0]
        with self.stream(host, origin, base) as stream:
            stream.send(BackMsg(rerun_script={}).SerializeToString())
            while not (session := ForwardMsg.FromString(stream.recv(60)).new_session.initialize.session_id):
                pass
            form = b'--b\r\nContent-Disposition: form-data; name="f"; filename="a.csv"\r\n\r\n%b\r\n--b--\r\n'
            reply = self.ask(
                f"{base}/_stcore/upload_file/{session}/1", host, "PUT", form % (b"1\n" * 2**20), Origin=origin,
                Cookie=cookie, X_Xsrftoken=cookie.split("=", 1)[1], Content_Type="multipart/form-data; boundary=b",
            )  # fmt: skip
        assert reply.status == 204


@contextmanager
def started(folder, *command, path=None, **environment):
    server, log = Server(free_port(), path), folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-c", RECORDED, *command], cwd=folder, stdout=output, stderr=output,
            env=os.environ | {"STREAMLIT_SERVER_PORT": str(server.port)} | environment,
        )  # fmt: skip
    try:
        deadline = time.monotonic() + 120
        while True:
            try:
                server.ask("/_stcore/health", "any.name")
                break
            except OSError:
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
        yield server
    finally:
        process.kill()
        process.wait()
    assert not re.search("LOOKED UP|SPOOLED|Traceback", log.read_text())


def test_by_default_only_loopback_is_answered_and_the_rest_are_told_why(tmp_path):
    with started(tmp_path, "dpd_core", "--no-browser") as server:
        server.visit(server.host, f"http://{server.host}")
        page = server.ask("/", SITE, X_Forwarded_Proto="https")
        assert page.status == 403 and "DPD_PUBLIC_URL=https://example.org " in page.text
        assert server.ask("/_stcore/health", SITE).status == 200
        server.refuses_stream(SITE, f"http://{SITE}")
        server.refuses_stream(server.host, f"http://{SITE}")
        for method, path in (("POST", "/_dpd/why"), ("PUT", "/_stcore/upload_file/a/b")):
            reply = server.ask(path, server.host, method, Origin=f"https://{SITE}")
            assert reply.status == 403 and "DPD_PUBLIC_URL=https://example.org " in reply.text
        assert "Upgrade" in server.ask("/_dpd/why", server.host, "POST", Origin=f"http://{server.host}").text


def test_behind_a_proxy_with_tls_and_a_sub_path(tmp_path):
    with started(tmp_path, "dpd_core", "--no-browser", "--public-url", PUBLIC) as server:
        for host, base in ((SITE, "/garch"), (server.host, "/garch"), (SITE, "")):
            server.visit(host, f"https://{SITE}", base)
        assert server.ask("/garch?gamma=0.3", SITE).getheader("location") == "/garch/?gamma=0.3"
        server.refuses_stream(SITE, "https://other.example.org")
        server.refuses_stream("other.example.org", "https://other.example.org")

        cookies = [server.ask("/garch/", SITE, X_Forwarded_Proto="https").getheader("set-cookie") for _ in range(2)]
        assert cookies[0] != cookies[1]
        assert re.fullmatch("dpd_key=[0-9a-f]{64}; Path=/; HttpOnly; SameSite=Lax; Secure", cookies[0])
        assert server.ask("/garch/", SITE, Cookie=cookies[0].split(";")[0]).getheader("set-cookie") is None


def test_with_the_containers_settings(tmp_path):
    recipe = (app_path().parent / "Dockerfile").read_text()
    with started(tmp_path, "dpd_core", "--no-browser", **dict(re.findall(r"ENV (\w+)=(\S+)", recipe))) as server:
        server.visit("localhost:9000", "http://localhost:9000")
        server.visit("192.0.2.7:9000", "http://192.0.2.7:9000")
        server.refuses_stream(SITE, f"http://{SITE}")


def test_streamlit_run_takes_the_public_url_from_its_secrets(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "secrets.toml").write_text('DPD_PUBLIC_URL = "https://garch.streamlit.app"')
    flags = "--server.headless=true", "--server.address=0.0.0.0"
    with started(tmp_path, "streamlit", "run", str(app_path()), *flags) as server:
        server.visit("garch.streamlit.app", "https://garch.streamlit.app")
        server.refuses_stream("garch.streamlit.app", "https://other.streamlit.app")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Unix sockets with long paths")
def test_another_address_answers_to_any_name_but_not_to_any_page(tmp_path):
    path = tmp_path / "s"
    with started(tmp_path, "dpd_core", f"--address=unix://{path}", path=path) as server:
        server.visit("teacher.local", "http://teacher.local")
        server.refuses_stream("teacher.local", f"http://{SITE}")


@pytest.mark.parametrize(
    "host", ["", "localhost.example.org", "example.org@localhost", "localhost/a", "localhost:x", "192.0.2.7", "[::"]
)
def test_hosts_that_only_look_local(host):
    assert not Admission().admits_host(host)


def test_public_urls_and_streamlits_lists():
    rules = Admission(
        public_addresses("HTTPS://Bücher.example:443/a/, http://b.example:81"), ("*.c.example", "d.example")
    )
    assert all(map(rules.admits_host, ("xn--bcher-kva.example", "B.example.:81", "x.c.example", "[::1]:8501")))
    assert [rules.prefix(path) for path in ("/a", "/a/data", "/about")] == ["/a", "/a", ""]
    pages = ("https://xn--bcher-kva.example", "https://d.example", "http://b.example", "http://x.c.example", "null")
    assert [rules.admits_origin(page, "127.0.0.1") for page in pages] == [True, True, False, False, False]


@pytest.mark.parametrize("url", ["example.org", "ftp://example.org", "https://*.example.org", "https://a.org:x"])
def test_a_bad_public_url_is_explained(url, capsys):
    assert main(["--public-url", url]) == 2
    assert "such as https://example.org/garch" in capsys.readouterr().err


@pytest.mark.parametrize(("origin", "gets_key"), [(b"http://localhost:8501", True), (b"http://localhost:3000", False)])
def test_a_page_on_another_port_connects_without_the_browsers_key(origin, gets_key):
    seen = {}

    async def streamlit(scope, receive, send):
        seen.update(scope["headers"])

    headers = [(b"host", b"localhost:8501"), (b"origin", origin), (b"cookie", b"dpd_key=a")]
    scope = {"type": "websocket", "scheme": "ws", "path": "/_stcore/stream", "headers": headers}
    with ThreadPoolExecutor(1) as thread:  # A browser test may have left an event loop in this one.
        thread.submit(asyncio.run, Gate(streamlit)(scope, None, None)).result()
    assert seen and (b"cookie" in seen) == gets_key
