"""Long random visits, each beside a plain model of what the workspace should hold.

DPD_SEQUENCES=100-200 tries those seeds in place of the usual ones.
"""

import os
import random
from collections import Counter
from copy import deepcopy
from datetime import date

import pytest

pytest.register_assert_rewrite("tests.dashboard.likeness")

# ruff: noqa: E402
from dpd_core.ui.background.scheduler import Lane
from tests.dashboard.likeness import assert_alike, assert_file_alike, assert_gone, has_figures, scope_of
from tests.dashboard.market import DAYS, WILD, Feed
from tests.dashboard.plain_model import FEWEST, SAMPLES, Model
from tests.dashboard.visitor import FIRST_ADDRESS, Visitor

SEEDS = range(3)
LENGTH = 130
PAGES = ("compare", "data", "backtest", "forecast", "screen", "portfolio", "simulation", "learn")
GAMMAS = (0.1, 0.2, 0.3, 0.5)
MOST_REVISIONS = 3  # With many more, a file no longer continues its series.
ACTIONS = {}


def action(weight, when=lambda visit: True):
    def register(act):
        ACTIONS[act.__name__] = (act, weight, when)
        return act

    return register


class Visit:
    def __init__(self, seed, monkeypatch, folder):
        self.random = random.Random(seed)
        self.folder = folder
        self.files = [self.feed("wide.csv", "ACME", "BOLT", "CORE"), self.feed("fund.csv", "Close", "Open")]
        self.tickers = {name: self.feed(name, "Close") for name in ("DELL", "SONY")}
        self.visitor = Visitor(monkeypatch, lambda ticker, *period: self.tickers[ticker].download())
        self.model = Model()
        self.saved = None  # A file, and the model as it was then.
        self.ran = Counter()

    def feed(self, name, *columns):
        return Feed(name, columns, self.random.getrandbits(32))

    def pick(self, options, unlike=()):
        return self.random.choice([one for one in options if one != unlike])

    def check(self):
        assert_alike(self.model, self.visitor)

    def go_to(self, *pages):
        """It stays on the page, if that is one of them."""
        if self.visitor.page not in pages:
            self.visitor.go_to(self.pick(pages))
            self.check()

    def step(self):
        """Actions that have not been taken yet are likelier, so that a few visits take them all."""
        possible = {name: weight for name, (_, weight, when) in ACTIONS.items() if when(self)}
        weights = [weight * (1 if self.ran[name] else 4) for name, weight in possible.items()]
        (name,) = self.random.choices(list(possible), weights)
        self.take(name)

    def take(self, name):
        print(self.ran.total(), name, "on", self.visitor.page, "with", self.model.in_use)
        ACTIONS[name][0](self)
        self.check()
        self.visitor.stop_waiting()
        self.ran[name] += 1

    def keys_of(self, name):
        return [key for key, one in self.model.series.items() if one["feed"].name == name]

    def loaded_files(self):
        feeds = dict.fromkeys(one["feed"] for one in self.model.series.values())
        return [feed for feed in feeds if feed.name not in self.tickers]

    def upload(self, name, content):
        """With whichever uploader the page has for it."""
        self.go_to("data", "compare")
        self.visitor.upload(name, content)


def read(feed, column, name, start=0):
    """The model's record of a series. `in_file` is what each column of its latest file holds."""
    columns = feed.returns(start)
    currency = None if feed.name.endswith(".csv") else "USD"
    source = {"feed": feed, "column": column, "in_file": columns}
    return {"name": name, "returns": columns[column], "currency": currency} | source


def has_series(visit):
    return visit.model.in_use != "portfolio" or visit.model.has_portfolio(visit.model.analysed)


def has_one_series(visit):
    return visit.model.in_use != "portfolio"


def has_files(visit):
    return bool(visit.loaded_files())


def can_revise(visit):
    return any(feed.revisions < MOST_REVISIONS for feed in visit.loaded_files())


