"""The settings, by the names that an address gives them, and what they ask of the library."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import usual_rivals
from dpd_core.data import MIN_RETURNS, SAMPLES
from dpd_core.data.checks import AMPLE_RETURNS
from dpd_core.inference.options import FIT_OPTIONS, MODEL, RISK_OPTIONS, SAMPLING
from dpd_core.inference.presets import PAPER, PRESETS, RECOMMENDED
from dpd_core.inference.settings import Settings
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.base import MAX_ORDER
from dpd_core.models.risk_rule import MAX_HORIZON, RiskRule
from dpd_core.option import Option
from dpd_core.risk.backtesting import default_test_size
from dpd_core.risk.coverage import BASEL_PERIODS
from dpd_core.risk.options import TEST_OPTIONS, VALIDATION_OPTIONS
from dpd_core.study.montecarlo import ENGINES
from dpd_core.study.simulation import OUTLIERS
from dpd_core.validation import USUAL_GAMMA

# A series from the Data page, one sent from the Simulation page, and the simulated sample.
OWN, SENT, SIMULATED = "own", "sent", "simulated"
# A series sent from the Portfolio page, and the sample on that page.
PORTFOLIO, BASKET = "portfolio", "basket"
# What a bare address opens on. A link that has settings but no series means the field's default.
OPENING = {"preset": RECOMMENDED, "series": "eurchf"}
# The library's options that have a field of their own. The order has two, p and q.
OPTIONS = MODEL | SAMPLING | RISK_OPTIONS | TEST_OPTIONS | VALIDATION_OPTIONS
del OPTIONS["order"]
# Each series has its own of these, in its `Choices`.
OF_A_SERIES = ("gamma", "test_size", "validation_size", "stale", "first", "last", "known_ahead")
# The address spells these out from other parts of the workspace.
OF_THE_ADDRESS = ("series", "tab", "book", "regressors", "settled")

Value: TypeAlias = bool | int | float | str


@dataclass(frozen=True)
class Field:
    default: Any
    choices: Collection[Any] = ()
    bounds: tuple[Any, Any] | None = None
    pattern: str = ""  # Of the texts that are allowed beside the choices.

    @classmethod
    def of(cls, option: Option) -> "Field":
        default = option.default if option.page_unset is None else option.page_unset
        choices: Collection[str] = option.choices  # A registry itself, so that a part added later is in it.
        if option.page_choices:
            choices = tuple(dict.fromkeys([default, *option.choices, *option.page_choices]))
        return cls(default, choices, option.page_limits or option.limits)

    def parse(self, text: str) -> Any:
        if self.pattern and re.fullmatch(self.pattern, text):
            return text
        value = (
            {"true": True, "false": False}[text.lower()] if isinstance(self.default, bool) else type(self.default)(text)
        )
        if (self.choices and value not in self.choices) or (
            self.bounds and not self.bounds[0] <= value <= self.bounds[1]
        ):
            raise ValueError(text)
        return value


# The names are the URL's, so they cannot change. Zero and the empty string mean automatic.
FIELDS = {
    "preset": Field("", (PAPER, RECOMMENDED)),  # Empty after a link that has settings but no preset.
    "method": Field(RECOMMENDED, (PAPER, RECOMMENDED)),  # Who leads Backtest and Forecast. Under "paper", the EDPE.
    # A visitor's series go by number, so that no link has their names.
    "series": Field("sp500", (*SAMPLES, SIMULATED, OWN, SENT, PORTFOLIO), pattern=r"own-[0-9]{1,6}|basket-[a-z]{3}"),
    "tab": Field(""),  # Which of this browser's kept copies of data. It is of no use without the cookie.
    "book": Field("", (OWN, BASKET)),  # On the Screen and Portfolio pages.
    "stale": Field("keep", ("keep", "drop")),
    "first": Field(""),
    "last": Field(""),
    "regressors": Field(""),  # Columns' names, as a row of CSV.
    "known_ahead": Field(False),  # Of the regressors.
    "settled": Field(""),  # Verdicts on wild days, as in 2015-01-15=real.
    "gamma": Field(USUAL_GAMMA, bounds=(0.0, 1.0)),
    **{option.link: Field.of(option) for option in OPTIONS.values()},
    "p": Field(1, bounds=(1, MAX_ORDER)),
    "q": Field(1, bounds=(0, MAX_ORDER)),
    "omega_mean": Field(1.0, bounds=(0.0, 1e6)),  # Of the prior "own".
    "omega_sd": Field(1.0, bounds=(1e-8, 1e6)),
    "holding": Field(1, bounds=(1, MAX_HORIZON)),
    "horizon": Field(60, bounds=(1, MAX_HORIZON)),
    "position": Field(100_000.0, bounds=(0.0, 1e15)),
    "next_return": Field(-5.0, bounds=(-100.0, 100.0)),
    "true_omega": Field(1.0, bounds=(0.001, 100.0)),
    "true_alpha": Field(0.2, bounds=(0.01, 0.99)),
    "true_beta": Field(0.4, bounds=(0.01, 0.99)),
    "n": Field(500, bounds=(MIN_RETURNS, 20_000)),
    "contamination": Field(0.01, bounds=(0.0, 0.1)),
    "size": Field(5.0, bounds=(0.0, 20.0)),
    "outliers": Field("innovation", OUTLIERS),
    "path_seed": Field.of(OPTIONS["seed"]),
    "study_prior": Field("paper", ("paper", "auto")),
    "replications": Field(40, bounds=(2, 1000)),
    "engine": Field("importance", ENGINES),
}


def allows(name: str, value: Any) -> bool:
    try:
        return bool(FIELDS[name].parse(str(value)) == value)
    except (KeyError, ValueError):
        return False


def from_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The library's keywords as settings. Most have the same name and value."""
    settings = {OPTIONS[name].link if name in OPTIONS else name: value for name, value in options.items()}
    if "order" in settings:
        settings["p"], settings["q"] = settings.pop("order")
    if isinstance(settings.get("prior"), tuple):
        settings["omega_mean"], settings["omega_sd"] = settings["prior"]
        settings["prior"] = OWN
    return {
        name: FIELDS[name].default if value is None and name in FIELDS else value for name, value in settings.items()
    }


