"""A map of one coordinate that stretches either tail, so that a skewed posterior can be sampled as a normal one.

Near the edge of a parameter's range, its coordinate has an exponential tail: the square of a normal one.
"""

from dataclasses import dataclass

import numpy as np

from dpd_core.kernels.expressions import Value


@dataclass(frozen=True)
class Warp:
    """u = centre + slope y + upper h(y)² - lower h(-y)², where h(y) is a smooth max(y, 0).

    It rises over all the real numbers, so it changes no posterior. The defaults leave y as it is.
    """

    centre: Value = 0.0
    slope: Value = 1.0
    upper: Value = 0.0
    lower: Value = 0.0

    def at(self, y: Value) -> tuple[Value, Value]:
        """u, and the logarithm of its derivative."""
        radius = np.sqrt(1 + y * y)
        above = self.upper * ((radius + y) / 2) ** 2
        below = self.lower * ((radius - y) / 2) ** 2
        return self.centre + self.slope * y + above - below, np.log(self.slope + 2 * (above + below) / radius)
