"""A screen, as a sentence and as tables for people."""

import pandas as pd

from dpd_core.digits import figure
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report.answers import Answer
from dpd_core.report.change import HEADINGS, signed
from dpd_core.text import count

LAST_VAR = {True: "held", False: "exceeded"}


def by_change(screen: pd.DataFrame) -> pd.DataFrame:
    """The largest relative change in the VaR first, whether up or down. Series without one come last."""
    return screen.sort_values("var_change_percent", key=abs, ascending=False, kind="stable")


def changes(screen: pd.DataFrame, rule: RiskRule) -> pd.DataFrame:
    ranked = by_change(screen[screen["var_before"].notna()])
    headings = {"var_before": f"{rule.label} before", **HEADINGS, "var": "Now", "var_change_percent": "Change (%)"}
    table = ranked[[*headings, "last_loss"]].rename(columns=headings | {"last_loss": "Last loss"})
    return table.assign(**{"Last VaR": ranked["held"].astype(object).map(LAST_VAR)}).rename_axis("Series")


def _bad_data(suspects: int, asked: int) -> str:
    found = []
    if suspects:
        found.append(f"{count(suspects, 'day')} look{'s' * (suspects == 1)} like bad data")
    if asked:
        state = "is an open question" if asked == 1 else "are open questions"
        found.append(f"{count(asked, 'recent wild day')} {state}")
    return " and ".join(found) or "no day looks like bad data"


def _mover(screen: pd.DataFrame) -> str:
    moves = by_change(screen)["var_change_percent"].dropna()
    if moves.empty:
        return ""
    return f"{moves.index[0]}'s VaR moved{' most' * (len(moves) > 1)}, by {signed(moves.iloc[0], 1)}%. "


def answer(screen: pd.DataFrame, gamma: float) -> Answer:
    waiting = int((screen["gap"].isna() & screen["problem"].isna()).sum())
    gaps = screen["gap"].dropna()
    held = screen["held"].dropna()
    suspects = int((screen["prints"] + screen["splits"]).sum())
    asked = int(screen["question"].count())
    figures = {
        "Last VaRs exceeded": f"{(~held).sum():,} of {len(held):,}" if len(held) else "–",
        "Largest gap in volatility to γ = 0": f"{figure(gaps.max())}%" if len(gaps) else "–",
        "Days like bad data": f"{suspects:,}",
        "Open questions": f"{asked:,}",
    }
    if waiting:
        return Answer(f"Screened {len(gaps):,} of {len(gaps) + waiting:,} series.", figures)
    if gaps.empty:
        return Answer("No series could be fitted alone.", figures)
    bad = _bad_data(suspects, asked)
    if not gamma:
        rest = f"At γ = 0 no day is discounted, and {bad}."
    elif len(gaps) == 1:
        rest = f"In {gaps.idxmax()}, {bad}."
    else:
        rest = f"Of {len(gaps):,} series, a few days drive {gaps.idxmax()} most, and {bad}."
    return Answer(_mover(screen) + rest, figures)
