"""What multiplies a recursion's variances once it is fitted. Each is given the variances under those before it."""

from collections.abc import Callable

from dpd_core.arrays import Array
from dpd_core.forecasting.adjustments.base import Adjustment, Evidence
from dpd_core.forecasting.adjustments.combination import combination
from dpd_core.forecasting.adjustments.jumps import jumps
from dpd_core.forecasting.adjustments.optimism import optimism
from dpd_core.forecasting.adjustments.rescaling import rescaling

__all__ = ["ADJUSTMENTS", "OPTIMISM", "RESCALING", "Adjustment", "Evidence"]

RESCALING = "rescaling"
OPTIMISM = "optimism"

# None means that it has nothing to add to this series.
ADJUSTMENTS: dict[str, Callable[[Evidence, Array], Adjustment | None]] = {
    "jumps": jumps,
    "combination": combination,
    RESCALING: rescaling,
    OPTIMISM: optimism,
}
