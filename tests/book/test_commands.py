"""`dpd screen` and `dpd portfolio`."""

import json

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main


@pytest.fixture
def wide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    basket = dpd.load_basket()
    prices = pd.DataFrame({"EURUSD=X": basket["USD"].prices, "=CHF, spot": basket["CHF"].prices, "flat": 1.5})
    prices.iloc[700, 0] *= 1.2
    prices.to_csv("wide.csv")
    return dpd.read_many("wide.csv")


def test_screen(wide, capsys, tmp_path):
    assert main(["screen", "wide.csv", "--level", "0.99", "--json", "--csv", "out.csv", "--days", "days.csv"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["var"] for row in rows[:2]] == pytest.approx(list(dpd.screen(wide, level=0.99)["var"][:2]))
    assert rows[0]["prints"] == 1 and rows[0]["problem"] is None and "constant" in rows[2]["problem"]
    assert pd.read_csv("out.csv")["series"][1] == "'=CHF, spot"
    assert list(pd.read_csv("days.csv").query("kind == 'print'")["date"]) == [f"{wide['flat'].prices.index[700]:%F}"]
    assert not list(tmp_path.glob("cache/screens/*"))


def test_portfolio(wide, capsys):
    sizes = "EURUSD=X=700,=CHF, spot=-200"
    assert main(["portfolio", "wide.csv", "--amounts", sizes, "--capital", "1000", "--json", "--returns", "p.csv"]) == 0
    record, held = json.loads(capsys.readouterr().out), dpd.portfolio(wide, {"EURUSD=X": 0.7, "=CHF, spot": -0.2})
    np.testing.assert_allclose(dpd.read_returns("p.csv").returns, held.returns, atol=1e-12)
    expected = dpd.forecast(dpd.fit(held, preset="recommended", engine="importance")).iloc[0]
    assert sum(row["es"] for row in record["rows"]) == pytest.approx(expected["es"])
    assert sum(row["es_money"] for row in record["rows"]) == pytest.approx(1000 * expected["es_share"])


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("screen eurchf no.csv", 0, "no: Cannot open"),
        ("portfolio basket --weights USD=70%,TRY=-0.2", 0, "50.0% in cash"),
        ("portfolio basket --weights XYZ=1", 2, "no series 'XYZ'"),
        ("screen wide.csv --csv wide.csv", 2, "among the input files"),
        ("screen wide.csv --column flat", 2, "constant"),
    ],
)
def test_what_the_commands_say(wide, capsys, arguments, status, said):
    assert main(arguments.split()) == status
    assert said in capsys.readouterr()[bool(status)]


def test_portfolio_from_a_list_in_two_currencies_with_stress_and_a_report(wide, capsys, tmp_path):
    (tmp_path / "held.csv").write_text('Symbol,Value\nEURUSD=X,700\n"=CHF, spot",-200\n<b>X</b>,100\nCash,400\n')
    flags = ["--positions", "held.csv", "--currencies", "EURUSD=X=USD", "--base", "GBP", "--shocks", "EURUSD=X=-20%"]
    assert main(["portfolio", "wide.csv", *flags, "--json", "--report", "report.html"]) == 0
    record, report = json.loads(capsys.readouterr().out), (tmp_path / "report.html").read_text(encoding="utf-8")
    held = dpd.portfolio(wide, {"EURUSD=X": 0.7, "=CHF, spot": -0.2}, currencies={"EURUSD=X": "USD"}, base="GBP")
    expected = dpd.forecast(dpd.fit(held, preset="recommended", engine="importance"))["var"].item()
    assert record["var"] == pytest.approx(expected) and record["missing"] == {"<b>X</b>": 0.1}
    assert record["what_if"]["money"] == pytest.approx(10 * dpd.stress(held, {"EURUSD=X": -20}).move)
    assert "&lt;b&gt;X" in report and "<b>X" not in report and "from USD to GBP" in report


def test_a_crash_is_an_open_question_until_a_flag_settles_it(wide, capsys):
    wide["=CHF, spot"].prices[:"2015-01-15"].to_csv("CHF.csv")
    assert main(["screen", "CHF.csv"]) == 0 and "var_if_real" in capsys.readouterr().out
    assert main(["screen", "CHF.csv", "--settle", "CHF@2015-01-15=print"]) == 0
    assert "CHF: 2015-01-15 (a bad print)" in (said := capsys.readouterr().out) and "var_if_real" not in said
    assert main(["portfolio", "CHF.csv", "--weights", "CHF=0.5", "--settle", "CHF@2015-01-15=real"]) == 0
    assert "settled as a real move" in capsys.readouterr().out
    assert main(["screen", "CHF.csv", "--settle", "USD@2015-01-15=real"]) == 2 and "lacks" in capsys.readouterr().err


def test_portfolio_shows_the_reconciliation_and_names_the_flag_that_answers_a_question(wide, capsys, tmp_path):
    (tmp_path / "held.csv").write_text("Symbol,Weight\nMajors,4\nUSD,2.5\nCHF,1.5\nTotal,4\n")
    command = ["portfolio", "basket", "--positions", "held.csv"]
    assert main(command) == 2 and "--weights-in" in capsys.readouterr().err
    assert main([*command, "--weights-in", "parts"]) == 0
    text = capsys.readouterr().out
    assert "total is 100.00% and ours is 100.00%" in text and "Row 5 is left out: a total: Total | 4" in text
    assert main([*command, "--weights-in", "parts", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)["reconciliation"]
    assert record["total"] == 1 and [row["row"] for row in record["left_out"]] == [2, 5]


def test_a_report_has_foreign_cash_among_its_holdings_and_the_reconciliation(wide, tmp_path):
    (tmp_path / "held.csv").write_text("Symbol,Value (EUR)\nCHF,600\nCash in JPY,400\nTotal,1000\n")
    assert main(["portfolio", "basket", "--positions", "held.csv", "--shocks", "JPY cash=-10", "-o", "r.html"]) == 0
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "If JPY cash moves -10%" in report and "ours is 1,000.00: they agree" in report
