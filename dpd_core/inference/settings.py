"""Everything but the data and γ that decides a fit and its forecasts, checked once and hashable."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from dpd_core.data import History
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.forecasting.method import Method
from dpd_core.inference.idle import Use
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.presets import options_of
from dpd_core.models.objective import Objective
from dpd_core.models.prior import LEARNED, PriorChoice, check_prior
from dpd_core.models.spec import Spec
from dpd_core.phrases import keyword
from dpd_core.validation import check_choice, check_count, check_switch

MAX_STEPS = 1_000_000  # The sampler keeps every step in memory, those of tuning too.
_OF_SPEC = {item.name for item in fields(Spec)}


@dataclass(frozen=True)
class Settings(Method):
    spec: Spec = field(default_factory=Spec)
    prior: PriorChoice = FIT_OPTIONS["prior"].default
    calibrate: bool = FIT_OPTIONS["calibrate"].default
    chains: int = FIT_OPTIONS["chains"].default
    tune: int = FIT_OPTIONS["tune"].default
    draws: int = FIT_OPTIONS["draws"].default
    seed: int = FIT_OPTIONS["seed"].default
    engine: str = FIT_OPTIONS["engine"].default
    attribution: str = FIT_OPTIONS["attribution"].default
    preset: str | None = None  # Its fit's options are in the fields above. Forecasts and backtests look up the rest.
    unasked: tuple[str, ...] = ()  # Options that nobody named, so that nobody is told when they have no effect.

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", check_prior(self.prior))
        for name in ("chains", "tune", "draws", "seed"):
            check_count(name, getattr(self, name), *FIT_OPTIONS[name].limits or (0,))
        check_count("chains × (tune + draws)", int(self.chains) * (int(self.tune) + int(self.draws)), 20, MAX_STEPS)
        for name, option in FIT_OPTIONS.items():
            if name in _OF_SPEC:  # It has checked its own.
                continue
            if option.is_switch:
                check_switch(name, getattr(self, name))
            elif option.choices and not option.parse:
                check_choice(name, getattr(self, name), option.choices)

    @classmethod
    def from_options(cls, **options: Any) -> "Settings":
        """Build from the flat keywords that `fit` takes. None leaves one to the preset or the default."""
        if unknown := sorted(options.keys() - FIT_OPTIONS.keys()):
            raise SettingsError(
                f"Unknown option {', '.join(unknown)}. The fit's options are: {', '.join(FIT_OPTIONS)}."
            )
        given = {name: value for name, value in options.items() if value is not None}
        preset = {name: value for name, value in options_of(given.get("preset")).items() if name in FIT_OPTIONS}
        chosen = preset | given
        if check_prior(chosen.get("prior", "auto")) == "paper":
            chosen.setdefault("start", "first")
        spec = Spec(**{name: value for name, value in chosen.items() if name in _OF_SPEC})
        rest = {name: value for name, value in chosen.items() if name not in _OF_SPEC}
        return cls(spec, **rest, unasked=tuple(name for name in preset if name not in given))

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> "Settings":
        """From those of a function's arguments that are a fit's options."""
        return cls.from_options(**{name: value for name, value in arguments.items() if name in FIT_OPTIONS})

    @property
    def pools_tails(self) -> bool:
        return self.prior == LEARNED

    def for_spec(self, spec: Spec) -> "Settings":
        return replace(self, spec=spec)

    def by_importance(self) -> "Settings":
        """For a first or a quicker answer, where nutpie may still be used."""
        is_tuned = self.engine == "nutpie" and self.tune != FIT_OPTIONS["tune"].default
        return replace(self, engine="importance", unasked=self.unasked + ("tune",) * is_tuned)

    def options(self) -> dict[str, Any]:
        """The keywords that rebuild these settings. Regressors and measures travel with the data."""
        return {name: getattr(self.spec if name in _OF_SPEC else self, name) for name in FIT_OPTIONS}

    def idle_warnings(self, history: History, objective: Objective, is_point: bool = False) -> list[Finding]:
        """Of the options that were asked for, and had no effect on this fit."""
        use = Use(self.options(), history, objective, is_point)
        found = []
        for name, option in FIT_OPTIONS.items():
            is_asked = use.options[name] != option.default and name not in self.unasked
            why = option.idle(use) if option.idle and is_asked else None
            if why:
                found.append(
                    Finding("no_effect", keyword(name) + " has no effect, since " + why.cause + ".", why.remedy)
                )
        return found
