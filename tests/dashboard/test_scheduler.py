import threading
import time

import pytest

from dpd_core.errors import DataError
from dpd_core.ui.background import jobs, rush
from dpd_core.ui.background.scheduler import UNEXPECTED, Job, Lane, Limits, Scheduler

WAIT = 30


@pytest.fixture
def closed_tabs():
    return set()


@pytest.fixture
def scheduler(closed_tabs):
    scheduler = Scheduler(
        lambda owner: owner not in closed_tabs, Limits(workers=1, results=10, result_bytes=10_000, visitors=3)
    )
    yield scheduler
    scheduler.close()


def job(key, run=lambda progress: 1, lane=Lane.FIT):
    return Job(key, str(key), lane, run)


class Endless:
    """Runs until it is cancelled."""

    def __init__(self, scheduler, owner, lane=Lane.FIT):
        self.started, self.stopped = threading.Event(), threading.Event()
        self.job = job(self, self.run, lane)
        scheduler.want(owner, [self.job], only=False)
        assert self.started.wait(WAIT)

    def run(self, progress):
        self.started.set()
        try:
            while True:
                progress(0.5)
                time.sleep(0.002)
        finally:
            self.stopped.set()


def test_a_new_wish_cancels_the_stale_one(scheduler):
    stale = Endless(scheduler, "a")
    scheduler.want("a", [job("new")], only=True)
    assert scheduler.result("new", WAIT).value == 1
    assert stale.stopped.is_set() and scheduler.result(stale) is None


def test_shared_work_goes_on_while_anyone_wants_it(scheduler, closed_tabs):
    shared = Endless(scheduler, "a")
    scheduler.want("b", [shared.job], only=True)
    scheduler.want("a", [], only=True)
    assert not shared.stopped.wait(0.2)
    closed_tabs.add("b")
    assert shared.stopped.wait(WAIT)


def test_visitors_take_turns_and_see_their_place(scheduler):
    order = []
    Endless(scheduler, "blocker")
    for owner in "ab":
        scheduler.want(
            owner, [job((owner, n), lambda _, owner=owner: order.append(owner)) for n in range(3)], only=True
        )
    assert scheduler.queue_position("b", Lane.FIT)[0] == 2
    scheduler.want("blocker", [], only=True)
    assert scheduler.result(("a", 2), WAIT) and scheduler.result(("b", 2), WAIT)
    assert "".join(order) in ("ababab", "bababa")


def test_a_study_does_not_hold_up_a_fit(scheduler):
    study = Endless(scheduler, "a", Lane.BATCH)
    scheduler.want("b", [job("fit")], only=True)
    assert scheduler.result("fit", WAIT) and not study.stopped.is_set()


def test_prefetching_gives_way_to_any_real_request(scheduler):
    guess = Endless(scheduler, "a", Lane.IDLE)
    Endless(scheduler, "b")
    assert guess.stopped.wait(WAIT)


def test_the_queue_is_bounded(scheduler):
    Endless(scheduler, "a")
    assert [scheduler.want(owner, [job(owner)], only=True) for owner in "bcd"] == [True, True, False]
    scheduler.want("a", [], only=True)
    assert scheduler.result("b", WAIT)
    assert scheduler.want("d", [job("d")], only=True)


@pytest.mark.parametrize(("size", "kept"), [(1, 10), (3000, 3)])
def test_results_are_bounded_but_those_on_screen_stay(scheduler, size, kept):
    scheduler.want("watcher", [job("shown", lambda _: bytes(size))], only=True)
    assert scheduler.result("shown", WAIT)
    for number in range(30):
        scheduler.want("a", [job(number, lambda _: bytes(size))], only=True)
        assert scheduler.result(number, WAIT)
    assert scheduler.result("shown")
    assert [number for number in range(30) if scheduler.result(number)] == list(range(31 - kept, 30))


