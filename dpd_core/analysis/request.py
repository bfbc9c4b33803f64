"""What is asked of a series, as the dashboard, the command line and the library all describe it."""

from dataclasses import dataclass, field, replace
from typing import Any

from dpd_core.analysis.forecaster import EDPE, EOPE, Forecaster
from dpd_core.data import MIN_RETURNS
from dpd_core.inference.presets import PAPER_GAMMAS, options_of
from dpd_core.inference.sequential import Schedule
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import MAX_HORIZON, RiskRule
from dpd_core.risk.backtesting import check_gammas, default_test_size
from dpd_core.risk.measures import holding_starts
from dpd_core.risk.scores import CRITERIA
from dpd_core.validation import check_choice, check_count, check_gamma, check_number

_LONG_VALIDATION = 2500


def default_validation_size(length: int, test_size: int, long: bool = False) -> int:
    """As long as the test window, within a quarter of the training part. If `long`, 2,500, within a half."""
    training = length - test_size
    wanted = min(_LONG_VALIDATION, training // 2) if long else min(test_size, training // 4)
    return max(1, min(wanted, training - MIN_RETURNS))


@dataclass(frozen=True)
class Request:
    schedule: Schedule
    validation_size: int
    gamma: float = 0.0
    settings: Settings = field(default_factory=Settings)
    reference: str | None = None  # The EOPE's innovations, if not the EDPE's own.
    rule: RiskRule = field(default_factory=RiskRule)
    criterion: str = "rmse"
    gammas: tuple[float, ...] = PAPER_GAMMAS  # Kept in order, and with 0.
    default_gamma: float | None = None  # It stands unless validation beats it by more than noise.
    horizon: int = 60
    position: float = 100_000.0
    rivals: tuple[Forecaster, ...] = ()  # Who forecasts beside the pair. They take the request's γ.
    pins: tuple[Forecaster, ...] = ()  # From `pins.pinned`. Only their ranking reads them.

    def __post_init__(self) -> None:
        check_gamma(self.gamma)
        if self.default_gamma is not None:
            object.__setattr__(self, "default_gamma", check_number("default_gamma", self.default_gamma, 0, 1))
        check_count("validation_size", self.validation_size, 1)
        check_choice("criterion", self.criterion, CRITERIA)
        check_count("horizon", self.horizon, 1, MAX_HORIZON)
        check_number("position", self.position, 0, 1e15)
        holding_starts(min(self.schedule.test_size, self.validation_size), self.rule.horizon)
        object.__setattr__(self, "gammas", tuple(sorted({0.0, self.default_gamma or 0.0, *check_gammas(self.gammas)})))

    @classmethod
    def of(
        cls,
        length: int,
        test_size: int | None = None,
        validation_size: int | None = None,
        window: str | int = "expanding",
        refit_every: int | None = None,
        **fields: Any,
    ) -> "Request":
        """For a series of `length` returns, from which the sizes that are not given follow.

        A `criterion`, `gammas` or `default_gamma` of None follows the settings' preset.
        """
        preset = options_of(fields.get("settings", Settings()).preset)
        implied = {name: preset[name] for name in ("criterion", "gammas", "default_gamma") if name in preset}
        fields = implied | {name: value for name, value in fields.items() if value is not None}
        schedule = Schedule(default_test_size(length) if test_size is None else test_size, window, refit_every)
        if validation_size is None:
            validation_size = default_validation_size(length, schedule.test_size, "default_gamma" in fields)
        return cls(schedule, validation_size, **fields)

    @property
    def ordinary(self) -> Forecaster:
        """What a robust fit is compared with: never calibrated, and with its own innovations."""
        spec = replace(self.settings.spec, innovations=self.reference or self.settings.spec.innovations)
        return Forecaster(EOPE, 0.0, replace(self.settings, spec=spec, calibrate=False))

    @property
    def robust(self) -> Forecaster:
        return Forecaster(EDPE, self.gamma, self.settings)

    @property
    def pair(self) -> dict[str, Forecaster]:
        return {EOPE: self.ordinary, EDPE: self.robust}

    @property
    def grid(self) -> dict[float, Forecaster]:
        return {gamma: replace(self.robust, gamma=gamma) for gamma in self.gammas}
