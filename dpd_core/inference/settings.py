"""Everything but the data and γ that decides a fit, checked once and hashable."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from dpd_core.errors import SettingsError
from dpd_core.models.prior import PriorChoice, check_prior
from dpd_core.models.spec import Spec
from dpd_core.validation import check_count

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", check_prior(self.prior))
        check_count("chains", self.chains, 1, MAX_CHAINS)
        check_count("tune", self.tune, 10, MAX_DRAWS)
        check_count("draws", self.draws, 10, MAX_DRAWS)
        check_count("chains × (tune + draws)", int(self.chains) * (int(self.tune) + int(self.draws)), 20, MAX_STEPS)
        check_count("seed", self.seed, 0)

    @classmethod
    def from_options(cls, **options: Any) -> "Settings":
        """Build from the flat keywords that `fit` takes."""
        known = cls().options()
        if unknown := sorted(options.keys() - known.keys()):
            raise SettingsError(f"Unknown option {', '.join(unknown)}. The fit's options are: {', '.join(known)}.")
        model = {item.name: options.pop(item.name) for item in fields(Spec) if item.name in options}
        return cls(Spec(**model), **options)

    def options(self) -> dict[str, Any]:
        flat = asdict(self)
        return {**flat.pop("spec"), **flat}
