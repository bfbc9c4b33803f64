"""One analysis as the dashboard, the command line and the report all describe it."""

from dataclasses import dataclass, field

from dpd_core.inference.sequential import Schedule
from dpd_core.inference.settings import Settings
from dpd_core.risk.backtesting import PAPER_GAMMAS
from dpd_core.risk.forecasting import MAX_HORIZON
from dpd_core.risk.measures import RiskRule
from dpd_core.risk.selection import reference_settings
from dpd_core.validation import check_count, check_gamma, check_number


@dataclass(frozen=True)
class Request:
    gamma: float
    schedule: Schedule
    validation_size: int
    settings: Settings = field(default_factory=Settings)
    reference: str | None = None  # The EOPE's innovations, if not the EDPE's own.
    rule: RiskRule = field(default_factory=RiskRule)
    criterion: str = "rmse"
    gammas: tuple[float, ...] = PAPER_GAMMAS
    horizon: int = 60
    position: float = 100_000.0

    def __post_init__(self) -> None:
        check_gamma(self.gamma)
        check_count("horizon", self.horizon, 1, MAX_HORIZON)
        check_number("position", self.position, 0, 1e15)

    @property
    def ordinary(self) -> Settings:
        return reference_settings(self.settings, self.reference)
