"""Everything but the data and γ that decides a fit, checked once and hashable."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from dpd_core.errors import SettingsError
from dpd_core.inference.presets import PAPER, with_preset
from dpd_core.models.prior import LEARNED, PriorChoice, check_prior
from dpd_core.models.spec import Spec
from dpd_core.models.tails import Recipe
from dpd_core.validation import check_choice, check_count, check_switch

_FROM_DATA = ("regressors", "measure")
ENGINES = ("nutpie", "importance")
MAX_CHAINS = 64
MAX_DRAWS = 250_000
MAX_STEPS = 1_000_000  # The sampler keeps every step in memory, those of tuning too.


@dataclass(frozen=True)
class Settings:
    spec: Spec = field(default_factory=Spec)
    prior: PriorChoice = "auto"
    calibrate: bool = False
    chains: int = 4
    tune: int = 500
    draws: int = 1000
    seed: int = 0
    engine: str = "nutpie"
    rescale: bool = False
    preset: str | None = None  # Its options are in the fields above. It also sets defaults that are not a fit's.

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", check_prior(self.prior))
        check_count("chains", self.chains, 1, MAX_CHAINS)
        check_count("tune", self.tune, 10, MAX_DRAWS)
        check_count("draws", self.draws, 10, MAX_DRAWS)
        check_count("chains × (tune + draws)", int(self.chains) * (int(self.tune) + int(self.draws)), 20, MAX_STEPS)
        check_count("seed", self.seed, 0)
        check_choice("engine", self.engine, ENGINES)
        check_switch("rescale", self.rescale)

    @classmethod
    def from_options(cls, **options: Any) -> "Settings":
        """Build from the flat keywords that `fit` takes. None leaves one to the preset or the default."""
        known = cls().options()
        if unknown := sorted(options.keys() - known.keys()):
            raise SettingsError(f"Unknown option {', '.join(unknown)}. The fit's options are: {', '.join(known)}.")
        options = with_preset({name: value for name, value in options.items() if value is not None})
        if check_prior(options.get("prior", "auto")) == "paper" or options.get("preset") == "paper":
            options.setdefault("start", "first")
        model = {item.name: options.pop(item.name) for item in fields(Spec) if item.name in options}
        return cls(Spec(**model), **options)

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.rescale, centred=self.preset != PAPER, pooled=self.prior == LEARNED)

    def for_spec(self, spec: Spec) -> "Settings":
        return replace(self, spec=spec)

    def options(self) -> dict[str, Any]:
        """The keywords that rebuild these settings. Regressors and measures travel with the data."""
        flat = asdict(self)
        return {name: value for name, value in {**flat.pop("spec"), **flat}.items() if name not in _FROM_DATA}
