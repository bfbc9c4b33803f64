"""Actions that test what lasts: reloads, restarts, saving and forgetting."""

from copy import deepcopy

from tests.dashboard.visits.likeness import assert_file_alike, assert_gone, has_figures, scope_of
from tests.dashboard.visits.plain_model import SAMPLES, Model
from tests.dashboard.visits.visit import PAGES, action, has_series
from tests.dashboard.visits.visitor import FIRST_ADDRESS


@action(9)
def reload(visit):
    if "tab" not in visit.visitor.address:
        visit.model.drop_repeats()
    visit.visitor.reload()


def has_work(visit):
    model = visit.model
    return model.series or model.pins or model.study or model.analysed or model.shocks


@action(1, has_work)
def save(visit):
    visit.go_to("simulation", "portfolio", *["data", "backtest", "forecast"] * has_series(visit))
    content = visit.visitor.save()
    then = deepcopy(visit.model)
    then.before_update = {}
    visit.saved = (content, then)
    path = visit.folder / "workspace.dpd"
    path.write_bytes(content)
    assert_file_alike(then, path)


def open_what_was_saved(visit):
    content, then = visit.saved
    visit.visitor.upload("workspace.dpd", content)
    visit.model = deepcopy(then)


@action(2, has_work)
def restart_and_open(visit):
    save(visit)
    model = visit.model
    visitor = visit.visitor
    visit.go_to(visit.pick(PAGES[:6]))
    address = visitor.address
    visitor.restart_server()
    visitor.reload()
    if model.in_use not in SAMPLES if scope_of(visitor) == "series" else model.book == "own":
        assert_gone(visitor, address)
    elif model.in_use in SAMPLES:
        visit.model = model.from_address(scope_of(visitor))
        visit.check()
        visit.go_to("data")
    else:
        visitor.go_to("data")
        assert_gone(visitor, visitor.address)
    open_what_was_saved(visit)


@action(1, has_work)
def open_in_another_browser(visit):
    save(visit)
    visit.visitor.change_browser()
    visit.visitor.open("data", FIRST_ADDRESS)
    visit.model = Model()
    visit.check()
    open_what_was_saved(visit)


@action(1, lambda visit: visit.saved and visit.model.series)
def open_an_earlier_workspace(visit):
    before = visit.model
    visit.go_to("data", "compare")
    open_what_was_saved(visit)
    visit.check()
    if visit.random.random() < 0.5:
        visit.visitor.press("undo-opening")
        visit.model = before
    else:
        visit.visitor.press("keep-opening")


@action(0.4, lambda visit: has_work(visit) and has_figures(visit.model, visit.visitor))
def forget(visit):
    address = visit.visitor.address
    visit.visitor.click("Forget my data")
    visit.model = visit.model.forgotten(scope_of(visit.visitor))
    visit.check()
    if address["series"] not in SAMPLES:
        page = visit.visitor.page
        now = visit.visitor.address
        visit.visitor.open("data", address)
        assert_gone(visit.visitor, address)
        visit.visitor.open(page, now)
