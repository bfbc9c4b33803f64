"""A screen and a portfolio's risk, as a sentence and as tables for people."""

import pandas as pd

from dpd_core.book.attribution import Contributions
from dpd_core.book.days import MARKET, OWN, PRINT, SPLIT
from dpd_core.book.holdings import Portfolio
from dpd_core.data import frequency
from dpd_core.data.options import count, place
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report.wording import for_readers

KINDS = {
    PRINT: "Bad print: the next return undoes it",
    SPLIT: "Split: it has the size of one",
    MARKET: "Market day: the whole book moved",
    OWN: "A move of its own",
}


def _screened(screen: pd.DataFrame, gamma: float) -> str:
    waiting = int((screen["gap"].isna() & screen["problem"].isna()).sum())
    gaps = screen["gap"].dropna()
    if waiting:
        return f"Screened {len(gaps):,} of {len(gaps) + waiting:,} series"
    if gaps.empty:
        return "No series could be fitted alone"
    if not gamma:
        return "At γ = 0 no day is discounted"
    gap = f"ordinary and robust volatility differ by {gaps.max():.3g}%"
    if len(gaps) == 1:
        return f"For {gaps.idxmax()}, {gap}"
    return f"Of {len(gaps):,} series, a few days drive {gaps.idxmax()} most ({gap})"


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.3g}"


def sentence(screen: pd.DataFrame, gamma: float, rule: RiskRule, held: tuple[Portfolio, Contributions] | None) -> str:
    if held is None:
        return f"{_screened(screen, gamma)}."
    portfolio, risk = held
    var, es = f"{risk.var:.3g}%", f"{risk.es:.3g}%"
    if capital := portfolio.capital:
        var, es = f"{var} ({_money(risk.var_share * capital)})", f"{es} ({_money(risk.es_share * capital)})"
    holdings, unit = count(len(risk.table), "holding"), frequency(portfolio.returns.index).unit
    return (
        f"{_screened(screen, gamma)}; the portfolio of {holdings} has a {rule.label} of {var} and an ES of {es} "
        f"for the next {unit}."
    )


def totals(risk: Contributions, rule: RiskRule, capital: float | None) -> pd.DataFrame:
    rows = {"Volatility": risk.volatility, rule.label: risk.var, "ES": risk.es}
    if risk.es_unclipped > risk.es:
        rows["ES, nothing clipped"] = risk.es_unclipped
    rows |= {"ES if held apart": risk.es + risk.diversification, "Gain from diversification": risk.diversification}
    table = pd.Series(rows).to_frame("% log return").rename_axis("Next period")
    if capital:
        table["Money"] = pd.Series({rule.label: risk.var_share, "ES": risk.es_share}) * capital
    return table


def holdings(risk: Contributions, capital: float | None) -> pd.DataFrame:
    parts = risk.table.sort_values("es", ascending=False)
    columns = {
        "Weight (%)": 100 * parts["weight"],
        "Part in the ES (%)": parts["es"],
        "Share of the ES (%)": 100 * parts["fraction"],
        "ES alone (%)": parts["es_alone"],
    }
    return pd.DataFrame(columns | ({"Money": parts["es_share"] * capital} if capital else {})).rename_axis("Holding")


def days(found: pd.DataFrame) -> pd.DataFrame:
    """From `unusual_days`. Those that look like bad data come first, and then the largest."""
    found = found.assign(is_real=~found["kind"].isin((PRINT, SPLIT)), order=-found["size"])
    found = found.sort_values(["is_real", "order"]).set_index("series").rename_axis("Series")
    columns = {
        "Date": [place(date) for date in found["date"]],
        "Looks like": found["kind"].map(KINDS).to_numpy(),
        "Return (%)": found["return"].to_numpy(),
        "Size (local SDs)": found["size"].to_numpy(),
    }
    return pd.DataFrame(columns, found.index)


def remarks(screen: pd.DataFrame) -> pd.DataFrame:
    """A row for each warning."""
    rows = [(name, for_readers(text)) for name, texts in screen["warnings"].items() for text in texts.splitlines()]
    return pd.DataFrame(rows, columns=["Series", "Warning"]).set_index("Series")