def has_sizes(visit):
    return not visit.model.is_unvalued(visit.model.book)


def has_typed_sizes(visit):
    return not visit.model.held["list"]


def has_risk(visit):
    return visit.model.has_portfolio(visit.model.book)


# Loading


@action(12, lambda visit: not visit.keys_of("wide.csv"))
def upload_a_table(visit):
    feed = visit.files[0]
    visit.upload(feed.name, feed.file())
    visit.model.show_loaded([visit.model.add(read(feed, name, name)) for name in feed.columns])


@action(12, lambda visit: not visit.keys_of("fund.csv"))
def upload_a_file(visit):
    feed = visit.files[1]
    visit.upload(feed.name, feed.file())
    visit.model.show_loaded([visit.model.add(read(feed, "Close", feed.name))])


def upload_longer(visit, feed, name=None, start=0):
    model = visit.model
    feed.rows += visit.random.randint(1, 6)
    visit.upload(name or feed.name, feed.file(start))
    held = {key: one for key, one in model.series.items() if one["feed"] is feed}
    model.update({key: read(feed, one["column"], None, start) for key, one in held.items()})
    model.show_loaded(list(held))


@action(2, has_files)
def update(visit):
    upload_longer(visit, visit.pick(visit.loaded_files()))


@action(2, has_files)
def update_under_a_browsers_name(visit):
    feed = visit.pick(visit.loaded_files())
    upload_longer(visit, feed, name=feed.name.replace(".", " (1)."))


@action(2, has_files)
def update_after_a_dividend(visit):
    feed = visit.pick(visit.loaded_files())
    feed.adjustment *= 0.987
    upload_longer(visit, feed)


@action(2, has_files)
def update_with_the_last_rows(visit):
    feed = visit.pick(visit.loaded_files())
    end = min(max(one["returns"]) for one in visit.model.series.values() if one["feed"] is feed)
    upload_longer(visit, feed, start=DAYS.index(end) - 30)


def upload_revised(visit, days, factor):
    """For choice, of a day that has a verdict."""
    model = visit.model
    able = [key for key, one in model.series.items() if one["feed"] in visit.loaded_files()]
    able = [key for key in able if model.series[key]["feed"].revisions < MOST_REVISIONS]
    key = visit.pick([key for key in able if model.verdicts(key)] or able)
    series = model.series[key]
    day = visit.pick([day for day in model.verdicts(key) if day in days] or days)
    series["feed"].revise(series["column"], day, factor)
    upload_longer(visit, series["feed"])
    assert day not in series["returns"] or day in visit.visitor.text


@action(1, can_revise)
def update_with_a_revised_return(visit):
    upload_revised(visit, DAYS[1:140], 1.2)


@action(2, can_revise)
def update_with_a_corrected_wild_day(visit):
    upload_revised(visit, list(WILD), 0.05)


def has_one_fund(visit):
    return [visit.model.series[key]["name"] for key in visit.keys_of("fund.csv")] == ["fund.csv"]


def upload_a_namesake(visit):
    feed = visit.feed("fund.csv", "Close", "Open")
    visit.upload(feed.name, feed.file())
    visit.check()
    assert "differs from the one that you have" in visit.visitor.text
    return feed


@action(2, has_one_fund)
def replace_mine(visit):
    (key,) = visit.keys_of("fund.csv")
    column = visit.model.series[key]["column"]
    feed = upload_a_namesake(visit)
    visit.visitor.click("Replace mine")
    visit.model.replace(key, read(feed, column, None))
    visit.model.show_loaded([key])


@action(1, has_one_fund)
def keep_both(visit):
    (key,) = visit.keys_of("fund.csv")
    column = visit.model.series[key]["column"]
    feed = upload_a_namesake(visit)
    visit.visitor.click("Keep both")
    visit.model.show_loaded([visit.model.add(read(feed, column, feed.name))])


@action(1, has_one_fund)
def keep_only_mine(visit):
    upload_a_namesake(visit)
    visit.visitor.click("Keep only mine")


