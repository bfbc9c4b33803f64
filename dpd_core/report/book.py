"""A screen and a portfolio's risk, as a sentence and as tables for people."""

import pandas as pd

from dpd_core.analysis.book import HOLDING_PERIOD, Risk
from dpd_core.book.attribution import Contributions
from dpd_core.book.days import MARKET, OWN, PRINT, SPLIT
from dpd_core.book.holdings import Portfolio
from dpd_core.book.rows import Screening
from dpd_core.data import frequency, future_index
from dpd_core.digits import figure
from dpd_core.findings import Finding
from dpd_core.forecasting.innovations import CLIP
from dpd_core.models.risk_rule import RiskRule
from dpd_core.phrases import Message
from dpd_core.report.answers import Answer
from dpd_core.report.wording import for_readers
from dpd_core.text import count, listing, place

HOLDINGS_KEY = (
    "A hedge's part is negative. The marginal ES is what the ES gains, in hundredths of a percent, when 1% more of the "
    "capital moves from cash into that holding."
)
KINDS = {
    PRINT: "Bad print: the next return undoes it",
    SPLIT: "Split: it has the size of one",
    MARKET: "Market day: the whole book moved",
    OWN: "A move of its own",
}


def units_remark(screen: pd.DataFrame) -> str:
    names = screen.attrs.get("own_units")
    return f" The figures of {listing(names)} are in their own units, not in percent." if names else ""


def questions(screen: pd.DataFrame, rule: RiskRule) -> pd.DataFrame:
    """The series whose latest wild day may be real or bad data, the widest doubt first."""
    asked = screen[screen["question"].notna()]
    asked = asked.iloc[(asked["var_if_print"] / asked["var_if_real"]).argsort()]
    names = {"question": "Wild day", "var": f"{rule.label} (%)", "var_if_real": "If real", "var_if_print": "If a print"}
    return asked[list(names)].rename(columns=names).rename_axis("Series")


def money(share: float, portfolio: Portfolio) -> str:
    return f"{figure(share * (portfolio.capital or 0))} {portfolio.currency or ''}".strip()


def risk_answer(portfolio: Portfolio, risk: Contributions, rule: RiskRule) -> Answer:
    var, es = f"{figure(risk.var)}%", f"{figure(risk.es)}%"
    holdings, unit, parts = count(len(risk.table), "holding"), frequency(portfolio.returns.index).unit, risk.table
    sentence = f"The portfolio of {holdings} has a {rule.label} of {var} for the next {unit}"
    figures = {rule.label: var, "Expected shortfall (ES)": es}
    if portfolio.capital:
        figures = {
            f"{rule.label}: log return (money)": f"{var} ({money(risk.var_share, portfolio)})",
            "Expected shortfall (ES): log return (money)": f"{es} ({money(risk.es_share, portfolio)})",
        }
    if len(parts) > 1:
        largest = parts["fraction"].idxmax()
        sentence += f", and {largest} carries the most risk"
        figures[f"{largest}'s share of the ES"] = f"{parts['fraction'].max():.0%}"
    return Answer(f"{sentence}.", figures)


def totals(portfolio: Portfolio, found: Risk, rule: RiskRule) -> pd.DataFrame:
    risk, longer = found.parts, f"{rule.label} over {count(HOLDING_PERIOD, frequency(portfolio.returns.index).unit)}"
    rows = {"Volatility": risk.volatility, rule.label: risk.var, "ES": risk.es}
    if "var_if_real" in found.first:
        rows |= {"VaR if the wild day was real": found.first["var_if_real"]}
        rows |= {"VaR if it was a bad print": found.first["var_if_print"]}
    if risk.es_unclipped > risk.es:
        rows["ES, nothing clipped"] = risk.es_unclipped
    rows |= {"ES if held apart": risk.es + risk.diversification, "Gain from diversification": risk.diversification}
    table = pd.Series(rows | {longer: found.longer["var"]}).to_frame("% log return").rename_axis("Next period")
    if portfolio.capital:
        shares = {rule.label: risk.var_share, "ES": risk.es_share, longer: found.longer["var_share"]}
        table["% of capital"] = 100 * pd.Series(shares)
        table[portfolio.currency or "Money"] = pd.Series(shares) * portfolio.capital
    return table


