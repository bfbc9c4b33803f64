"""A random visit: its visitor, its model, and the register of its actions."""

import random
from collections import Counter

from tests.dashboard.visits.likeness import assert_alike
from tests.dashboard.visits.market import Feed
from tests.dashboard.visits.plain_model import Model
from tests.dashboard.visits.visitor import Visitor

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