def test_a_failure_spoils_nothing_else(scheduler):
    def refuse(progress):
        raise DataError("Too short.")

    scheduler.want("a", [job("refused", refuse), job("bug", lambda _: 1 / 0), job("fine")], only=True)
    assert [scheduler.result(key, WAIT).error for key in ("refused", "bug", "fine")] == [
        "Too short.",
        UNEXPECTED,
        None,
    ]


def test_downloads_wait_for_nobody_and_a_cancelled_one_frees_its_visitor(scheduler):
    reply = threading.Event()
    try:
        for owner in "ab":
            asked = threading.Event()
            stuck = jobs.in_turn("Stuck", [lambda asked=asked: asked.set() or reply.wait()], owner)
            scheduler.want(owner, [stuck], only=True)
            assert asked.wait(WAIT)
        for owner in "ca":
            prompt = jobs.in_turn("Prompt", [lambda: "prices"], f"{owner} again")
            scheduler.want(owner, [prompt], only=True)
            assert scheduler.result(prompt.key, WAIT).value == ["prices"]
    finally:
        reply.set()


def test_long_work_gives_way_to_a_fit_but_does_not_starve(scheduler, monkeypatch):
    def study(progress):
        begun.set()
        progress(0.5)
        return 1

    fit, begun = Endless(scheduler, "ann"), threading.Event()
    monkeypatch.setattr("dpd_core.ui.background.scheduler._LONGEST_PAUSE", 0.01)
    scheduler.want("bob", [job("brief pause", study, Lane.BATCH)], only=True)
    assert scheduler.result("brief pause", WAIT) and not fit.stopped.is_set()

    begun.clear()
    monkeypatch.setattr("dpd_core.ui.background.scheduler._LONGEST_PAUSE", 10 * WAIT)
    scheduler.want("bob", [job("long pause", study, Lane.BATCH)], only=True)
    assert begun.wait(WAIT) and scheduler.result("long pause", 0.2) is None
    scheduler.want("ann", [], only=True)
    assert scheduler.result("long pause", WAIT)


def test_a_visitor_runs_two_jobs_only_while_alone():
    scheduler = Scheduler(lambda _: True, Limits(workers=3))
    first, second = Endless(scheduler, "a"), Endless(scheduler, "a")
    scheduler.want("a", [job("third")], only=False)
    assert scheduler.result("third", 0.1) is None
    Endless(scheduler, "b")
    scheduler.want("a", [first.job, job("third")], only=True)
    assert second.stopped.wait(WAIT) and scheduler.result("third", 0.1) is None
    scheduler.want("b", [], only=True)
    assert scheduler.result("third", WAIT)
    scheduler.close()


@pytest.mark.parametrize(("others", "waits"), [("a", False), ("abc", True)])
def test_in_a_crowd_a_page_with_its_chart_waits_for_the_others(monkeypatch, others, waits):
    monkeypatch.setattr(rush, "_LONGEST_WAIT", 10 * WAIT)
    for run in ("mine", *others):
        rush.join(run)
    page = threading.Thread(target=rush.give_way, args=["mine"], daemon=True)
    page.start()
    page.join(0.1 if waits else WAIT)
    assert page.is_alive() == waits
    for run in others:
        rush.leave(run)
    page.join(WAIT)
    assert not page.is_alive()


def test_a_visitor_who_leaves_during_a_job_takes_no_worker_along(closed_tabs):
    scheduler = Scheduler(lambda owner: owner not in closed_tabs, Limits(workers=2))
    begun, may_end = threading.Event(), threading.Event()
    scheduler.want("a", [job("deaf", lambda _: begun.set() or may_end.wait(WAIT))], only=True)
    assert begun.wait(WAIT)
    closed_tabs.add("a")
    while scheduler.wanted_by("a"):
        time.sleep(0.05)
    time.sleep(0.1)  # The idle worker has looked for work.
    scheduler.want("b", [job("next")], only=True)
    assert scheduler.result("next", WAIT / 3)
    may_end.set()
    scheduler.close()