def holdings(portfolio: Portfolio, risk: Contributions) -> pd.DataFrame:
    parts = risk.table.sort_values("es", ascending=False)
    columns = {
        "Weight (%)": 100 * parts["weight"],
        "Part in the ES (% log return)": parts["es"],
        "Share of the ES (%)": 100 * parts["fraction"],
        "ES alone (% log return)": parts["es_alone"],
        "Marginal ES (bp)": parts["marginal_es"],
    }
    if portfolio.capital:
        columns[portfolio.currency or "Money"] = parts["es_share"] * portfolio.capital
    return pd.DataFrame(columns).rename_axis("Holding")


def worst(portfolio: Portfolio, spans: pd.DataFrame) -> pd.DataFrame:
    """From `Stress.worst`."""
    columns = {
        "Worst": spans["span"],
        "From": spans["first"].map(place),
        "To": spans["last"].map(place),
        "Move (%)": spans["move"],
        **({portfolio.currency or "Money": spans["money"]} if "money" in spans else {}),
        "Lost most": spans["holding"],
        **({"Filled in (%)": 100 * spans["filled"]} if spans["filled"].any() else {}),
    }
    return pd.DataFrame(columns).set_index("Worst")


def what_if(moves: pd.DataFrame) -> pd.DataFrame:
    """From `Stress.moves`."""
    moves = moves.sort_values("part")
    columns = {"Move (%)": moves["move"], "Is": moves["given"].map({True: "given", False: "expected"})}
    return pd.DataFrame(columns | {"Part in the portfolio's move (%)": moves["part"]}).rename_axis("Holding")


def sources(portfolio: Portfolio) -> pd.DataFrame:
    """What each holding's prices cover."""
    series = portfolio.by_holding.panel.series if portfolio.by_holding else {}
    rows = {
        name: (
            portfolio.currencies.get(name, ""),
            *map(place, one.returns.index[[0, -1]]),
            len(one),
            one.measure_label if one.measures else "closes",
        )
        for name, one in series.items()
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Holding"), ["Currency", "First", "Last", "Returns", "Uses"])


def assumptions(portfolio: Portfolio, found: Risk, screening: Screening) -> list[Finding]:
    """All that the figures rest on, but for what is already a warning."""
    rule, following = screening.rule, place(future_index(portfolio.returns.index, 1)[0])
    tails = f"the portfolio's own past residuals, clipped at ±{CLIP:g}, together with a shape that many series share"
    tails = tails if rule.quantiles == "empirical" else "the fitted density"
    capital = f"The capital is {money(1, portfolio)}." if portfolio.capital else ""
    method = [
        f"The forecast is for {following}, at γ = {screening.gamma:g}, and expects no gain or loss on average.",
        f"Each holding has its own fit of the recommended model ({found.method}), and the correlations of their "
        "residuals move with recent periods. The variance that these give is blended with that of a fit to the "
        "portfolio's own history.",
        f"The {rule.label} and the ES take the shape of their tail from {tails}.",
        "Each holding's part in the ES is in step with its covariance with the portfolio.",
        "Each position moves in step with its price. Options, interest, fees and the cost of selling are not modelled.",
    ]
    notes = [note for note in portfolio.notes if note not in portfolio.warnings]
    return [*notes, *(Finding("method", one) for one in (capital, *method) if one), *found.notes]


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
    """A row for each warning, with its whole remedy: a button's few words would lose the condition in it."""
    rows = [(one.subject, for_readers(Message(one.cause, one.remedy))) for one in screen.attrs["warnings"]]
    return pd.DataFrame(rows, columns=["Series", "Warning"]).set_index("Series")
