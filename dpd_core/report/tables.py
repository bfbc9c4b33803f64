"""Results as tables for people, and any table as a CSV file that is safe to open in a spreadsheet."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.analysis.roster import distinct, leader, leader_first
from dpd_core.charts.theme import symbol
from dpd_core.data import frequency, ljung_box
from dpd_core.data.units import Units
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report.cells import by_row
from dpd_core.report.sentences import clipping_matters, first_period, when
from dpd_core.report.wording import LEAST_P, p_value
from dpd_core.risk import coverage as tests
from dpd_core.risk.scores import CONFIDENCE_SET_SIZE, CRITERIA, daily_losses, diebold_mariano, score_table
from dpd_core.study.montecarlo import NAMES

_HEADINGS = CRITERIA | {
    "quantile_loss": "Quantile loss",
    "violations": "Violations",
    "violation_rate": "Rate",
    "kupiec_p": "Kupiec p",
    "dm_p": "DM p",
    "mcs_p": "MCS p",
}
_HOLDING_PERIODS = (1, 5, 10, 20, 60, 120, 250)


def _as_text(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def to_csv(table: pd.DataFrame) -> bytes:
    flat = table.reset_index(allow_duplicates=True)
    safe = flat.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text))
    # The byte-order mark makes Excel read Greek letters.
    return safe.rename(columns=_as_text).to_csv(index=False).encode("utf-8-sig")


def estimates(ordinary: Fit, robust: Fit, point: PointEstimate | None = None) -> pd.DataFrame:
    """Posterior means of the parameters, and medians of what follows from them."""
    unit = frequency(robust.returns.index).unit
    derived = ["Persistence", f"Half-life ({unit}s)", f"Long-run volatility (% per {unit})"]
    columns: dict[str, dict[str, Any]] = {}
    for name, fit in distinct({"EOPE": ordinary, "EDPE": robust}).items():
        labels = [*map(symbol, fit.summary.index), *derived]
        rows = np.vstack([fit.summary[["mean", "lower", "upper"]], fit.derived])
        for heading, values in zip((name, f"{name} 95% lower", f"{name} 95% upper"), rows.T, strict=True):
            columns[heading] = dict(zip(labels, values, strict=True))
    if point is not None:
        named = point.summary.rename(symbol)
        columns |= {"MDPDE": named["estimate"].to_dict(), "MDPDE standard error": named["se"].to_dict()}
    names = dict.fromkeys(map(symbol, [*robust.summary.index, *ordinary.summary.index]))
    # A model with long memory has no half-life.
    return by_row(pd.DataFrame(columns, pd.Index([*names, *derived], name="Quantity")).dropna(how="all"))


def parameters(fit: Fit) -> pd.DataFrame:
    headings = {"mean": "Posterior mean", "lower": "95% lower", "upper": "95% upper"}
    return by_row(fit.summary[list(headings)].rename(index=symbol, columns=headings).rename_axis("Parameter"))


def sampling(fits: Mapping[str, Fit]) -> pd.DataFrame:
    rows = {
        name: {
            "Converged": "yes" if fit.converged else "no",
            "Least bulk ESS": fit.draws.ess.min(),
            "Greatest R-hat": fit.draws.r_hat.max(),
            "Divergences": fit.divergences,
            "Calibration weight": fit.calibration_weight,
        }
        for name, fit in distinct(fits).items()
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Fit"))


def residual_checks(ordinary: Fit, robust: Fit, lags: int = 10) -> pd.DataFrame:
    rows = {
        f"{name} {kind}": ljung_box(fit.residuals.to_numpy() ** power, lags)
        for name, fit in distinct({"EOPE": ordinary, "EDPE": robust}).items()
        for kind, power in (("residuals", 1), ("squared residuals", 2))
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name=f"Ljung-Box, {lags} lags"), ["Statistic", "p-value"])


def most_discounted(fit: Fit, count: int = 10) -> pd.DataFrame:
    table = pd.DataFrame({"Return (%)": fit.returns, "Residual (sd)": fit.residuals, "Weight": fit.weights})
    return table.nsmallest(count, "Weight").rename(when).rename_axis("When")


def influential(days: pd.DataFrame) -> pd.DataFrame:
    """From `Influence.days`."""
    columns = {"Return (%)": days["return"], "Weight": days["weight"], "Share of the gap (%)": 100 * days["share"]}
    return pd.DataFrame(columns).rename(when).rename_axis("When")


def scores(daily: Mapping[str, pd.DataFrame], level: float) -> pd.DataFrame:
    """The paper's scores, with Diebold and Mariano's test of the RMSE against the first forecaster's."""
    rows = distinct(daily)
    losses = {name: daily_losses(days, level)["rmse"] for name, days in rows.items()}
    table = score_table(rows, level)[["rmse", "mae", "violations", "violation_rate", "kupiec_p"]]
    table.insert(1, "dm_p", [diebold_mariano(own, next(iter(losses.values()))).p_value for own in losses.values()])
    return table.rename(columns=_HEADINGS).rename_axis("Scores of")


def over_gamma(table: pd.DataFrame, rule: RiskRule) -> pd.DataFrame:
    """From `sweep_table`."""
    headings = _HEADINGS | {"persistence": "Persistence", "half_life": "Half-life", "imprecision": "Imprecision"}
    headings |= {"volatility": "Next volatility (%)", "var": f"Next {rule.label} (%)", "es": "Next ES (%)"}
    named = table.rename(index="{:g}".format, columns=lambda name: headings.get(name) or symbol(name))
    return named.dropna(axis=1, how="all").rename_axis("γ")


