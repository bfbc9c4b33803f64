"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from types import SimpleNamespace

CHROMIUM = os.environ.get("DPD_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
LAUNCH = {"executable_path": CHROMIUM, "args": ["--disable-gpu", "--disable-quic"]}
TIMEOUT_MS = 180_000
POLL_MS = 50
ANSWER, CHART, PREVIEW = ".st-key-answer", ".st-key-chart-volatility", "canvas.dpd-preview"
PANELS = ("volatility", "estimates", "var", "errors")
SECTIONS = dict.fromkeys(("Screen", "Portfolio"), "Many series") | dict.fromkeys(
    ("Lessons", "Simulation", "The paper"), "Learn"
)
BUSY = (
    "[data-testid=stProgress], [data-testid=stSkeleton], "
    "[data-test-script-state=running], [data-test-script-state=rerunRequested]"
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dashboard(folder, port=None, **environment):
    """Start `dpd` from `folder`. Its proxy is a closed local port, so a download fails without leaving the machine."""
    port, proxy = port or free_port(), f"http://127.0.0.1:{free_port()}"
    settings = {"DPD_CACHE_DIR": str(folder), "https_proxy": proxy, "http_proxy": proxy, "no_proxy": "127.0.0.1"}
    settings |= {name.upper(): value for name, value in settings.items()}
    log, url = folder / "server.log", f"http://127.0.0.1:{port}"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "dpd_core", f"--port={port}", "--no-browser"],
            cwd=folder, env=os.environ | settings | environment, stdout=output, stderr=output,
        )  # fmt: skip
    try:
        direct, deadline = urllib.request.build_opener(urllib.request.ProxyHandler({})), time.monotonic() + 120
        while True:
            try:
                direct.open(f"{url}/_stcore/health", timeout=10).close()
                break
            except OSError:
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
        yield SimpleNamespace(url=url, pid=process.pid, log=log)
    finally:
        process.kill()
        process.wait()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**LAUNCH)
        yield browser
        browser.close()


def new_tab(browser, url=None, width=1366, height=768, **options):
    tab = browser.new_context(viewport={"width": width, "height": height}, **options).new_page()
    tab.set_default_timeout(TIMEOUT_MS)
    if url:
        tab.goto(url)
    return tab


def wait_for_answer(tab, text):
    tab.locator(ANSWER, has_text=text).wait_for()


def settle(tab, moment_ms=800):
    """Wait until the page has been free of reruns, progress bars and placeholders for a moment.

    The moment is counted in polls: by the clock, a page that is stalled with an input unsent would seem calm.
    """
    tab.locator(f"{ANSWER} p").wait_for()
    tab.evaluate("window.calmPolls = 0")
    tab.wait_for_function(
        "([busy, polls]) => { calmPolls = document.querySelector(busy) ? 0 : calmPolls + 1; return calmPolls > polls }",
        arg=[BUSY, moment_ms / POLL_MS],
        polling=POLL_MS,
    )


def wait_for_previews(tab):
    """Until the Compare page holds its grid, and has nothing left to ask of the server."""
    tab.locator(f"{CHART} [data-follows]").wait_for()
    settle(tab)


def go_to(tab, page):
    if page in SECTIONS:
        tab.get_by_test_id("stTopNavSection").filter(has_text=SECTIONS[page]).first.click()
        link = tab.get_by_test_id("stTopNavDropdownLink").filter(has_text=page)
    else:
        link = tab.get_by_test_id("stTopNavLink").filter(has_text=page).first
    path = link.evaluate("link => link.pathname")
    link.click()
    # The page holds a click that follows typing, and looks calm meanwhile.
    tab.wait_for_function("path => location.pathname === path", arg=path, polling=POLL_MS)
    settle(tab)


def upload(tab, file):
    tab.locator("input[type=file]").first.set_input_files(file)


def gamma_slider(tab):
    return tab.get_by_role("slider", name="Robustness γ")


def track_of(tab):
    return tab.locator("[class*=st-key-setting-gamma] [data-orientation=horizontal]").last.bounding_box()


def drag_gamma(tab, to):
    track = track_of(tab)
    tab.mouse.move(track["x"] + to * track["width"], track["y"] + track["height"] / 2)


def grab_gamma(tab):
    drag_gamma(tab, float(gamma_slider(tab).input_value()))
    tab.mouse.down()


def step_gamma(tab, to):
    """One step up, and wait until the page has been drawn again."""
    gamma_slider(tab).press("ArrowRight")
    tab.wait_for_url(re.compile(rf"gamma={re.escape(to)}(&|$)"))