def defaults(preset: str) -> dict[str, Any]:
    """The paper's preset shapes the pair, and by default shows it alone. The recommended one is beside it."""
    usual = {name: field.default for name, field in FIELDS.items()}
    if preset != PAPER:
        return usual
    # A field that can be left unset gets the preset's value from the library.
    options = {name: value for name, value in PRESETS[PAPER].items() if OPTIONS[name].page_unset is None}
    return usual | from_options(options) | {"method": PAPER}


def general_defaults(preset: str) -> dict[str, Value]:
    """Of the settings that hold for every series."""
    general = {name: one for name, one in defaults(preset).items() if name not in (*OF_A_SERIES, *OF_THE_ADDRESS)}
    return general | {"preset": preset}


def as_published(is_on: bool) -> dict[str, Any]:
    """The settings for the paper's prior and start, or for the usual ones."""
    preset = PAPER if is_on else RECOMMENDED
    usual = defaults(preset)
    return {"preset": preset} | {OPTIONS[name].link: usual[OPTIONS[name].link] for name in PRESETS[PAPER]}


def _within_series(test_size: int, length: int) -> int:
    return max(1, min(test_size, length - MIN_RETURNS))


def longest_holding(asked: Request) -> int:
    return min(asked.schedule.test_size, asked.validation_size, MAX_HORIZON)


class Chosen(dict[str, Any]):
    """Every setting as it stands for one series."""

    @property
    def is_as_published(self) -> bool:
        return self["prior"] == PAPER and self["start"] in ("auto", "first")

    def is_changed(self, name: str) -> bool:
        return bool(self[name] != defaults(self["preset"])[name])

    def option(self, name: str) -> Any:
        """As the library takes it."""
        value = self[OPTIONS[name].link]
        if name == "prior" and value == OWN:
            return self["omega_mean"], self["omega_sd"]
        return None if value == OPTIONS[name].page_unset else value

    @property
    def order(self) -> tuple[int, int]:
        """The nearest to p and q that the model takes."""
        orders = RECURSIONS[self["model"]].orders
        return min(orders, key=lambda one: abs(one[0] - self["p"]) + abs(one[1] - self["q"]))

    def fit_settings(self) -> Settings:
        options = {name: self.option(name) for name in FIT_OPTIONS if name in OPTIONS}
        return Settings.from_options(preset=PAPER if self["preset"] == PAPER else None, order=self.order, **options)

    def test_size(self, length: int) -> int:
        """Unless it is set, long enough for the VaR tests, if that leaves ample returns to fit.

        A link without a preset was made under the library's default, and keeps its numbers.
        """
        usual = default_test_size(length)
        if self["preset"]:
            usual = max(usual, min(BASEL_PERIODS, length - AMPLE_RETURNS))
        return _within_series(self.option("test_size") or usual, length)

    def request(self, length: int) -> Request:
        """What they ask of a series of `length` returns."""
        asked = Request.of(
            length,
            self.test_size(length),
            self.option("validation_size"),
            self.option("window"),
            self.option("refit_every"),
            settings=self.fit_settings(),
            reference=self.option("reference"),
            **{name: self[name] for name in ("gamma", "criterion", "horizon", "position")},
        )
        holding = min(self["holding"], longest_holding(asked))
        rule = RiskRule(self["level"], self["side"], self["quantiles"], holding)
        return replace(asked, rule=rule, rivals=usual_rivals(asked.settings) if self["method"] == RECOMMENDED else ())
