"""Warnings and notes are strings that carry their code, cause and remedy, wherever they travel."""

import copy
import json
import pickle
import re
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.book import screening
from dpd_core.cli import main
from dpd_core.cli.wording import flags_for, with_flags
from dpd_core.findings import Code, advice
from dpd_core.report.book import remarks

CODES = get_args(Code)


@pytest.fixture(scope="module")
def awkward_file(tmp_path_factory):
    """Short, newest first, with stale prices, a blank, a negative price and a split."""
    moves = np.random.default_rng(0).normal(size=400)
    moves[100:160] = 0
    moves[300] = 100 * np.log(1 / 2)
    prices = pd.Series(100 * np.exp(moves.cumsum() / 100), pd.bdate_range("2020-01-01", periods=400), name="Close")
    prices.iloc[[20, 30]] = np.nan, -1
    path = tmp_path_factory.mktemp("awkward") / "awkward.csv"
    prices[::-1].rename_axis("Date").to_csv(path)
    return path


def codes(findings):
    return {finding.code for finding in findings}


def parts(finding):
    return str(finding), finding.code, finding.subject, finding.cause, finding.remedy, finding.change


def test_a_finding_is_a_string_that_survives_copies():
    finding = advice("stale_prices", "Some are zero.", "Drop them", "stale", "drop").about("γ = 0.2").about("EDPE")
    text = "EDPE: γ = 0.2: Some are zero. Set stale to 'drop'."
    assert isinstance(finding, str) and {finding: 1}[text] and repr(finding) == repr(text)
    assert json.loads(json.dumps(finding)) == text and type(str(finding)) is str
    assert (finding.subject, finding.remedy) == ("EDPE", "Set stale to 'drop'.")
    for other in (pickle.loads(pickle.dumps(finding)), copy.copy(finding), copy.deepcopy(finding)):
        assert parts(other) == parts(finding)
        assert with_flags(other, flags_for(["stale"])).endswith("zero. Use --stale drop.")


def test_every_result_has_findings_and_every_warning_a_remedy(awkward_file):
    data = dpd.read_returns(awkward_file)
    with pytest.warns(dpd.DpdWarning) as issued:
        fit = dpd.fit(data, engine="importance", mean="constant")
    assert [parts(one.message.args[0]) for one in issued] == [parts(one) for one in fit.warnings]
    ahead = dpd.forecast(fit, 2, 0.999)[["var"]].iloc[:1]
    held = dpd.portfolio({"A": data, "B": data.window(50)}, {"A": 0.5, "B": 0.5})
    test = dpd.backtest(data, [0.2], 10, engine="importance")
    expected = [
        (data.warnings, {"nonpositive_prices", "split_sized"}),
        (fit.warnings, {"short_series", "stale_prices", "split_sized"}),
        (ahead.attrs["warnings"], {"thin_tail_sample"}),
        (test.warnings, {"short_series", "short_test"}),
        (held.warnings, {"split_sized"}),
    ]
    for warnings, wanted in expected:
        assert wanted <= codes(warnings) <= set(CODES)
        assert all(one.remedy and one.endswith(f"{one.cause} {one.remedy}") for one in warnings)
    assert {"rows_reordered", "missing_values"} <= codes(data.notes)
    assert {"exposure", "aligned"} <= codes(held.notes) and codes(ahead.attrs["notes"]) == {"drift"}
    assert {one.subject for one in held.warnings if one.code == "split_sized"} == {"'A'", "'B'"}


def test_a_callers_own_warning_is_a_finding_too(returns):
    data = dpd.ReturnsData(returns, "r", "percent returns", warnings=("Mine.",))
    assert parts(dpd.mdpde(data).warnings[0]) == ("Mine.", "own", "", "Mine.", "", {})


def test_a_screens_findings_come_back_from_its_checkpoint(awkward_file, tmp_path, monkeypatch):
    book = {"A": dpd.read_returns(awkward_file)}
    first = dpd.screen(book, checkpoint=tmp_path / "rows")
    assert all(isinstance(one, str) for one in json.loads((tmp_path / "rows").read_text())["row"]["warnings"])
    monkeypatch.setattr(screening, "screen_row", lambda *_: pytest.fail("The checkpoint was not used."))
    again = dpd.screen(book, checkpoint=tmp_path / "rows")
    pd.testing.assert_frame_equal(again, first)
    assert [vars(one) for one in again.attrs["warnings"]] == [vars(one) for one in first.attrs["warnings"]]
    assert [f"A: {line}" for line in again.at["A", "warnings"].splitlines()] == again.attrs["warnings"]
    assert [one.code for one in again.attrs["warnings"]].count("split_sized") == 1
    assert remarks(again)["Warning"].iloc[0].endswith("Set “The column holds” to 'differences' if they are real.")


@pytest.mark.parametrize("command", ["inspect", "fit --engine=importance", "forecast --engine=importance", "screen"])
def test_json_has_them_under_a_key_of_their_own(awkward_file, command, capsys):
    name, *flags = command.split()
    assert main([name, str(awkward_file), *flags, "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    warnings = [one for one in record["findings"] if one["kind"] == "warning"]
    texts = [f"{one['subject']}: " * bool(one["subject"]) + f"{one['cause']} {one['remedy']}" for one in warnings]
    assert texts == record["warnings"]
    (negative,) = (one for one in warnings if one["code"] == "nonpositive_prices")
    assert negative["remedy"] == "Use --kind differences if they are real."
    notes = {one["code"] for one in record["findings"] if one["kind"] == "note"}
    assert ("rows_reordered" in notes) == (name != "screen")


def test_a_verdict_has_a_code(returns):
    test = dpd.backtest(returns, [0.2], 120, engine="importance")
    table = test.coverage(0.2)
    openings = {"passes": "Passes", "fails": "Fails", "too_short": "Too short", "green": "Green", "amber": "Amber"}
    assert all(
        verdict.startswith(openings[code]) for verdict, code in zip(table["verdict"], table["code"], strict=True)
    )
    assert table.at["Dynamic quantile", "code"] == "too_short"
    assert table.at["Kupiec (violation rate)", "code"] == ("fails" if table["p_value"].iloc[0] < 0.05 else "passes")


def test_every_code_is_in_use():
    package = Path(dpd.__file__).parent
    source = "".join(path.read_text(encoding="utf-8") for path in package.rglob("*.py") if path.name != "findings.py")
    assert set(CODES) - {"own"} - set(re.findall(r'"(\w+)"', source)) == set()
    assert len(set(CODES)) == len(CODES)
