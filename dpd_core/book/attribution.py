"""`contributions`: each holding's part in a portfolio's ES, and the gain from holding them together."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.holdings import Portfolio
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import DataError, FitError, SettingsError, issue_warnings
from dpd_core.helptext import explained
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.option_help import RISK_HELP
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.forecasting import run_forecast

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Contributions(Displayed):
    """A portfolio's risk next period, by holding, from `contributions`.

    Attributes:
        table: A row a holding: its `weight`; its contribution `es`, which is negative for a hedge; that as a
            `fraction` of the total, and as `es_share`; and `es_alone`, its ES with nothing to offset it.
        volatility: The portfolio's, in percent.
        var: Its VaR, in percent log return.
        es: Its ES, in percent log return.
        var_share: The VaR as a share of capital.
        es_share: The ES as a share of capital.
        es_unclipped: The ES with clipped days at full size.
        tail_days: How many past periods the split rests on.
        warnings: Those of the forecast.
    """

    table: pd.DataFrame
    volatility: float
    var: float
    es: float
    var_share: float
    es_share: float
    es_unclipped: float
    tail_days: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"ES {self.es:.4g}%, after diversification saves {self.diversification:.4g}\n{self.table.round(4)}"

    @property
    def diversification(self) -> float:
        """The positions' ES one by one, less their ES together."""
        return max(float(self.table["es_alone"].sum()) - self.es, 0.0)

    @property
    def diversification_fraction(self) -> float:
        return self.diversification / (self.diversification + self.es)

    def plot(self) -> "Figure":
        """Each holding's part in the ES, beside its ES alone, as a plotly figure."""
        return notebook().plot_contributions(self)


def _scenarios(holdings: pd.DataFrame, fit: Fitted) -> Array:
    """Each past period's return, by holding, as it would be at one volatility. A clipped day is scaled down whole."""
    parts = holdings.reindex(fit.returns.index).to_numpy()
    simple, logs = parts.sum(axis=1), fit.returns.to_numpy()
    if not np.allclose(simple, np.expm1(logs / 100), atol=1e-10):
        raise DataError("The fit is not of this portfolio. Fit the portfolio, or a window of it, and pass both.")
    to_log = np.divide(logs, simple, out=np.full(len(logs), 100.0), where=np.abs(simple) > 1e-12)
    tails = fit.tails
    clipping = np.divide(tails.kept, tails.residuals, out=np.ones(len(logs)), where=tails.is_clipped.astype(bool))
    return parts * (to_log * clipping / fit.volatility.to_numpy())[:, None]


def attribute(
    parts: pd.DataFrame, weights: pd.Series, fit: Fitted, forecast: pd.DataFrame, rule: RiskRule
) -> Contributions:
    """Split the first row of the fit's `forecast` by each holding's mean loss in the worst scenarios (Euler's rule)."""
    losses, first = rule.sign * _scenarios(parts, fit), forecast.iloc[0]
    tail_days = len(losses) * (1 - rule.level)
    # From the worst down. The last day in the tail counts in part.
    ranks = np.clip(tail_days - np.arange(len(losses)), 0, 1)[:, None]
    together = (ranks * losses[np.argsort(-losses.sum(axis=1), kind="stable")]).sum(axis=0)
    alone = (ranks * -np.sort(-losses, axis=0)).sum(axis=0)
    if not (together.sum() > 0 and first["es"] > 0):
        raise FitError("The portfolio has no expected loss in its tail to share out. Check the weights and the level.")
    fraction = together / together.sum()
    columns = {
        "weight": weights,
        "es": fraction * first["es"],
        "fraction": fraction,
        "es_share": fraction * first["es_share"],
        "es_alone": alone / together.sum() * first["es"],
    }
    totals = {name: float(first[name]) for name in ("volatility", "var", "es", "var_share", "es_share")}
    return Contributions(
        table=pd.DataFrame(columns).rename_axis("series"),
        es_unclipped=float(first.get("es_unclipped", first["es"])),
        tail_days=tail_days,
        warnings=tuple(forecast.attrs["warnings"]),
        **totals,
    )


@explained(RISK_HELP)
def contributions(
    portfolio: Portfolio, fit: Fitted, level: float = 0.95, quantiles: str | None = None
) -> Contributions:
    """Each holding's part in next period's ES. They sum to the `es` of `forecast(fit, 1, level, quantiles)`.

    Args:
        portfolio: The result of `portfolio`.
        fit: A fit of that portfolio, or of a window of it.
    """
    if not isinstance(portfolio, Portfolio) or not isinstance(fit, Fitted):
        raise SettingsError("contributions takes the result of portfolio, and then a fit of it.")
    rule = fit.rule(level, "long", quantiles)
    result = attribute(portfolio.parts, portfolio.weights, fit, run_forecast(fit, 1, rule), rule)
    issue_warnings(result.warnings)
    return result
