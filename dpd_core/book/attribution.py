"""`contributions`: each holding's part in a portfolio's ES, and the gain from holding them together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.by_holding import ByHolding
from dpd_core.book.holdings import Portfolio
from dpd_core.data.verdicts import Question
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import DataError, FitError, SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.option_help import RISK_HELP
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.forecasting import run_forecast
from dpd_core.text import place, quoted
from dpd_core.validation import check_choice

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False)
class Contributions(Displayed):
    """A portfolio's risk next period, by holding, from `contributions`.

    Attributes:
        table: A row a holding: its `weight`; its contribution `es`, which is negative for a hedge; that as a
            `fraction` of the total, and as `es_share`; `es_alone`, its ES with nothing to offset it; `marginal_es`,
            by how much the ES would grow for each unit of weight added from cash; and its own `volatility`.
        volatility: The portfolio's, in percent.
        var: Its VaR, in percent log return.
        es: Its ES, in percent log return.
        var_share: The VaR as a share of capital.
        es_share: The ES as a share of capital.
        es_unclipped: The ES with clipped days at full size.
        tail_days: How many past periods lie beyond the VaR, and so shape the ES.
        warnings: Those of the forecast.
        correlations: Between the holdings' returns, next period.
    """

    table: pd.DataFrame
    volatility: float
    var: float
    es: float
    var_share: float
    es_share: float
    es_unclipped: float
    tail_days: float
    warnings: tuple[Finding, ...]
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return f"ES {self.es:.4g}%, after diversification saves {self.diversification:.4g}\n{self.table.round(4)}"

    @property
    def diversification(self) -> float:
        """The positions' ES one by one, less their ES together."""
        return max(float(self.table["es_alone"].sum()) - self.es, 0.0)

    @property
    def diversification_fraction(self) -> float:
        return self.diversification / (self.diversification + self.es)

    def plot(self, kind: str = "es") -> "Figure":
        """A plotly figure.

        Args:
            kind: "es" draws each holding's part in the ES, beside its ES alone, and "correlations" draws those.
                Default: "es".
        """
        check_choice("kind", kind, ("es", "correlations"))
        return notebook().plot_contributions(self, kind)


def _from_covariance(weights: Array, covariance: Array) -> tuple[Array, Array]:
    """Euler's rule: each holding's covariance with the portfolio. Also what it would risk alone, on that scale."""
    together = weights * (covariance @ weights)
    return together, np.abs(weights) * np.sqrt(covariance.diagonal() * max(together.sum(), 0))


def _from_past_days(parts: Array, fit: Fitted, rule: RiskRule) -> tuple[Array, Array]:
    """The same from the portfolio's worst past periods, each at one volatility. A clipped one is scaled down whole."""
    simple = parts.sum(axis=1)
    logs = fit.history.mending.returns if fit.objective.spec.mend_prints else fit.returns.to_numpy()
    past = fit.origin.innovations
    to_log = np.divide(logs, simple, out=np.full(len(logs), 100.0), where=np.abs(simple) > 1e-12)
    clipping = np.divide(past.limit, np.abs(past.residuals), out=np.ones(len(logs)), where=past.is_clipped)
    losses = rule.sign * parts * (to_log * clipping / fit.volatility.to_numpy())[:, None]
    # From the worst down. The last day in the tail counts in part.
    ranks = np.clip(len(losses) * (1 - rule.level) - np.arange(len(losses)), 0, 1)[:, None]
    together = (ranks * losses[np.argsort(-losses.sum(axis=1), kind="stable")]).sum(axis=0)
    return together, (ranks * -np.sort(-losses, axis=0)).sum(axis=0)


