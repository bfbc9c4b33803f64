"""`dpd check-var`, which starts without the engine."""

import math
from argparse import Namespace

import pandas as pd

from dpd_core.cli.check_inputs import Given, read_given
from dpd_core.cli.output import Output, as_rows, check_outputs, paragraphs, save_csv
from dpd_core.data.window import rows_from_text
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.risk.coverage import FAILS, KUPIEC, Rate, coverage_table, rate_verdict
from dpd_core.risk.external.checking import check_rule, lined_up, testable
from dpd_core.risk.external.columns import NOUNS
from dpd_core.text import count, place, quoted
from dpd_core.validation import check_count, refusal

_LEAST_P = 0.001


def check_var(arguments: Namespace) -> Output:
    level = arguments.level
    check_rule(level, arguments.side)
    scales = _scales(arguments)
    check_outputs(arguments, filter(None, (arguments.file, arguments.var, arguments.es)))
    given = read_given(arguments)
    values = {name: scales.get(name, 1.0) * column.values for name, column in given.columns.items()}
    table, about_dates = lined_up(values["return"], values["var"], values.get("es"))
    daily, about_values = testable(_part_in_use(table, given, arguments), level, arguments.side, scales)
    tests = coverage_table(daily, level)
    save_csv(arguments.csv, tests)
    notes = _from_reading(given, {name: column.notes for name, column in given.columns.items()})
    warnings = _from_reading(given, {name: column.warnings for name, column in given.columns.items()})
    answer = _answer(daily, tests, level)
    if any(one.code == "var_dated_early" for one in (*about_dates, *about_values)):
        answer += " Do not rely on this yet: the VaR may be dated a period early."
    is_dated = isinstance(daily.index, pd.DatetimeIndex)
    record = {
        "verdict": answer,
        "rows": as_rows(tests),
        "level": level,
        "side": arguments.side,
        "periods": len(daily),
        "violations": int(daily["violated"].sum()),
        "first_date": place(daily.index[0]) if is_dated else None,
        "last_date": place(daily.index[-1]) if is_dated else None,
        "units": given.units,
        "sources": {
            name: {"file": given.paths[name], "column": column.name, "scale": scales.get(name, 1.0)}
            for name, column in given.columns.items()
        },
    }
    text = paragraphs(
        answer,
        _test_lines(tests),
        _source_lines(given, daily, scales, arguments.side),
        "\n".join(f"note: {note}" for note in notes),
    )
    return Output(record, text, [*warnings, *about_dates, *about_values], notes)


def _scales(arguments: Namespace) -> dict[str, float]:
    es_scale = arguments.var_scale if arguments.es_scale is None else arguments.es_scale
    scales = {"var": arguments.var_scale, "es": es_scale}
    for name, scale in scales.items():
        if scale == 0 or not math.isfinite(scale):
            raise refusal(f"{name}_scale", scale, "Give a number other than 0, such as -1 or 100.")
    return scales


def _part_in_use(table: pd.DataFrame, given: Given, arguments: Namespace) -> pd.DataFrame:
    """Cut before gaps are counted, so that none outside the part is a warning."""
    if given.columns["return"].changes_of and math.isnan(table["return"].iloc[0]):
        table = table.iloc[1:]  # The first price has no return, and lacks none.
    table = table.iloc[rows_from_text(table.index, arguments.first, arguments.last)]
    if arguments.latest in (None, "all"):
        return table
    if not arguments.latest.isdecimal():
        raise SettingsError(f"--latest is {quoted(arguments.latest)}. Give a number of periods, such as 250.")
    check_count("latest", int(arguments.latest), 1)
    latest = table.dropna().index[-int(arguments.latest) :]
    return table if latest.empty else table.loc[latest[0] :]


def _from_reading(given: Given, by_column: dict[str, list[Finding]]) -> list[Finding]:
    """What is true of all that was read from a file is said once, and the rest under its column's name."""
    found = []
    for name, findings in by_column.items():
        path = given.paths[name]
        siblings = [by_column[other] for other in by_column if given.paths[other] == path]
        for finding in findings:
            is_shared = all(finding in others for others in siblings)
            found.append(finding.about(path if is_shared else quoted(given.columns[name].name)))
    return list(dict.fromkeys(found))


def _answer(daily: pd.DataFrame, tests: pd.DataFrame, level: float) -> str:
    rate = rate_verdict(daily, level)
    failed = [name for name in tests.index[tests["code"] == FAILS] if name != KUPIEC]
    is_mixed = rate is Rate.HELD and bool(failed)
    verdict = "was violated about as often as promised" if is_mixed else rate.value
    answer = (
        f"The {100 * level:g}% VaR {verdict}: {count(int(daily['violated'].sum()), 'violation')} in "
        f"{count(len(daily), 'period')}, against {len(daily) * (1 - level):.1f} expected."
    )
    if not failed:
        return answer
    opening = "But" if rate in (Rate.HELD, Rate.UNTESTED) else "Besides,"
    return f"{answer} {opening} {count(len(failed), 'other test')} failed: {', '.join(failed)}."


def _test_lines(tests: pd.DataFrame) -> str:
    width = max(map(len, tests.index))
    rows = zip(tests.index, tests["p_value"], tests["verdict"], strict=True)
    return "\n".join(f"{name:<{width}}  {_p_value(p):<9}  {verdict}" for name, p, verdict in rows)


def _p_value(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"p < {_LEAST_P}" if value < _LEAST_P else f"p = {value:.3f}"


def _source_lines(given: Given, daily: pd.DataFrame, scales: dict[str, float], side: str) -> str:
    lines = []
    for name, column in given.columns.items():
        source = f"column {quoted(column.name)} of {given.paths[name]}"
        if name == "return":
            lines.append(
                f"Returns: {given.units} from {source}" if column.changes_of else f"Returns: {source}, as written"
            )
        else:
            factor = "" if scales[name] == 1 else f" times {scales[name]:g}"
            lines.append(f"{NOUNS[name]}: {source}{factor}, taken as a loss in the same units")
    lines.append(f"Tested: a {side} position, from {place(daily.index[0])} to {place(daily.index[-1])}")
    return "\n".join(lines)
