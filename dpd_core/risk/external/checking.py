"""`check_var`: a backtest's tests, for a VaR and an ES that were made elsewhere."""

from numbers import Real
from typing import Any

import pandas as pd

from dpd_core.data import History, ReturnsData
from dpd_core.errors import SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.risk.coverage import coverage_table
from dpd_core.risk.external.alignment import complete_rows, side_by_side
from dpd_core.risk.external.columns import NOUNS, as_column, as_figures
from dpd_core.risk.external.plausibility import Scales, doubts
from dpd_core.validation import check_choice, refusal

USUAL_LEVEL = 0.99  # Basel's.
LOSS_SIGNS = {"long": -1, "short": 1}  # As `RiskRule.sign`, whose module loads the engine.


def check_rule(level: object, side: object) -> None:
    """Any level of a tail will do, since no quantile has to be estimated at it."""
    check_choice("side", side, LOSS_SIGNS)
    if pd.api.types.is_list_like(level):
        raise SettingsError("level must be one number. An ES comes after the level, or as es=.")
    number = float(level) if isinstance(level, Real) else 0.0
    if 0.5 < number < 1:
        return
    if 50 < number < 100:
        raise refusal("level", level, f"Give it as a share, and not in percent: {number / 100:g}.")
    if 0 < number < 0.5:
        raise refusal("level", level, f"Give the confidence level, and not the tail's probability: {1 - number:g}.")
    raise refusal("level", level, "Give a number between 0.5 and 1, such as 0.99.")


def lined_up(returns: Any, var: Any, es: Any) -> tuple[pd.DataFrame, list[Finding]]:
    given = {"return": as_column(returns, NOUNS["return"]), "var": as_figures(var, NOUNS["var"])}
    if es is not None:
        given["es"] = as_figures(es, NOUNS["es"])
    return side_by_side(given)


def testable(table: pd.DataFrame, level: float, side: str, scales: Scales) -> tuple[pd.DataFrame, list[Finding]]:
    """The rows of `lined_up` that can be tested, with the columns that `coverage_table` takes."""
    daily, findings = complete_rows(table)
    findings += doubts(daily, level, scales)
    loss = LOSS_SIGNS[side] * daily["return"]
    return daily.assign(loss=loss, violated=loss > daily["var"]), findings


@explained()
def check_var(
    returns: Any, var: Any, level: float = USUAL_LEVEL, es: Any = None, *, side: str = "long"
) -> pd.DataFrame:
    """Test a VaR and an ES that were made elsewhere, as `Backtest.coverage` tests this library's.

    Nothing is converted, so give all three in the same units: percent, decimals or money. Rows are matched by date,
    or in order where there are no dates. A period that lacks a figure is left out, with a warning.

    Args:
        returns: Each period's return, or its profit and loss: a Series, a table of one column, an array or a list.
            A ReturnsData or a history gives its returns, which are in percent.
        var: The VaR as a positive loss, in any of those forms, or one number for every period. Row t is the VaR that
            was made beforehand for return t.
        level: The confidence level of the VaR and the ES, between 0.5 and 1.
        es: The ES, given as the VaR is. Default: none, and its row says that it was not tested.
        side: "long", which loses when the return is negative, or "short". A profit and loss is always "long".

    Returns:
        A row a test, with its statistic, p-value, verdict, and that verdict's code. `attrs` has the `warnings`.

    Raises:
        DataError where signs, units or dates do not line up, and SettingsError for the level or the side.
    """
    check_rule(level, side)
    table, about_dates = lined_up(returns, var, es)
    daily, about_values = testable(table, level, side, {})
    from_reading = returns.warnings if isinstance(returns, ReturnsData | History) else ()
    tests = coverage_table(daily, level)
    tests.attrs["warnings"] = [*from_reading, *about_dates, *about_values]
    issue_warnings(tests.attrs["warnings"])
    return tests
