"""What a workspace should hold, in dicts and numbers. It shares no logic with the product.

A day is a text such as "2020-03-02", and a series' returns are a dict by day.
"""

from functools import cache, lru_cache

import pandas as pd

import dpd_core as dpd
from dpd_core.book.rates import shipped_rates

SAMPLES = ("eurchf", "sp500", "wti")
FEWEST = 100  # Returns that can be fitted.
SAMPLE_OPENS_ON = 1500
USUAL_CAPITAL = 100_000.0
USUAL_SETTINGS = {"model": "garch", "level": 0.95, "n": 500, "replications": 40}


def days_of(returns):
    return returns.index.to_numpy().astype("datetime64[D]").astype(str).tolist()


def by_day(returns):
    return dict(zip(days_of(returns), returns.tolist(), strict=True))


@cache
def shipped(key):
    data = dpd.load_sample(key)
    return {"name": data.name, "returns": by_day(data.returns)}


@cache
def basket():
    book = dpd.load_basket()
    return {f"basket-{name.lower()}": {"name": name, "returns": by_day(book[name].returns)} for name in book}


@lru_cache(maxsize=8)
def combined(held):
    """Lining up calendars is the library's work. Each holding is a weight, its days and its returns."""
    book = {}
    weights = {}
    for number, (weight, days, returns) in enumerate(held):
        book[f"H{number}"] = dpd.ReturnsData(pd.Series(returns, pd.DatetimeIndex(days)), "Close", "percent returns")
        weights[f"H{number}"] = weight
    return by_day(dpd.portfolio(book, weights).returns)


def rate(old, new, day):
    for_a_euro = {"EUR": 1.0, **shipped_rates().loc[:day].iloc[-1]}
    return for_a_euro[new] / for_a_euro[old]


def unchosen(gamma):
    return {"gamma": gamma, "test_size": 0, "first": "", "last": "", "verdicts": {}, "edits": {}}


def unheld():
    """`stated` has the currencies that a list has left behind, by name."""
    return {"typed": {}, "is_money": False, "stated": {}} | dict.fromkeys(("capital", "base", "money_in", "list"))