@action(6, lambda visit: visit.model.before_update)
def undo_the_update(visit):
    visit.visitor.press("undo-update")
    visit.model.undo()


@action(2, lambda visit: visit.model.before_update)
def keep_the_update(visit):
    visit.visitor.press("keep-update")
    visit.model.before_update = {}


@action(2, has_series)
def download(visit):
    model = visit.model
    feed = visit.pick(visit.tickers.values())
    feed.rows += 1
    visit.go_to("data", "compare")
    if visit.visitor.page == "compare":
        visit.visitor.set("text_input", "A Yahoo ticker", feed.name.lower())
    else:
        visit.visitor.find("text_input", "Tickers").set_value(feed.name)
        visit.visitor.click("Download")
    series = read(feed, "Close", feed.name)
    keys = visit.keys_of(feed.name)
    if keys:
        model.update({keys[0]: series})
    model.show_loaded(keys or [model.add(series)])


@action(2, lambda visit: any(map(visit.keys_of, visit.tickers)))
def refresh(visit):
    visit.go_to("simulation", "portfolio", *["data", "backtest", "forecast"] * has_series(visit))
    for feed in visit.tickers.values():
        feed.rows += 2
        feed.adjustment *= 0.99
    visit.visitor.press("refresh")
    held = {key: feed for feed in visit.tickers.values() for key in visit.keys_of(feed.name)}
    visit.model.update({key: read(feed, "Close", None) for key, feed in held.items()})


@action(6, lambda visit: visit.model.in_use in visit.keys_of("fund.csv"))
def correct_a_guess(visit):
    model = visit.model
    series = model.series[model.in_use]
    column = visit.pick(series["in_file"], unlike=series["column"])
    visit.go_to("data")
    visit.visitor.set("selectbox", "Column", column)
    if len(series["in_file"][column]) < FEWEST:
        dismiss_the_refusal(visit)
        return
    model.series[model.in_use] = series | {"column": column, "returns": series["in_file"][column]}
    model.show_loaded([model.in_use])


def dismiss_the_refusal(visit):
    assert any("still loaded" in error.value for error in visit.visitor.app.error)
    visit.visitor.press("dismiss-refusal")


@action(1)
def upload_a_letter(visit):
    visit.upload("fund.csv", b"Dear all,\nno numbers here\n")
    dismiss_the_refusal(visit)


@action(1, lambda visit: visit.saved)
def open_a_damaged_workspace(visit):
    content = visit.saved[0]
    visit.upload("workspace.dpd", content[: visit.random.randrange(1, len(content) - 30)])
    dismiss_the_refusal(visit)


# A series and its choices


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
def set_the_lessons_gamma(visit):
    set_gamma(visit, "learn")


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


# The portfolio


def type_a_size(visit, percentages):
    model = visit.model
    visit.go_to("portfolio")
    key, name = visit.pick(model.names(model.book).items())
    text, size = visit.pick(percentages.items())
    if model.held["is_money"]:
        text = text if "%" in text else f"{1000 * size:,.0f}"
        size = size * model.capital(model.book) / 100 if "%" in text else 1000 * size
    else:
        size /= 100
    visit.visitor.type_size(name, text)
    model.resize(key, size)


@action(5, has_sizes)
def type_a_weight(visit):
    type_a_size(visit, {"12,5": 12.5, "12.5%": 12.5, "37,5 %": 37.5, "41": 41})


@action(1, has_sizes)
def sell_a_holding(visit):
    held = [key for key, size in visit.model.sizes(visit.model.book).items() if size]
    visit.go_to("portfolio")
    if held:
        key = visit.pick(held)
        visit.visitor.type_size(visit.model.names(visit.model.book)[key], "")
        visit.model.resize(key, 0.0)


@action(2, has_typed_sizes)
def equalise_with_a_short(visit):
    type_a_size(visit, {"-7": -7})
    visit.check()
    visit.visitor.click("Equalise")
    visit.model.equalise()


