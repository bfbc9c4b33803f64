"""The shocks that a period ahead can have, and the news that they bring to the recursion."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.forecasting.origin import Origin
from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Parameters
from dpd_core.models.spec import RANGE_SHARE

_GRID = 20_000


def equally_likely(origin: Origin, empirical: bool) -> Array:
    if empirical:
        return origin.innovations.sample
    density, shape = origin.objective.law(origin.theta, ahead=True)
    return density.quantile((np.arange(_GRID) + 0.5) / _GRID, shape)


def matching_measures(origin: Origin, shocks: Array) -> Value:
    """In variances: the range or realized variance of the past day whose residual was nearest above each in size."""
    if not origin.objective.spec.use_range:
        return 0.0
    rows = origin.evidence.observations
    sizes = np.abs(origin.bulk_residuals[origin.innovations.is_seen])
    ratios = origin.objective.columns["measure"][rows] * origin.variance_factor / origin.adjusted[rows]
    order = sizes.argsort()
    nearest = np.searchsorted(sizes[order], np.abs(shocks)).clip(max=len(sizes) - 1)
    return ratios[order][nearest]


def _average_news(origin: Origin, theta: Parameters, shocks: Array, weights: Array | None) -> tuple[Value, Value]:
    spec = origin.objective.spec
    news = origin.objective.model.news
    z = shocks * np.sqrt(origin.variance_factor)
    plain = news.of_return(z, 1.0, 1.0, spec.bounded)
    measured = (
        news.with_measure(plain, z, z, matching_measures(origin, z), 1.0, spec.bounded) if spec.use_range else plain
    )
    share = theta.get(RANGE_SHARE, 0.0)

    def average(side: Array) -> Value:
        by_returns = np.average(plain.square * side, weights=weights)
        by_measures = np.average(measured.square * side, weights=weights)
        return (1 - share) * by_returns + share * by_measures

    return average(z < 0), average(z >= 0)


def expected_news(origin: Origin, theta: Parameters, empirical: bool) -> tuple[Value, Value]:
    """What falls and what rises are expected to tell the recursion, in variances. Plainly each is a half."""
    spec = origin.objective.spec
    if empirical or origin.objective.reshapes_news:
        return _average_news(origin, theta, equally_likely(origin, empirical), None)
    down = spec.density.downside_variance(spec.shape(theta))
    return down, 1 - down


def fitted_news(origin: Origin, theta: Parameters) -> tuple[Value, Value]:
    """What they did tell it: all their news over all the variance, which keeps the level."""
    return _average_news(
        origin, theta, origin.innovations.kept, origin.evidence.variances[origin.evidence.observations]
    )
