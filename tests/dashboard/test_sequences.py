"""Long random visits, each beside a plain model of what the workspace should hold.

DPD_SEQUENCES=100-200 tries those seeds in place of the usual ones.
"""

import os
from collections import Counter

import pytest

pytest.register_assert_rewrite("tests.dashboard.visits")

# ruff: noqa: E402
from tests.dashboard.visits import loading, one_series, portfolio, saving  # noqa: F401 - they register the actions
from tests.dashboard.visits.visit import ACTIONS, Visit

SEEDS = range(3)
LENGTH = 130


def visited(seed, folder):
    """How often each action was taken."""
    print("Seed", seed)
    with pytest.MonkeyPatch.context() as monkeypatch:
        visit = Visit(seed, monkeypatch, folder)
        visit.check()
        for _ in range(LENGTH):
            visit.step()
    return visit.ran


def test_the_pages_and_a_plain_model_never_part(restore_main, tmp_path):
    first, _, last = os.environ.get("DPD_SEQUENCES", "").partition("-")
    seeds = range(int(first), int(last or first) + 1) if first else SEEDS
    ran = sum((visited(seed, tmp_path) for seed in seeds), Counter())
    assert first or set(ran) == set(ACTIONS)


@pytest.fixture
def visit(restore_main, monkeypatch, tmp_path):
    return Visit(0, monkeypatch, tmp_path)


def test_a_namesakes_correction_does_not_hide_the_series_that_a_file_continues(visit):
    for name in ("upload_a_file", "keep_both", "correct_a_guess"):
        visit.take(name)
    loading.upload_longer(visit, visit.model.series["own"]["feed"])
    visit.check()


def test_a_portfolio_with_its_holdings_verdict_takes_one_of_its_own(visit):
    visit.take("upload_a_table")
    visit.visitor.click("Real")
    visit.model.settle(visit.visitor.find("selectbox", "Say what a day was").value[:10], "real")
    visit.take("analyse_the_portfolio")
    visit.go_to("data")
    assert "settled as a real move" in visit.visitor.text
    visit.visitor.set("selectbox", "Say what a day was", visit.visitor.find("selectbox", "Say what").options[-1])
    visit.visitor.click("Bad print")
    assert "settled as a bad print" in visit.visitor.text


def test_a_replaced_series_keeps_its_correction_after_an_update_under_another_name(visit):
    for name in ("upload_a_file", "correct_a_guess", "update_under_a_browsers_name", "replace_mine"):
        visit.take(name)
