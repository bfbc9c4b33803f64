"""A visitor who has only the pages' controls and addresses, on a server that does only the work that is waited for."""

import json
import threading

import streamlit as st
from streamlit.testing.v1 import AppTest

import dpd_core as dpd
from dpd_core.errors import DpdError
from dpd_core.ui.background import work
from dpd_core.ui.background.scheduler import Lane, Result
from dpd_core.ui.session import keeping
from dpd_core.ui.session.vault import Vault
from dpd_core.ui.startup import browser_key, warmup
from dpd_core.ui.startup.launch import app_path
from tests.dashboard.headless import unescaped

FIRST_ADDRESS = {"preset": "recommended", "series": "eurchf", "sampler": "importance"}
# AppTest cannot click a tab or an expander, and forgets them at each run.
_UNFOLDED = {"export": True, "backtest": "Rank models", "portfolio-details": "What if", "lab": "Monte Carlo study"}


class OnDemand:
    """In the scheduler's place. It has no threads, so no result depends on how busy the machine is."""

    def __init__(self):
        self.is_wanted = lambda job: False
        self.has_news = False
        self._results = {}

    def want(self, owner, jobs, *, only):
        for job in jobs:
            if job.key not in self._results and (job.lane is Lane.DOWNLOAD or self.is_wanted(job)):
                self._results[job.key] = self._run(job)
                self.has_news |= only  # The page has been drawn without it.
        return True

    def _run(self, job):
        try:
            return Result(job.run(lambda share: None))
        except DpdError as error:
            return Result(error=str(error))

    def result(self, key, timeout=0):
        return self._results.get(key)

    def restore(self, key, pickled):
        pass

    def wanted_by(self, owner):
        return []

    def share_done(self, key):
        return None

    def queue_position(self, owner, lane):
        return 0, 0.0

    def waiting_visitors(self):
        return 0


class Visitor:
    def __init__(self, monkeypatch, download):
        self._monkeypatch = monkeypatch
        self._scheduler = OnDemand()
        self._cookie = 0
        self._save = None
        self._typed = {}
        self.app = None
        self.page = "data"
        ready = threading.Event()
        ready.set()
        monkeypatch.setattr(warmup, "start", lambda: None)  # It would compile a sampler that is not used.
        monkeypatch.setattr(warmup, "previews_ready", ready)
        monkeypatch.setattr(work, "SCHEDULER", self._scheduler)
        monkeypatch.setattr(browser_key, "read", lambda cookies: f"browser {self._cookie}")
        monkeypatch.setitem(vars(dpd), "download_returns", download)
        self._watch_downloads()
        self.restart_server()
        self.open("data", FIRST_ADDRESS)

    def _watch_downloads(self):
        """AppTest cannot fetch a file that is made at the click."""
        draw = st.download_button

        def draw_and_keep(label, data, *others, **keywords):
            if label == "Save workspace":
                self._save = data
            return draw(label, data, *others, **keywords)

        self._monkeypatch.setattr(st, "download_button", draw_and_keep)

    def restart_server(self):
        self._monkeypatch.setattr(keeping, "_vault", Vault())

    def change_browser(self):
        self._cookie += 1

    @property
    def address(self):
        return dict(self.app.query_params)

    def open(self, page, address):
        earlier = self.app
        self.app = AppTest.from_file(app_path(), default_timeout=600)
        if earlier:  # Finding them takes longer than a page does.
            self.app._bidi_component_manager = earlier._bidi_component_manager
        self.app.query_params.update(address)
        self._switch(page)

    def reload(self):
        self.open(self.page, self.address)

    def _switch(self, page):
        self.page = page
        self.app.switch_page(f"pages/{page}.py")
        self.run()

    def go_to(self, page):
        if page != self.page:
            self._switch(page)

    def run(self, **tabs):
        self._save = None
        self._scheduler.has_news = True
        while self._scheduler.has_news:
            self._scheduler.has_news = False
            for key, value in (_UNFOLDED | tabs).items():
                self.app.session_state[key] = value
            self.app._run(self._widget_states())
            assert not self.app.exception

    def wait_on(self, page, is_wanted):
        """Opens it, and lets the server do those of its jobs."""
        self._scheduler.is_wanted = is_wanted
        self._switch(page)

    def stop_waiting(self):
        self._scheduler.is_wanted = lambda job: False

    def find(self, kind, label):
        """None if the page lacks it."""
        return next((one for one in self.app.get(kind) if unescaped(one.label).startswith(label)), None)

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        self.run()

    def click(self, label):
        self.find("button", label).click()
        self.run()

    def has_button(self, key):
        return any(button.key == key for button in self.app.button)

    def press(self, key):
        self.app.button(key).click()
        self.run()

    def upload(self, name, content, label=""):
        self.find("file_uploader", label).set_value((name, content, "application/octet-stream"))
        self.run()

    def save(self):
        return self._save and self._save()

    def _grid(self):
        return next((one for one in self.app.dataframe if one.key and one.key.startswith("weights")), None)

    def _widget_states(self):
        """As in `type_in_grid`. A browser goes on sending a grid's edits for as long as it shows that grid."""
        states = self.app._tree.get_widget_states()
        grid = self._grid()
        if grid and grid.key in self._typed:
            names = list(grid.value["Holding"])
            rows = {names.index(name): {"value": text} for name, text in self._typed[grid.key].items()}
            edits = {"edited_rows": rows, "added_rows": [], "deleted_rows": []}
            states.widgets.add(id=grid.proto.id, string_value=json.dumps(edits))
        return states

    def type_size(self, name, text):
        self._typed.setdefault(self._grid().key, {})[name] = text
        self.run()

    def sizes(self):
        """The grid's cells, by name. Those that show what was typed are None."""
        grid = self._grid()
        return dict(grid.value.itertuples(index=False)) | dict.fromkeys(self._typed.get(grid.key, ()))

    @property
    def text(self):
        return "\n".join(unescaped(one.value) for one in self.app.main.markdown)
