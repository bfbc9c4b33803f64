import time

import pytest

from dpd_core.ui.session import keeping, vault
from dpd_core.ui.session.vault import Vault
from dpd_core.ui.startup import browser_key
from dpd_core.workspace import shelf
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.sources import Dataset, Source, Upload, sample
from tests.dashboard.headless import answer, click, finish, labelled, open_page, workspace

MB = 2**20


def holding(megabytes):
    source = Source.of_upload(Upload("a.csv", bytes(megabytes * MB)))
    return Workspace(series={"own": Dataset(source, sample("simulated", "keep").data)})


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_data_expires_after_its_last_use():
    held = Vault(seconds=100, clock=(clock := Clock()))
    held.put("used", used := Workspace()), held.put("left", Workspace())
    clock.now = 99
    assert held.get("used") and held.get("stranger") is None
    clock.now = 101
    assert held.get("left") is None and held.get("used") is used
    clock.now = 202
    assert not held.get("used")


def test_an_idle_server_lets_go_of_expired_data(monkeypatch):
    monkeypatch.setattr(vault, "_SWEEP_SECONDS", 0.01)
    held = Vault(seconds=100, clock=(clock := Clock()))
    held.put("a", Workspace())
    clock.now, deadline = 101, time.monotonic() + 30
    while held._is_sweeping:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    clock.now = 0  # It would be found again if it had only been hidden.
    assert held.get("a") is None


def test_the_least_recently_used_makes_room_and_what_copies_share_counts_once():
    held = Vault(total=3.5 * MB)
    for key in "abc":
        held.put(key, holding(1))
    for reload in "xyz":
        held.put(reload, held.get("a"))
    assert all(map(held.get, "bcaxyz"))
    held.put("d", holding(1))
    assert [key for key in "abcd" if held.get(key)] == ["a", "c", "d"]


@pytest.mark.parametrize("key", ["", "guess", "A" * 64, "a" * 65])
def test_a_key_that_was_not_issued_is_replaced(key):
    assert browser_key.read({"dpd_key": key}) is None and browser_key.offer({"dpd_key": key}, False)


@pytest.fixture
def browser(monkeypatch, restore_main):
    monkeypatch.setattr(browser_key, "read", lambda cookies: "one browser")
    monkeypatch.setattr(keeping, "_vault", Vault())


def notes(app):
    return " ".join(caption.value for caption in app.sidebar.caption)


def test_a_new_tab_has_the_data_and_forgets_it_for_all(browser, price_file):
    first = upload(open_page("data", series="simulated"), price_file, 700)
    labelled(first.selectbox, "The column holds").set_value("differences")
    finish(first)
    second = open_page("data", series="own")
    assert "700 returns" in answer(second) and notes(second).count("A restart of the server, or 2 hours") == 1
    assert workspace(second).series["own"].source.options == {"kind": "differences"}
    click(second, "Forget")
    assert "700 returns" not in answer(second)
    assert not workspace(finish(first)).series and not keeping._vault.starting_with("one browser")


def upload(app, file, rows):
    content = b"".join(file.read_bytes().splitlines(keepends=True)[: rows + 2])
    app.file_uploader[0].set_value((f"{rows}.csv", content, "text/csv"))
    return finish(app)


def reload(app):
    return open_page("data", **app.query_params)


def test_each_tab_reloads_with_its_own_series(browser, price_file):
    first, second = (open_page("data", series="simulated") for _ in range(2))
    upload(first, price_file, 300), upload(second, price_file, 400)
    assert "300 returns" in answer(reload(first)) and "400 returns" in answer(reload(second))

    duplicate = reload(first)
    upload(click(first, "Remove this series"), price_file, 500)
    assert "500 returns" in answer(reload(first)) and "300 returns" in answer(reload(duplicate))
    assert "300 returns" in answer(open_page("data", series="own"))  # A new tab has what was used last.


def test_what_there_is_no_room_for_is_refused_and_the_rest_outlasts_a_reload(browser, monkeypatch, price_file):
    app = upload(open_page("data", series="simulated"), price_file, 300)
    monkeypatch.setattr(shelf, "MAX_BYTES", sum(workspace(app).memory.values()) + 1000)
    assert "no room" in upload(app, price_file, 700).error[0].value
    assert "300 returns" in answer(reload(app))


def test_without_a_cookie_the_page_says_that_a_reload_drops_the_data(restore_main, price_file):
    assert "drops your data" in notes(upload(open_page("data", series="simulated"), price_file, 300))
