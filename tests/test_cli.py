import io
import itertools
import json

import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.models.densities import DENSITIES
from dpd_core.models.recursions import RECURSIONS
from dpd_core.report.tables import to_csv


@pytest.fixture
def run(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_inspect(run, price_file, returns):
    record = run("inspect", price_file)
    assert (record["column"], record["kind"], record["n_returns"]) == ("Close", "prices", 700)
    assert record["sd_percent"] == pytest.approx(returns.std())


def test_fit_gives_the_librarys_numbers(run, price_file, tmp_path):
    record = run("fit", price_file, "--gamma=0.3", "--prior=0.2,0.5", "--seed=2", "--csv", tmp_path / "fit.csv")
    expected = dpd.fit(dpd.read_returns(price_file), 0.3, (0.2, 0.5), seed=2).summary["mean"].tolist()
    assert [row["mean"] for row in record["rows"]] == pytest.approx(expected, rel=1e-12)
    assert pd.read_csv(tmp_path / "fit.csv")["mean"].tolist() == pytest.approx(expected, rel=1e-12)


def test_backtest_gives_the_librarys_numbers(run, price_file):
    record = run("backtest", price_file, "--gammas=0.5", "--test-size=60", "--level=0.9", "--window=300")
    choice = dpd.choose_gamma(dpd.read_returns(price_file), [0.5], 60, level=0.9, window=300)
    assert [row["rmse"] for row in record["rows"]] == pytest.approx(choice.test.table["rmse"].tolist(), rel=1e-12)
    assert (record["recommended_gamma"], record["verdict"]) == (choice.gamma, choice.sentence)


def test_study_gives_the_librarys_numbers(run):
    rows = run("study", "--theta=1,0.15,0.8", "--gammas=0,0.2", "--replications=4", "--seed=1", "--workers=1")["rows"]
    table = dpd.monte_carlo((1, 0.15, 0.8), replications=4, seed=1)
    assert [row["gamma"] for row in rows] == [0, 0.2]
    assert [row["total_scaled_rmse"] for row in rows] == pytest.approx(table["total_scaled_rmse"].tolist())


@pytest.mark.parametrize(("model", "innovations"), list(itertools.product(RECURSIONS, DENSITIES)))
def test_every_model_makes_a_report(run, price_file, tmp_path, model, innovations):
    flags = [f"--model={model}", f"--innovations={innovations}", "--gammas=0.2", "--test-size=20", "--horizon=5"]
    record = run("report", price_file, *flags, "--draws=200", "--tune=150", "--chains=2", "-o", tmp_path / "r.html")
    body = (tmp_path / "r.html").read_text(encoding="utf-8").split("</head>")[-1]
    assert record["verdict"].startswith("Validation picks")
    assert f"{RECURSIONS[model].label}(1,1), {DENSITIES[innovations].label}" in body
    assert " nan" not in body and " inf" not in body


def test_names_stay_text_in_the_report(run, price_file, tmp_path):
    hostile = tmp_path / "a&b.csv"
    hostile.write_bytes(price_file.read_bytes().replace(b"Close", b"</script><img src=x>"))
    run("report", hostile, "--gammas=0.2", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in page
    assert "&lt;img src=x&gt;" in page and "a&amp;b.csv" in page


def test_names_stay_text_in_a_spreadsheet():
    table = pd.DataFrame({"=1+1": ["@a", " -b"], "loss": [-1.5, 2]}, pd.Index(["+c", "d"], name="key"))
    read = pd.read_csv(io.BytesIO(to_csv(table)))
    assert read.to_dict("list") == {"key": ["'+c", "d"], "'=1+1": ["'@a", "' -b"], "loss": [-1.5, 2]}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["inspect", "missing.csv"], "missing.csv"),
        (["fit", "sp500", "--gamma=2"], "from 0 to 1"),
        (["fit", "sp500", "--csv=no/such/folder.csv"], "folder that exists"),
        (["report", "FILE", "-o", "FILE"], "is the input file"),
        (["backtest", "FILE", "--test-size=690"], "Hold out fewer"),
        (["study", "--theta=1,0.5,0.6"], "below 1"),
    ],
)
def test_bad_input_gets_a_message(capsys, price_file, arguments, words):
    assert main([str(price_file) if argument == "FILE" else argument for argument in arguments]) == 2
    output = capsys.readouterr()
    assert words in output.err and not output.out
