"""What each draw of θ implies for the long run."""

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.forecasting.shocks import fitted_news
from dpd_core.inference.fitted import Fitted

_ENDLESS = 1e300


def derived_draws(fit: Fitted) -> dict[str, Array]:
    """Persistence, half-life and long-run volatility. From a persistence of 1 on, the last two are infinite."""
    spec = fit.objective.spec
    recursion = spec.recursion
    parts = fit.objective.model.with_regressors(spec.unpack(fit.thetas))
    lasts = 1.0
    if fit.objective.reshapes_news:
        # No prior keeps this persistence below 1, and a half-life longer than the series cannot be told from none.
        lasts = 0.5 ** (1 / len(fit.history))
        parts = recursion.under_news(parts, *fitted_news(fit.origin, parts))
    with np.errstate(all="ignore"):
        persistence = recursion.persistence(parts)
        half_life = recursion.half_life(parts)
        volatility = np.sqrt(fit.variance_factor * recursion.long_run_variance(parts))
    return {
        "persistence": persistence,
        "half_life": np.where(persistence < lasts, np.maximum(half_life, 0), np.inf),
        "long_run_volatility": np.where(persistence < lasts, volatility, np.inf),
    }


def derived_table(fit: Fitted, interval: tuple[float, float]) -> pd.DataFrame:
    draws = derived_draws(fit)
    # Quantiles cannot interpolate towards infinity, so a huge number stands for it meanwhile.
    limits = np.quantile(np.minimum(list(draws.values()), _ENDLESS), (0.5, *interval), axis=1).T
    limits = np.where(limits > np.sqrt(_ENDLESS), np.inf, limits)
    return pd.DataFrame(limits, index=list(draws), columns=["median", "lower", "upper"])