def _open_questions(
    holdings: ByHolding, questions: Mapping[str, Question], fractions: Mapping[str, float]
) -> list[Finding]:
    def described(name: str) -> str:
        returns, row = holdings.panel.series[name].returns, questions[name].row
        day = f"{returns.iloc[row]:+.3g}% at {place(returns.index[row])}"
        return f"{quoted(name)} ({day}; {fractions[name]:.0%} of the ES)"

    if not questions or len(fractions) == 1:
        return []
    largest = sorted(questions, key=lambda name: -abs(fractions[name]))
    rest = f" and {len(largest) - _MOST_NAMED:,} more" * (len(largest) > _MOST_NAMED)
    cause = (
        f"A wild day of {', '.join(map(described, largest[:_MOST_NAMED]))}{rest} may be a real break or bad data, and "
        "the volatility allows for both."
    )
    return [Finding("open_question", cause, "If you know what it was, settle it for that series.")]


def attribute(holdings: ByHolding, fit: Fitted, forecast: pd.DataFrame, rule: RiskRule) -> Contributions:
    """Split the first row of the fit's `forecast`."""
    names, weights, first = pd.Index(list(holdings.panel.series), name="series"), holdings.weights, forecast.iloc[0]
    rows = holdings.panel.index.get_indexer(fit.returns.index)
    parts = np.expm1(holdings.panel.returns[rows] / 100) * weights
    as_read = fit.returns if fit.history.as_read is None else fit.history.as_read.reindex(fit.returns.index)
    ways = (np.isclose(parts.sum(axis=1), np.expm1(returns / 100), atol=1e-10) for returns in (fit.returns, as_read))
    if rows.min() < 0 or not np.logical_or(*ways).all():
        raise DataError("The fit is not of this portfolio. Fit the portfolio, or a window of it, and pass both.")
    outlook = holdings.outlook(fit.history, fit.gamma)
    covariance = outlook.covariance
    by_history = fit.settings.attribution == "history"
    if by_history and fit.objective.spec.mend_prints:
        parts = np.expm1(holdings.mended(fit.history).returns / 100) * weights
    together, alone = _from_past_days(parts, fit, rule) if by_history else _from_covariance(weights, covariance)
    if not (together.sum() > 0 and first["es"] > 0):
        raise FitError("The portfolio has no expected loss in its tail to share out. Check the weights and the level.")
    fraction, sigmas = together / together.sum(), np.sqrt(covariance.diagonal())
    columns = {
        "weight": weights,
        "es": fraction * first["es"],
        "fraction": fraction,
        "es_share": fraction * first["es_share"],
        "es_alone": alone / together.sum() * first["es"],
        "marginal_es": fraction * first["es"] / weights,
        "volatility": sigmas,
    }
    totals = {name: float(first[name]) for name in ("volatility", "var", "es", "var_share", "es_share")}
    correlations = (covariance / np.maximum(np.outer(sigmas, sigmas), 1e-300)).clip(-1, 1)
    np.fill_diagonal(correlations, 1.0)
    return Contributions(
        table=pd.DataFrame(columns, names),
        es_unclipped=float(first.get("es_unclipped", first["es"])),
        tail_days=len(rows) * (1 - rule.level),
        warnings=(
            *forecast.attrs["warnings"],
            *_open_questions(holdings, outlook.questions, dict(zip(names, fraction, strict=True))),
        ),
        correlations=pd.DataFrame(correlations, names, names.rename(None)),
        **totals,
    )


@explained(RISK_HELP)
def contributions(
    portfolio: Portfolio, fit: Fitted, level: float = 0.95, quantiles: str | None = None
) -> Contributions:
    """Each holding's part in next period's ES, by today's volatilities and correlations.

    The parts sum to the `es` of `forecast(fit, 1, level, quantiles)`.

    Args:
        portfolio: The result of `portfolio`.
        fit: A fit of that portfolio, or of a window of it.
    """
    if not isinstance(portfolio, Portfolio) or portfolio.by_holding is None or not isinstance(fit, Fitted):
        raise SettingsError("contributions takes the result of portfolio, and then a fit of it.")
    rule = fit.rule(level, "long", quantiles)
    result = attribute(portfolio.by_holding, fit, run_forecast(fit, 1, rule), rule)
    issue_warnings(result.warnings)
    return result
