"""The switches that shape a forecast and leave the fit alone. `inference/options.py` explains each."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Method:
    rescale: bool = False
    by_holding: bool = False
    centred: bool = True
    simulate_first: bool = False

    @property
    def pools_tails(self) -> bool:
        """Whether the past residuals are joined by the shape that other series' have."""
        return False
