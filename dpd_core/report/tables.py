"""Results as tables for people, and any table as a CSV file that is safe to open in a spreadsheet."""

from typing import Any

import numpy as np
import pandas as pd

from dpd_core.charts.theme import symbol
from dpd_core.data import frequency, ljung_box
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report.sentences import when
from dpd_core.risk.scores import CONFIDENCE_SET_SIZE, CRITERIA
from dpd_core.study.montecarlo import NAMES

_HEADINGS = CRITERIA | {
    "quantile_loss": "Quantile loss",
    "violations": "Violations",
    "violation_rate": "Rate",
    "kupiec_p": "Kupiec p",
    "dm_p": "DM p",
    "mcs_p": "MCS p",
}


def _as_text(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def to_csv(table: pd.DataFrame) -> bytes:
    flat = table.reset_index(allow_duplicates=True)
    safe = flat.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text))
    # The byte-order mark makes Excel read Greek letters.
    return safe.rename(columns=_as_text).to_csv(index=False).encode("utf-8-sig")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, with four significant digits. Columns "X lower" and "X upper" become one, "X interval"."""

    def show(value: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return str(value)

    cells = table.astype(object).map(show)
    for lower in table.columns:
        stem = str(lower).removesuffix(" lower")
        if stem != lower and (upper := f"{stem} upper") in table:
            cells[lower] = list(map(_interval, table[lower], table[upper]))
            cells = cells.drop(columns=upper).rename(columns={lower: f"{stem} interval"})
    return cells


def _interval(lower: float, upper: float) -> str:
    if pd.isna(lower) and pd.isna(upper):
        return ""
    return " to ".join(f"{limit:,.0f}" if abs(limit) >= 1000 else f"{limit:.3g}" for limit in (lower, upper))


def estimates(ordinary: Fit, robust: Fit, point: PointEstimate | None = None) -> pd.DataFrame:
    """Posterior means of the parameters, and medians of what follows from them."""
    unit = frequency(robust.returns.index).unit
    derived = ["Persistence", f"Half-life ({unit}s)", f"Long-run volatility (% per {unit})"]
    # Side by side and first, so that both fit on a phone.
    columns: dict[str, dict[str, Any]] = {"EOPE": {}, "EDPE": {}}
    for fit, name in ((ordinary, "EOPE"), (robust, "EDPE")):
        labels = [*map(symbol, fit.summary.index), *derived]
        rows = np.vstack([fit.summary[["mean", "lower", "upper"]], fit.derived])
        for heading, values in zip((name, f"{name} 95% lower", f"{name} 95% upper"), rows.T, strict=True):
            columns[heading] = dict(zip(labels, values, strict=True))
    if point is not None:
        named = point.summary.rename(symbol)
        columns |= {"MDPDE": named["estimate"].to_dict(), "MDPDE standard error": named["se"].to_dict()}
    names = dict.fromkeys(map(symbol, [*robust.summary.index, *ordinary.summary.index]))
    return pd.DataFrame(columns, pd.Index([*names, *derived], name="Quantity"))


def sampling(ordinary: Fit, robust: Fit) -> pd.DataFrame:
    rows = {
        name: (fit.draws.ess.min(), fit.draws.r_hat.max(), fit.divergences, fit.calibration_weight)
        for name, fit in (("EOPE", ordinary), ("EDPE", robust))
    }
    columns = ["Least bulk ESS", "Greatest R-hat", "Divergences", "Calibration weight"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Fit"), columns)


def residual_checks(ordinary: Fit, robust: Fit, lags: int = 10) -> pd.DataFrame:
    rows = {
        f"{name} {kind}": ljung_box(fit.residuals.to_numpy() ** power, lags)
        for name, fit in (("EOPE", ordinary), ("EDPE", robust))
        for kind, power in (("residuals", 1), ("squared residuals", 2))
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name=f"Ljung-Box, {lags} lags"), ["Statistic", "p-value"])


def most_discounted(fit: Fit, count: int = 10) -> pd.DataFrame:
    table = pd.DataFrame({"Return (%)": fit.returns, "Residual (sd)": fit.residuals, "Weight": fit.weights})
    return table.nsmallest(count, "Weight").rename(when).rename_axis("When")


def league(table: pd.DataFrame, criterion: str) -> pd.DataFrame:
    membership = np.where(table["mcs_p"].isna(), "", np.where(table["mcs_p"] > CONFIDENCE_SET_SIZE, "yes", "no"))
    headings = _HEADINGS | {"validation": f"Validation {_HEADINGS[criterion]}"}
    return table.rename(columns=headings).assign(**{"In 90% set": membership}).rename_axis("Forecaster")


def verdicts(coverage: pd.DataFrame) -> pd.DataFrame:
    return coverage.set_axis(["Statistic", "p-value", "Verdict"], axis=1).rename_axis("Test")


def next_period(forecasts: tuple[pd.DataFrame, pd.DataFrame], rule: RiskRule, position: float) -> pd.DataFrame:
    firsts = pd.DataFrame([ahead.iloc[0] for ahead in forecasts], index=["EOPE", "EDPE"])
    per_year = (firsts["annualised"] / firsts["volatility"]).iloc[0] ** 2
    rows = {
        "Volatility (%)": firsts["volatility"],
        f"Annualised (%, {per_year:,.0f} periods)": firsts["annualised"],
        f"{rule.label} (% log return)": firsts["var"],
        "ES (% log return)": firsts["es"],
        "VaR on the position": position * firsts["var_share"],
        "ES on the position": position * firsts["es_share"],
    }
    return pd.DataFrame(rows).T.rename_axis(f"For {when(forecasts[0].index[0])}")


def by_horizon(forecasts: tuple[pd.DataFrame, pd.DataFrame], position: float) -> pd.DataFrame:
    columns = {"Periods": forecasts[0]["step"]}
    for ahead, name in zip(forecasts, ("EOPE", "EDPE"), strict=True):
        columns |= {
            f"{name} volatility (%)": ahead["volatility"],
            f"{name} VaR (%)": ahead["var"],
            f"{name} ES (%)": ahead["es"],
            f"{name} VaR on position": position * ahead["var_share"],
            f"{name} ES on position": position * ahead["es_share"],
        }
    return pd.DataFrame(columns).rename(when).rename_axis("Through")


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
