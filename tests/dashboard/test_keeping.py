import time

import pytest

from dpd_core.ui.session import keeping, vault
from dpd_core.ui.session.datasets import Dataset, Source
from dpd_core.ui.session.vault import Vault
from dpd_core.ui.startup import browser_key
from tests.dashboard.headless import answer, click, finish, open_page

KB = b"x" * 1000


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_data_expires_after_its_last_use():
    held = Vault(seconds=100, clock=(clock := Clock()))
    held.put("used", [1]), held.put("left", [2])
    clock.now = 99
    assert held.renew("used") and held.get("stranger") is None
    clock.now = 101
    assert held.get("left") is None and held.get("used") == [1]
    clock.now = 202
    assert not held.renew("used")


def test_an_idle_server_lets_go_of_expired_data(monkeypatch):
    monkeypatch.setattr(vault, "_SWEEP_SECONDS", 0.01)
    held = Vault(seconds=100, clock=(clock := Clock()))
    held.put("a", KB)
    clock.now, deadline = 101, time.monotonic() + 30
    while held._is_sweeping:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    clock.now = 0  # It would be found again if it had only been hidden.
    assert held.get("a") is None


def test_the_least_recently_used_makes_room():
    held = Vault(each=1500, total=3500)
    for key in "abc":
        assert held.put(key, KB)
    held.renew("a"), held.put("d", KB)
    assert [key for key in "abcd" if held.get(key)] == ["a", "c", "d"]


def test_too_much_is_refused_and_takes_only_its_own_old_copy_with_it():
    held = Vault(each=1500, total=3500)
    held.put("a", KB), held.put("b", KB)
    assert not held.put("a", 2 * KB)
    assert held.get("a") is None and held.get("b") == KB


@pytest.mark.parametrize("key", ["", "guess", "A" * 64, "a" * 65])
def test_a_key_that_was_not_issued_is_replaced(key):
    assert browser_key.read({"dpd_key": key}) is None and browser_key.offer({"dpd_key": key}, False)


@pytest.fixture
def browser(monkeypatch, restore_main):
    monkeypatch.setattr(browser_key, "read", lambda cookies: "one browser")
    monkeypatch.setattr(keeping, "_vault", Vault())


def with_upload(file, **options):
    source = Source("read_returns", (file.name,), options, file.read_bytes())
    app = open_page("data", series="simulated")
    app.session_state["loaded"]["own"] = Dataset(source, source.load())
    return finish(app)


def notes(app):
    return " ".join(caption.value for caption in app.sidebar.caption)


def test_a_new_tab_has_the_data_and_forgets_it_for_all(browser, price_file):
    first = with_upload(price_file, compounding="log")
    second = open_page("data", series="own")
    assert "700 returns" in answer(second) and "2 hours" in notes(second)
    assert second.session_state["loaded"]["own"].source.options == {"compounding": "log"}
    click(second, "Forget")
    assert "700 returns" not in answer(second)
    assert not finish(first).session_state["loaded"] and not keeping._vault.starting_with("one browser")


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


def test_data_that_cannot_be_kept_stays_in_use_and_the_page_says_so(browser, monkeypatch, price_file):
    monkeypatch.setattr(keeping, "_vault", Vault(each=1000))
    app = with_upload(price_file)
    assert "drops your data" in notes(app) and app.session_state["loaded"]