class Model:
    def __init__(self, in_use="eurchf", gamma=0.2, settings=USUAL_SETTINGS):
        self.in_use = in_use
        self.settings = dict(settings)
        self.series = {}  # By key: its name, its returns, and whatever the test notes of its source.
        self.keys_given = 0
        self.choices = {in_use: unchosen(gamma)}
        self.own_gammas = {}  # Of "book" and "learn", once their sliders have moved.
        self.before_update = {}
        self.pins = []
        self.wants_basket = False
        self.analysed = None  # The book whose portfolio is a series.
        self.holdings = {"own": unheld(), "basket": unheld()}
        self.shocks = {}
        self.study = None

    # Series and their choices

    @property
    def chosen(self):
        return self.choices[self.in_use]

    def gamma(self, scope):
        return self.own_gammas.get(scope, self.chosen["gamma"])

    def set_gamma(self, scope, gamma):
        if scope == "series":
            self.chosen["gamma"] = gamma
        else:
            self.own_gammas[scope] = gamma

    def use(self, key, scope="series"):
        """The slider of a page that is not about one series stays where it is."""
        slider = self.gamma(scope)
        self.choices.setdefault(key, unchosen(slider))
        self.in_use = key
        if scope != "series" and self.gamma(scope) != slider:
            self.own_gammas[scope] = slider

    def add(self, series):
        self.keys_given += 1
        key = "own" if self.keys_given == 1 else f"own-{self.keys_given}"
        is_taken = series["name"] in self.names("own").values()
        self.series[key] = series | {"name": series["name"] + " (2)" * is_taken}
        return key

    def update(self, news):
        """A file that starts later leaves the earlier returns in place."""
        self.before_update = {key: self.series[key] for key in news}
        for key, new in news.items():
            old = self.series[key]
            start = min(new["returns"])
            earlier = {day: size for day, size in old["returns"].items() if day < start}
            self.series[key] = new | {"name": old["name"], "returns": earlier | new["returns"]}

    def replace(self, key, new):
        self.before_update = {key: self.series[key]}
        self.series[key] = new | {"name": self.series[key]["name"]}

    def show_loaded(self, keys):
        self.use(self.in_use if self.in_use in keys else keys[0])
        self.wants_basket = False

    def undo(self):
        self.series |= self.before_update
        self.before_update = {}

    def remove(self):
        key = self.in_use
        self.series.pop(key, None)
        self.before_update.pop(key, None)
        if key == "portfolio":
            self.analysed = None
        self.use(next(iter(self.series), "eurchf"))
        del self.choices[key]
        self._without_an_empty_book()

    def _without_an_empty_book(self):
        if self.has_own_book:
            return
        self.wants_basket = False
        if self.analysed == "own":
            self.analysed = None
            if self.in_use == "portfolio":
                self.use("eurchf")
            self.choices.pop("portfolio", None)

    def source(self, key):
        return self.series.get(key) or basket().get(key) or shipped(key)

    def choices_of(self, key):
        return self.choices.get(key) or unchosen(None)

    def all_days(self, key):
        return self.portfolio_days(self.analysed) if key == "portfolio" else list(self.source(key)["returns"])

    def _between(self, key, first, last):
        """None if they are too few."""
        days = [day for day in self.all_days(key) if first <= day <= (last or day)]
        return days if len(days) > FEWEST else None

    def _days_chosen(self, key):
        choices = self.choices_of(key)
        return (choices["first"] or choices["last"]) and self._between(key, choices["first"], choices["last"])

    def days(self, key):
        """Those in use."""
        return self._days_chosen(key) or self.all_days(key)[-SAMPLE_OPENS_ON if key in SAMPLES else 0 :]

    def set_date(self, end, day):
        key = self.in_use
        whole = self.all_days(key)
        ends = {"first": self.chosen["first"], "last": self.chosen["last"]}
        if key in SAMPLES:
            ends["first"] = self.days(key)[0]
        is_open = day == whole[-1] or (day == whole[0] and key not in SAMPLES)
        ends[end] = day
        if self._between(key, **ends):
            self.chosen.update(ends | {end: "" if is_open else day})

    def settle(self, day, verdict):
        self.chosen["verdicts"][day] = (verdict, self.source(self.in_use)["returns"][day])

    def verdicts(self, key):
        """Those whose move is still there."""
        given = self.choices_of(key)["verdicts"]
        returns = self.source(key)["returns"] if given else {}
        return {
            day: verdict for day, (verdict, size) in given.items() if abs(returns.get(day, 0) - size) <= abs(size) / 2
        }

    def _lacks_its_dates(self, key):
        return self._days_chosen(key) is None

    def set_aside(self, key):
        """How many of its choices it does not fit."""
        return len(self.choices_of(key)["verdicts"]) - len(self.verdicts(key)) + self._lacks_its_dates(key)

    def drop_set_aside(self):
        holding = self.verdicts(self.in_use)
        self.chosen["verdicts"] = {day: one for day, one in self.chosen["verdicts"].items() if day in holding}
        if self._lacks_its_dates(self.in_use):
            self.chosen.update(first="", last="")

    def edit(self, day, error):
        """To neutralise a planted print is to take it out."""
        was_planted = self.chosen["edits"].pop(day, None)
        if error or not was_planted:
            self.chosen["edits"][day] = error

    # The portfolio

    @property
    def has_own_book(self):
        return bool(self.series or self.holdings["own"]["list"])

    @property
    def book(self):
        return "own" if self.has_own_book and not self.wants_basket else "basket"

    @property
    def held(self):
        return self.holdings[self.book]

    def names(self, book):
        return {key: one["name"] for key, one in (self.series if book == "own" else basket()).items()}

    def sizes(self, book):
        """By key, as weights or as money."""
        held = self.holdings[book]
        names = self.names(book)
        if listed := held["list"]:
            total = sum(listed.values())
            return {key: held["typed"].get(key, listed.get(name, 0) / total) for key, name in names.items()}
        if names.keys() & held["typed"].keys():
            return {key: held["typed"].get(key, 0.0) for key in names}
        whole = (held["capital"] or USUAL_CAPITAL) if held["is_money"] else 1
        return {key: whole / len(names) for key in names}

    def _last_day(self, book):
        """Of the book's prices, or of those that its list needs."""
        listed = self.holdings[book]["list"]
        return max(self.days(key)[-1] for key, name in self.names(book).items() if not listed or name in listed)

    def capital(self, book):
        held = self.holdings[book]
        if held["list"]:
            return sum(held["list"].values()) * rate("EUR", held["base"] or "EUR", self._last_day(book))
        if held["capital"] or not held["is_money"]:
            return held["capital"]
        sizes = self.sizes(book).values()
        return sum(sizes) if sum(sizes) > 1e-6 else sum(map(abs, sizes)) or USUAL_CAPITAL

    def weights(self, book):
        """Of what is held, by name."""
        whole = self.capital(book) if self.holdings[book]["is_money"] else 1
        names = self.names(book)
        return {names[key]: size / whole for key, size in self.sizes(book).items() if size}

    def portfolio_returns(self, book):
        """As read, and in no base currency."""
        if self.is_unvalued(book) or self._needs_a_base(book):
            return {}
        held = []
        whole = self.capital(book) if self.holdings[book]["is_money"] else 1
        for key, size in self.sizes(book).items():
            returns = self.source(key)["returns"]
            days = tuple(self.days(key))
            if size:
                held.append((size / whole, days, tuple(map(returns.get, days))))
        return combined(tuple(held)) if held else {}

    def portfolio_days(self, book):
        return list(self.portfolio_returns(book))

    def has_portfolio(self, book):
        return len(self.portfolio_days(book)) >= FEWEST

    def is_unvalued(self, book):
        """Whether it has a list, and the prices of nothing in it."""
        listed = self.holdings[book]["list"]
        return bool(listed) and not listed.keys() & self.names(book).values()

    def _needs_a_base(self, book):
        """Once a currency is stated, it cannot be mixed with another, or an unknown one."""
        held = self.holdings[book]
        if held["base"] or held["list"] or not held["stated"].keys() & self.weights(book).keys():
            return False
        return len(set(self._currencies().values())) > 1

    def _currencies(self):
        """Of the visitor's holdings, by name."""
        stated = self.holdings["own"]["stated"]
        held = [self.series[key] for key, size in self.sizes("own").items() if size]
        return {one["name"]: stated.get(one["name"], one["currency"]) for one in held}

    def resize(self, key, size):
        if not self.held["list"]:
            self.held["typed"] = self.sizes(self.book)
        self.held["typed"][key] = size

    def equalise(self):
        self.held.update(capital=self.capital(self.book), typed={})

    def switch_unit(self):
        """Amounts that use all the capital go on to define it."""
        capital = self.capital(self.book) or USUAL_CAPITAL
        sizes = self.sizes(self.book)
        if self.held["is_money"]:
            self.held.update(typed={key: size / capital for key, size in sizes.items()}, capital=capital)
        else:
            is_all = abs(sum(sizes.values()) - 1) < 1e-9
            self.held.update(typed={key: size * capital for key, size in sizes.items()})
            self.held.update(capital=None if is_all else capital)
        self.held["is_money"] = not self.held["is_money"]

    def set_base(self, base):
        """Money keeps its worth. Before any base, it is in the currency that all the holdings share."""
        held = self.held
        sizes = self.sizes("own")
        codes = set(self._currencies().values())
        old = held["money_in"] or (codes.pop() if len(codes) == 1 else None)
        held.update(base=base, money_in=base or old)
        if not (base and old) or held["list"]:
            return
        factor = rate(old, base, self._last_day("own"))
        if held["is_money"]:
            held["typed"] = {key: size * factor for key, size in sizes.items()}
        held["capital"] = held["capital"] and held["capital"] * factor

    def link(self, listed):
        """`listed` has euros by symbol."""
        old = self.holdings["own"]
        self.holdings["own"] = unheld() | {"list": listed, "base": old["base"], "stated": old["stated"]}
        self.wants_basket = False

    def unlink(self):
        base = self.held["base"]
        left = {"base": base, "money_in": base, "stated": self.held["stated"]}
        if not self.is_unvalued("own"):
            base = base or "EUR"
            left = {"typed": self.sizes("own"), "capital": self.capital("own"), "base": base, "money_in": base}
            listed = dict.fromkeys(self.held["list"], "EUR")  # For prices that have no currency of their own.
            codes = {name: code or listed.get(name) for name, code in self._currencies().items()}
            left["stated"] = {name: code for name, code in codes.items() if code}
        self.holdings["own"] = unheld() | left
        self._without_an_empty_book()

    def analyse(self):
        self.analysed = self.book
        self.use("portfolio", "book")

    # What lasts

    def forgotten(self, scope):
        """The settings stay, and the slider where it is."""
        return Model(self.in_use if self.in_use in SAMPLES else "eurchf", self.gamma(scope), self.settings)

    def from_address(self, scope):
        """All that an address has of a sample."""
        left = self.forgotten(scope)
        left.chosen.update(self.chosen | {"gamma": self.gamma(scope), "edits": {}})
        return left

    def drop_repeats(self):
        """No copy is kept only to say that other samples and pages have the address's γ too."""
        gamma = self.chosen["gamma"]
        self.choices = {key: one for key, one in self.choices.items() if key == self.in_use or one != unchosen(gamma)}
        self.own_gammas = {scope: one for scope, one in self.own_gammas.items() if one != gamma}
