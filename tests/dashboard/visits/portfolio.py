"""Actions on the portfolio, and the study."""

from dpd_core.ui.background.scheduler import Lane
from tests.dashboard.visits.visit import action, has_risk, has_sizes, has_typed_sizes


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
