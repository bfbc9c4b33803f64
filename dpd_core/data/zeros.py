"""Returns that are exactly zero."""

from dataclasses import dataclass

import numpy as np

from dpd_core.errors import Advice

# Zeros make the DPD objective unbounded once they pass γ(1+γ)^(-3/2) of the sample, which is 2% at
# γ = 0.02, and also through long runs.
STALE_SHARE = 0.02
STALE_RUN = 5


@dataclass(frozen=True)
class Zeros:
    """The returns of a series that are exactly zero."""

    number: int
    share: float
    longest_run: int

    @classmethod
    def of(cls, values: np.ndarray) -> "Zeros":
        moves = np.flatnonzero(values)
        number = len(values) - len(moves)
        longest = int(np.diff(moves, prepend=-1, append=len(values)).max()) - 1
        return cls(number, number / max(len(values), 1), longest)

    @property
    def stale(self) -> bool:
        return (self.share >= STALE_SHARE and self.number >= STALE_RUN) or self.longest_run >= STALE_RUN

    def warning(self) -> str:
        return Advice.of(
            f"Stale prices: {self.number:,} returns ({self.share:.1%}) are exactly zero, with up to "
            f"{self.longest_run:,} in a row. Zeros can pull a robust fit towards zero variance.",
            "If they are days without trading, drop them: set stale to 'drop'.",
            "Drop the stale prices",
            stale="drop",
        )