@action(3, has_typed_sizes)
def switch_between_money_and_weights(visit):
    visit.go_to("portfolio")
    visit.visitor.set("button_group", "Positions as", "Weights" if visit.model.held["is_money"] else "Money")
    visit.model.switch_unit()


@action(3, lambda visit: visit.model.held["is_money"] or visit.model.held["capital"])
def set_the_capital(visit):
    visit.go_to("portfolio")
    capital = visit.pick([None, 80_000.0, 250_000.0], unlike=visit.model.held["capital"])
    visit.visitor.set("number_input", "Capital", capital or 0.0)
    visit.model.held["capital"] = capital


@action(3, lambda visit: visit.model.book == "own" and has_sizes(visit))
def set_the_base(visit):
    visit.go_to("portfolio")
    held = visit.model.held
    bases = ["EUR", "USD", "GBP", *[None] * (not held["list"])]
    base = visit.pick(bases, unlike=held["base"] or (held["list"] and "EUR"))
    box = visit.visitor.find("selectbox", "Base currency")
    box.select_index(box.options.index(base or "None: do not convert"))
    visit.visitor.run()
    visit.model.set_base(base)


@action(1.5, lambda visit: visit.keys_of("wide.csv"))
def upload_positions(visit):
    symbols = visit.random.sample(["ACME", "BOLT", "CORE", "DELL"], 3)
    listed = {symbol: 1000 * visit.random.randint(5, 60) for symbol in [*symbols, "GONE"]}
    rows = "".join(f"{symbol},{amount}\n" for symbol, amount in listed.items())
    content = f"Symbol,Market Value (EUR)\n{rows}".encode()
    if visit.visitor.page == "portfolio":
        visit.visitor.upload("broker.csv", content, "A fund's")
    else:
        visit.upload("broker.csv", content)
    visit.model.link(listed)


@action(3, lambda visit: visit.model.held["list"])
def unlink(visit):
    visit.go_to("portfolio")
    visit.visitor.click("Unlink")
    visit.model.unlink()


def wait_for_the_risk(visit):
    visit.visitor.wait_on("portfolio", lambda job: job.label == "Fitting the portfolio")
    visit.check()


@action(1.5, has_risk)
def move_a_holding(visit):
    model = visit.model
    wait_for_the_risk(visit)
    name = visit.pick(model.weights(model.book))
    visit.visitor.set("multiselect", "Holdings to move", [])
    visit.visitor.set("multiselect", "Holdings to move", [name])
    move = visit.pick([-25.0, 15.0])
    visit.visitor.set("number_input", f"{name} moves by", move)
    model.shocks[model.book] = {name: move}


@action(2, has_risk)
def analyse_the_portfolio(visit):
    wait_for_the_risk(visit)
    visit.visitor.click("Analyse it as one series")
    visit.visitor.page = "compare"
    visit.model.analyse()


@action(
    4, lambda visit: visit.model.in_use == "portfolio" and visit.model.analysed == visit.model.book and has_sizes(visit)
)
def change_the_analysed_weights(visit):
    type_a_weight(visit)
    visit.go_to("forecast")


@action(2, lambda visit: visit.model.has_own_book)
def switch_books(visit):
    visit.go_to("screen", "portfolio")
    visit.model.wants_basket = not visit.model.wants_basket
    visit.visitor.set("toggle", "Show the sample basket", visit.model.wants_basket)


@action(0.5, lambda visit: not visit.model.study)
def run_a_study(visit):
    visitor = visit.visitor
    visitor.wait_on("simulation", lambda job: job.lane is Lane.BATCH)
    visitor.set("number_input", "Paths", 2)
    visitor.click("Run the study")
    visit.model.settings["replications"] = 2
    visit.model.study = visit.model.settings["n"]


# What lasts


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
    upload_longer(visit, visit.model.series["own"]["feed"])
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