def league(table: pd.DataFrame, criterion: str) -> pd.DataFrame:
    membership = np.where(table["mcs_p"].isna(), "", np.where(table["mcs_p"] > CONFIDENCE_SET_SIZE, "yes", "no"))
    headings = _HEADINGS | {"validation": f"Validation {_HEADINGS[criterion]}"}
    return table.rename(columns=headings).assign(**{"In 90% set": membership}).rename_axis("Forecaster")


def coverage(daily: Mapping[str, pd.DataFrame], level: float) -> pd.DataFrame:
    """Every test's statistic, p-value and verdict, for each forecaster in turn."""
    parts = [tests.coverage_table(days, level).add_prefix(f"{name} ") for name, days in daily.items()]
    return pd.concat(parts, axis=1).rename_axis("Test")


def verdicts(daily: Mapping[str, pd.DataFrame], level: float) -> pd.DataFrame:
    """`coverage` in a column a forecaster. Only a failure or a lack of data gives its reason."""

    def brief(verdict: tests.Verdict) -> str:
        if verdict.code not in (tests.PASSES, tests.FAILS):
            return verdict.text if verdict.code == tests.TOO_SHORT or verdict.proviso else verdict.word
        shown = p_value(verdict.outcome.p_value)
        evidence = f"p {shown}" if verdict.outcome.p_value < LEAST_P else f"p = {shown}"
        return f"{verdict.word} ({evidence})" + f": {verdict.reason}." * (verdict.code == tests.FAILS)

    columns = {}
    for name, days in distinct(daily).items():
        tally = f"{days['violated'].sum()} of {len(days):,}, with {len(days) * (1 - level):.1f} expected"
        columns[name] = {"Violations": tally} | {test: brief(one) for test, one in tests.verdicts(days, level).items()}
    return pd.DataFrame(columns).rename_axis("Test")


def next_period(forecasts: Mapping[str, pd.DataFrame], rule: RiskRule, position: float) -> pd.DataFrame:
    firsts = pd.DataFrame({name: ahead.iloc[0] for name, ahead in distinct(leader_first(forecasts)).items()}).T
    rows = {"Volatility (%)": firsts["volatility"]}
    if firsts["volatility"].isna().any():
        rows["Median volatility (%)"] = firsts["q50"]
    if len(per_year := ((firsts["annualised"] / firsts["volatility"]) ** 2).dropna()):
        rows[f"Annualised (%, {per_year.iloc[0]:,.0f} periods)"] = firsts["annualised"]
    rows |= {f"{rule.label} (% log return)": firsts["var"], "ES (% log return)": firsts["es"]}
    if clipping_matters(firsts):
        rows["ES, nothing clipped (% log return)"] = firsts["es_unclipped"].fillna(firsts["es"])
    if "var_if_real" in firsts:
        for column, case in (("var_if_real", "real"), ("var_if_print", "a bad print")):
            rows[f"VaR if the wild day was {case} (% log return)"] = firsts[column]
    rows |= {"VaR on the position": position * firsts["var_share"], "ES on the position": position * firsts["es_share"]}
    return by_row(pd.DataFrame(rows).T.rename_axis(f"For {first_period(forecasts[leader(forecasts)])}"))


def _ahead(forecast: pd.DataFrame, position: float) -> pd.DataFrame:
    columns = {
        "volatility (%)": forecast["volatility"],
        "median volatility (%)": forecast["q50"],
        "VaR (% log return)": forecast["var"],
        "ES (% log return)": forecast["es"],
    }
    if "es_unclipped" in forecast:
        columns["ES, nothing clipped (% log return)"] = forecast["es_unclipped"]
    if forecast.attrs["units"] == Units.PERCENT:
        columns["VaR (% of position)"] = 100 * forecast["var_share"]
        columns["ES (% of position)"] = 100 * forecast["es_share"]
    columns["VaR on position"] = position * forecast["var_share"]
    columns["ES on position"] = position * forecast["es_share"]
    table = pd.DataFrame(columns).rename(index=when)
    if words := forecast.attrs.get("unsure_period"):
        table.index = [f"{'bar' if 'bar' in words else 'trading day'} {step}" for step in forecast["step"]]
    return table.rename_axis("Through")


def by_horizon(forecasts: Mapping[str, pd.DataFrame], position: float) -> pd.DataFrame:
    parts = [_ahead(ahead, position).add_prefix(f"{name} ") for name, ahead in leader_first(forecasts).items()]
    table = pd.concat(parts, axis=1)
    table.insert(0, "Periods", forecasts[leader(forecasts)]["step"].to_numpy())
    return table


def holding(forecast: pd.DataFrame, position: float) -> pd.DataFrame:
    """One forecaster, over the usual holding periods."""
    if not clipping_matters(forecast):
        forecast = forecast.drop(columns="es_unclipped", errors="ignore")
    table = _ahead(forecast, position).rename(columns=lambda heading: heading[0].upper() + heading[1:])
    table.insert(0, "Periods", forecast["step"].to_numpy())
    return table[table["Periods"].isin([*_HOLDING_PERIODS, len(table)])]


def fitted(ordinary: Fit, robust: Fit) -> pd.DataFrame:
    columns = {"return": robust.returns, "eope_volatility": ordinary.volatility, "edpe_volatility": robust.volatility}
    return pd.DataFrame(columns | {"weight": robust.weights})


def study(table: pd.DataFrame) -> pd.DataFrame:
    headings = {
        "gamma": "γ",
        **{name: f"Mean {symbol(name)}" for name in NAMES},
        "total_scaled_rmse": "Total scaled RMSE",
        "total_scaled_rmse_se": "Its error",
        **{f"{name}_coverage": f"Coverage of {symbol(name)}" for name in NAMES},
    }
    return table.set_index("estimator")[list(headings)].rename(columns=headings).rename_axis("Estimator")
