"""--first and --last, and what typed dates mean."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.cli.arguments import build_parser
from dpd_core.cli.inputs import read_series
from dpd_core.data.window import rows_between, rows_from_text

DAYS = pd.date_range("2019-01-01", "2021-12-31")
QUICK = "--engine=importance"
RANGE = ("--first", "2020", "--last", "2021-03")
COMMANDS = ("inspect", "fit", "forecast", "sweep", "backtest", "report", "screen", "portfolio")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """LATE has 59 returns in the range, and GONE has none."""
    moves = np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 4))
    prices = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), DAYS, ["A", "B", "LATE", "GONE"])
    prices.loc[:"2021-01-30", "LATE"] = np.nan
    prices.loc["2019-12":, "GONE"] = np.nan
    path = tmp_path_factory.mktemp("dates") / "prices.csv"
    prices.to_csv(path, index_label="Date")
    return str(path)


@pytest.mark.parametrize(
    ("index", "first", "last", "start", "stop"),
    [
        (DAYS, "", "", 0, 1096),
        (DAYS, "2020", "2020", 365, 731),
        (DAYS, " 2020-03 ", "2020", 425, 731),
        (DAYS.as_unit("s"), "1700", "2019-01-02", 0, 2),
        (DAYS, "2021/12/31", "2200", 1095, 1096),
        (pd.date_range("2020", periods=72, freq="h", tz="Asia/Tokyo"), "2020-01-01 22:00", "2020-01-02", 22, 48),
        (pd.RangeIndex(500), "10", "19", 10, 20),
        (pd.RangeIndex(100, 500), "150", "9999", 50, 400),
    ],
)
def test_both_ends_are_included(index, first, last, start, stop):
    rows = rows_from_text(index, first, last)
    assert rows == slice(start, stop)
    assert (type(rows.start), type(rows.stop)) == (int, int)


@pytest.mark.parametrize("index", [DAYS, DAYS.tz_localize("UTC"), pd.RangeIndex(500)], ids=["days", "zoned", "undated"])
@pytest.mark.parametrize("text", ["NaT", "nan", "now", "today", "31/02/2020", "2020-02-31", "9999-01", "9" * 30, "-5"])
def test_nonsense_is_refused_by_name(index, text):
    for ends in ((text, ""), ("", text)):
        with pytest.raises(dpd.DataError, match=f"'{text}'"):
            rows_from_text(index, *ends)


@pytest.mark.parametrize(
    ("index", "first", "last", "message"),
    [
        (DAYS, "2021", "2020", "Swap them"),
        (pd.RangeIndex(500), "20", "9", "Swap them"),
        (DAYS, "2030-03", "2030", "runs from 2019-01-01 to 2021-12-31"),
        (pd.RangeIndex(500), "500", "", "runs from number 0 to number 499"),
    ],
)
def test_an_empty_range_says_why(index, first, last, message):
    with pytest.raises(dpd.DataError, match=message):
        rows_from_text(index, first, last)


@pytest.mark.parametrize("edge", ["NaT", pd.NaT, float("nan")])
def test_a_missing_date_is_no_edge(edge):
    with pytest.raises(dpd.DataError, match="not a date"):
        rows_between(DAYS, edge, None)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_checks_the_range_and_keeps_its_abbreviations(command, capsys):
    start = [command, "sp500", *(["--weights", "sp500=1"] if command == "portfolio" else [])]
    assert main([*start, "--first", "NaT"]) == 2
    assert "'NaT' is not a date" in capsys.readouterr().err
    for short in ["--la", "--lat", *(["--l"] if command in ("inspect", "fit") else [])]:
        assert build_parser([command]).parse_args([*start, short, "500"]).latest == "500"


def test_only_inspect_takes_a_range_too_short_to_fit(table, run, capsys):
    month = [table, "--column", "A", "--first", "2020-02", "--last", "2020-02"]
    record = run("inspect", *month)
    assert (record["first_date"], record["last_date"], record["n_returns"]) == ("2020-02-01", "2020-02-29", 29)
    assert main(["fit", *month]) == 2
    assert "The range has 29 returns" in capsys.readouterr().err


def test_verdicts_and_regressors_come_before_the_cut(table):
    flags = ["--column", "A", "--regressors", "B", "--settle", "2019-12-31=print,2020-06-01=real"]
    series = read_series(build_parser(["fit"]).parse_args(["fit", table, *flags, *RANGE]))
    settled = dpd.read_returns(table, "A").settle({"2019-12-31": "print", "2020-06-01": "real"})
    expected = dpd.as_history(settled, "B").window("2020", "2021-03")
    for history in (series.history, eval(series.code, {"dpd": dpd})):
        pd.testing.assert_series_equal(history.returns, expected.returns)
        pd.testing.assert_frame_equal(history.regressors, expected.regressors)
    assert series.data.to_dict()["settled"] == {"2020-06-01": "real"}


def test_a_report_describes_and_exports_the_part_in_use(table, run, tmp_path):
    path = tmp_path / "report.html"
    data = run("report", table, "--column=A", *RANGE, QUICK, "--gammas=0.2", "--horizon=2", "-o", path)["data"]
    assert (data["first_date"], data["last_date"], data["n_returns"]) == ("2020-01-01", "2021-03-31", 456)
    code = re.search(r"history = (dpd\.as_history.*)", html.unescape(path.read_text(encoding="utf-8")))[1]
    assert list(eval(code, {"dpd": dpd}).returns.index) == list(pd.date_range("2020-01-01", "2021-03-31"))


def test_a_series_outside_the_range_spoils_no_other(table, run):
    rows = run("screen", table, *RANGE, "--settle", "GONE@2019-06-03=real")["rows"]
    problems = {row["series"]: row["problem"] for row in rows}
    assert (problems["A"], problems["B"]) == (None, None)
    assert "has 59 returns" in problems["LATE"] and "has no returns" in problems["GONE"]
    data = run("portfolio", table, *RANGE, "--weights", "A=0.5,B=0.5")["data"]
    assert (data["first_date"], data["last_date"]) == ("2020-01-01", "2021-03-31")
