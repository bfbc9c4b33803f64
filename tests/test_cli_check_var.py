"""`dpd check-var` gives the library's table, however the figures are laid out in files."""

import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main

PATH = dpd.simulate((0.05, 0.1, 0.85), 301, contamination=0, seed=3)
WHOLE = pd.DataFrame(
    {
        "Close": 100 * np.exp(PATH["return"].cumsum() / 100),
        "Return": PATH["return"],
        "VaR": 1.645 * PATH["volatility"],
        "ES": 2.063 * PATH["volatility"],
    }
).set_axis(pd.bdate_range("2020-01-01", periods=301, name="Date"))
TABLE = WHOLE.iloc[1:].drop(columns="Close")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("var")
    tables = {
        "percent": TABLE,
        "decimal": TABLE[["VaR", "ES", "Return"]] / 100,
        "money": (1e4 * TABLE).rename(columns={"Return": "P&L"}).map("${:,.4f}".format),
        "priced": WHOLE[["VaR", "ES", "Close"]],
        "prices": WHOLE[["Close"]],
        "risk": TABLE[["VaR", "ES"]],
        "quantiles": -TABLE[["VaR", "ES"]] / 100,
        "shortfall": TABLE[["ES"]],
        "early": TABLE[["VaR"]].set_axis(WHOLE.index[:-1]),
        "whole": WHOLE,
        "long": pd.concat([(2 * TABLE[::-1]).assign(Ticker="A"), TABLE.assign(Ticker="B")]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
        table.to_csv(folder / f"undated_{name}.csv", index=False)
    german = TABLE[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
    (folder / "german.csv").write_text(f"Risikobericht\n\n{german}", encoding="utf-16")
    TABLE[::-1].to_csv(folder / "reversed.csv", index=False)
    TABLE.assign(VaR=TABLE["VaR"].iloc[20:]).to_csv(folder / "late.csv", index=False)
    return folder


@pytest.fixture(autouse=True)
def in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def assert_table_of(record, table, **options):
    expected = dpd.check_var(table["Return"], table["VaR"], 0.95, table["ES"], **options)
    pd.testing.assert_frame_equal(pd.DataFrame(record["rows"]).set_index("test"), expected)
    assert record["periods"] == len(table)


@pytest.mark.parametrize(
    "line",
    [
        "percent.csv --var var --es es",
        "decimal.csv --var VaR --es ES",
        "money.csv --var VaR --es ES",
        "german.csv --var VaR --es ES",
        "priced.csv --var VaR --es ES",
        "undated_priced.csv --var VaR --es ES",
        "reversed.csv --var VaR --es ES --row-order 'newest first'",
        "long.csv --var VaR --es ES --ticker B",
        "prices.csv --var risk.csv --es ES",
        "undated_prices.csv --var undated_risk.csv --es ES",
        "prices.csv --var german.csv --var-column VaR --es shortfall.csv",
        "prices.csv --var quantiles.csv --es ES --var-scale -100",
    ],
)
def test_every_layout_gives_the_librarys_table(run, line):
    record = run("check-var", *shlex.split(line), "--level=0.95")
    assert_table_of(record, TABLE)
    assert record["warnings"] == []
    assert record["units"] == ("percent log returns" if "price" in line else "as written")


def test_parts_sides_and_compounding(run):
    flags = ["--var=VaR", "--es=ES", "--level=0.95"]
    assert_table_of(run("check-var", "percent.csv", *flags, "--side=short"), TABLE, side="short")
    assert_table_of(run("check-var", "percent.csv", *flags, "--last=2020", "--latest=200"), TABLE[:"2020"][-200:])
    simple = TABLE.assign(Return=100 * WHOLE["Close"].pct_change())
    assert_table_of(run("check-var", "priced.csv", *flags, "--compounding=simple"), simple)
    late = run("check-var", "late.csv", *flags)
    assert_table_of(late, TABLE[20:])
    assert [one["code"] for one in late["findings"] if one["kind"] == "warning"] == ["periods_left_out"]


def test_the_text_opens_with_the_answer(capsys, tmp_path):
    assert main(["check-var", "priced.csv", "--var", "VaR", "--csv", str(tmp_path / "tests.csv")]) == 0
    text = capsys.readouterr().out
    assert text.startswith("The 99% VaR was violated too often: ")
    assert "percent log returns from column 'Close'" in text and "no ES was given" in text
    assert pd.read_csv(tmp_path / "tests.csv")["code"].iloc[-1] == "not_tested"


def test_the_answer_owns_up_to_doubtful_dates(run):
    assert "a period early" in run("check-var", "prices.csv", "--var=early.csv")["verdict"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("prices.csv --var quantiles.csv --es ES", "Use --var-scale -1 "),
        ("prices.csv --var quantiles.csv --es ES --var-scale -1", "Use --var-scale -100 "),
        ("decimal.csv --var VaR --es shortfall.csv", "Use --es-scale 0.01 "),
        ("prices.csv --var risk.csv", "Set --var-column to one of 'VaR', 'ES'"),
        ("whole.csv --var VaR", "Set --column to one of 'Return', 'Close'"),
        ("percent.csv --var Risk", "neither a column nor a file"),
        ("percent.csv --var Date", "column of numbers"),
        ("percent.csv --var VaR --es VaR", "the same column"),
        ("percent.csv --var VaR --column VaR", "Check --column"),
        ("percent.csv --var VaR --level 99", "--level is 99"),
        ("percent.csv --var VaR --latest 0", "--latest is"),
        ("prices.csv --var risk.csv --csv risk.csv", "among the input files"),
    ],
)
def test_refusals_name_the_flag(capsys, line, words):
    assert main(["check-var", *line.split()]) == 2
    assert words in capsys.readouterr().err


def test_it_starts_without_the_engine():
    code = (
        "import sys; from dpd_core.cli import main\n"
        "assert main(['check-var', 'percent.csv', '--var', 'VaR']) == 0\n"
        "assert not {'dpd_core.models', 'dpd_core.inference', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
