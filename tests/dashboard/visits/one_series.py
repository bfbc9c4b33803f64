"""Actions on a series and its choices."""

from datetime import date

from tests.dashboard.visits.likeness import scope_of
from tests.dashboard.visits.plain_model import FEWEST, SAMPLES
from tests.dashboard.visits.visit import GAMMAS, PAGES, action, has_one_series, has_series


@action(4)
def change_page(visit):
    visit.visitor.go_to(visit.pick(PAGES, unlike=visit.visitor.page))


@action(7)
def switch_series(visit):
    model = visit.model
    visit.go_to(*PAGES[:4])
    key = visit.pick([*SAMPLES, *[*model.series] * 2, *["portfolio"] * 3 * bool(model.analysed)], unlike=model.in_use)
    visit.visitor.set("selectbox", "Series" if has_series(visit) else "Or choose another", key)
    model.use(key)


@action(2, lambda visit: visit.model.in_use not in SAMPLES and has_series(visit))
def remove_the_series(visit):
    visit.go_to(*PAGES[:4])
    visit.visitor.click("Remove this series")
    visit.model.remove()


def set_date(visit, end, label, days):
    visit.go_to("data")
    day = visit.pick(days, unlike=str(visit.visitor.find("date_input", label).value))
    visit.visitor.set("date_input", label, date.fromisoformat(day))
    visit.model.set_date(end, day)


@action(4, has_series)
def set_from(visit):
    """Some leave just enough returns, so that an Undo leaves too few."""
    days = visit.model.all_days(visit.model.in_use)
    early = days[-300:][:20]
    set_date(visit, "first", "From", [early[0], early[0], *early[5::5], *days[-FEWEST - 2 : -FEWEST + 1]])


@action(4, has_series)
def set_to(visit):
    days = visit.model.all_days(visit.model.in_use)
    set_date(visit, "last", "To", [days[-1], days[-1], days[-2], days[-9], days[-20], days[50]])


def set_gamma(visit, *pages):
    visit.go_to(*pages)
    scope = scope_of(visit.visitor)
    gamma = visit.pick(GAMMAS, unlike=visit.model.gamma(scope))
    visit.visitor.set("slider", "Robustness", gamma)
    visit.model.set_gamma(scope, gamma)


@action(4, has_series)
def set_the_series_gamma(visit):
    set_gamma(visit, "compare", "backtest", "forecast")


@action(1)
def set_the_books_gamma(visit):
    set_gamma(visit, "screen", "portfolio")


@action(1)
def set_the_simulations_gamma(visit):
    visit.go_to("simulation")
    visit.visitor.run(lab="One path")  # The study's tab has no slider.
    set_gamma(visit, "simulation")


@action(2, lambda visit: has_series(visit) and len(visit.model.days(visit.model.in_use)) > FEWEST + 10)
def set_the_test_size(visit):
    visit.go_to("data", "compare", "backtest")
    widget = visit.visitor.find("number_input", "Test")
    size = visit.pick(range(5, min(int(widget.max), 60) + 1), unlike=widget.value)
    visit.visitor.set("number_input", "Test", size)
    visit.model.chosen["test_size"] = size


def give_a_verdict(visit):
    """On the day that the page shows."""
    day = visit.visitor.find("selectbox", "Say what a day was").value[:10]
    label, verdict = visit.pick([("Real", "real"), ("Bad print", "print")])
    visit.visitor.click(label)
    visit.model.settle(day, verdict)
    return day


@action(4, has_one_series)
def settle_a_day(visit):
    visit.go_to("data")
    days = visit.visitor.find("selectbox", "Say what a day was").options
    visit.visitor.set("selectbox", "Say what a day was", visit.pick(days[:3]))
    give_a_verdict(visit)


@action(2, has_one_series)
def give_two_verdicts_in_a_row(visit):
    visit.go_to("data")
    assert give_a_verdict(visit) == give_a_verdict(visit)


@action(4, lambda visit: visit.model.in_use == "portfolio" and has_series(visit))
def settle_a_day_of_the_portfolio_and_undo(visit):
    """It may have its holdings' verdicts already."""
    visit.go_to("data")
    day = visit.pick(visit.visitor.find("selectbox", "Say what a day was").options)
    visit.visitor.set("selectbox", "Say what a day was", day)
    visit.visitor.click("Bad print")
    visit.visitor.press(f"unsettle-{day[:10]} 00:00:00")


@action(2, lambda visit: visit.model.verdicts(visit.model.in_use))
def undo_a_verdict(visit):
    visit.go_to("data")
    day = visit.pick(visit.model.verdicts(visit.model.in_use))
    visit.visitor.press(f"unsettle-{day} 00:00:00")
    del visit.model.chosen["verdicts"][day]


@action(4, lambda visit: has_series(visit) and visit.model.set_aside(visit.model.in_use))
def drop_what_is_set_aside(visit):
    visit.go_to(*PAGES[:4])
    visit.visitor.click("Drop")
    visit.model.drop_set_aside()


@action(2, lambda visit: has_series(visit) and len(visit.model.days(visit.model.in_use)) > FEWEST)
def edit_a_day(visit):
    visitor = visit.visitor
    visitor.wait_on("compare", lambda job: job.label == "Previewing")
    day = visit.pick(visit.model.days(visit.model.in_use)[10:90:40])
    error = visit.pick([15.0, -20.0, None])
    visitor.set("date_input", "Day", date.fromisoformat(day))
    visitor.stop_waiting()
    if error:
        visitor.set("number_input", "Error in the price", error)
    visitor.wait_on("compare", lambda job: job.label == "Previewing")
    visitor.click("Plant a bad print" if error else "Neutralise it")
    visit.model.edit(day, error)


def edits_in_force(visit):
    model = visit.model
    return has_series(visit) and sorted(set(model.chosen["edits"]) & set(model.days(model.in_use)))


@action(2, edits_in_force)
def undo_an_edit(visit):
    visit.go_to("compare")
    day = visit.pick(edits_in_force(visit))
    visit.visitor.press(f"undo-{day} 00:00:00")
    del visit.model.chosen["edits"][day]


def open_the_pins(visit):
    """They are under the backtest's answer."""
    visit.visitor.wait_on(
        "backtest", lambda job: job.label in ("Backtesting the recommended forecaster", "Scoring the VaR")
    )


def is_short(visit):
    return has_series(visit) and FEWEST < len(visit.model.days(visit.model.in_use)) < 400


@action(3, lambda visit: is_short(visit) and len(visit.model.pins) < 6)
def pin(visit):
    model = visit.model
    open_the_pins(visit)
    wanted = (model.chosen["gamma"], model.settings["model"])
    assert visit.visitor.has_button("pin") == (wanted not in model.pins)
    if wanted not in model.pins:
        visit.visitor.press("pin")
        model.pins.append(wanted)


@action(1, lambda visit: is_short(visit) and visit.model.pins)
def clear_the_pins(visit):
    open_the_pins(visit)
    visit.visitor.click("Clear pins")
    visit.model.pins = []


@action(1, has_series)
def set_the_model(visit):
    visit.go_to("data", "backtest", "forecast")
    name = visit.pick(["garch", "gjr"], unlike=visit.model.settings["model"])
    visit.visitor.set("selectbox", "Volatility", name)
    visit.model.settings["model"] = name


@action(1, has_series)
def set_the_level(visit):
    visit.go_to("compare", "backtest", "forecast", "portfolio")
    level = visit.pick([0.95, 0.975, 0.99], unlike=visit.model.settings["level"])
    visit.visitor.set("selectbox", "VaR level", f"{100 * level:g}%")
    visit.model.settings["level"] = level
