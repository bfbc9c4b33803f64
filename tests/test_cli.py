import html
import io
import itertools
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.cli.wording import flags_for, with_flags
from dpd_core.findings import advice
from dpd_core.inference.options import SAMPLING
from dpd_core.inference.presets import PRESETS
from dpd_core.models.densities import DENSITIES
from dpd_core.models.means import MEANS
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.risk_rule import GREATEST_LEVEL, MAX_HORIZON
from dpd_core.models.start import STARTS
from dpd_core.report.tables import to_csv
from dpd_core.risk.scores import CRITERIA

QUICK = "--engine=importance"


@pytest.fixture(scope="module")
def stress(price_file):
    """A positive level for each date of the price file."""
    dates = pd.read_csv(price_file, parse_dates=["Date"])["Date"]
    return pd.Series(np.random.default_rng(0).lognormal(size=len(dates)).round(4), dates, name="Stress")


def column(record, name):
    return [row[name] for row in record["rows"]]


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


def test_a_preset_shows_through_and_a_flag_wins(run, price_file):
    record = run("backtest", price_file, QUICK, "--preset=recommended", "--no-calibrate", "--model=gjr")
    preset = PRESETS["recommended"]
    # The file has no highs and lows.
    used = preset | {"calibrate": False, "model": "gjr", "use_range": False, "gammas": list(preset["gammas"])}
    assert (record["settings"] | record).items() >= used.items()
    assert column(record, "gamma") == used["gammas"]
    assert "no_effect" not in [finding["code"] for finding in record["findings"]]
    paper = run("fit", price_file, QUICK, "--preset=paper", "--use-range")
    assert (paper["settings"]["prior"], paper["settings"]["start"]) == ("paper", "first")
    assert any("--use-range has no effect" in warning for warning in paper["warnings"])


def test_a_holding_period_is_not_the_reports_horizon(run, price_file, tmp_path):
    flags = price_file, QUICK, "--gammas=0.2", "--test-size=60", "--holding-period=5", "--preset=paper"
    choice = dpd.choose_gamma(dpd.read_returns(price_file), [0.2], 60, horizon=5, engine="importance", preset="paper")
    assert column(run("backtest", *flags), "rmse") == pytest.approx(choice.test.table["rmse"].tolist(), rel=1e-12)
    record = run("report", *flags, "--horizon=3", "-o", tmp_path / "r.html")
    assert (record["holding_period"], record["horizon"], record["verdict"]) == (5, 3, choice.sentence)


def test_fit_reports_the_likelihood_at_gamma_zero_only(run, price_file):
    record, point = run("fit", price_file, QUICK, "--gamma=0"), dpd.mdpde(dpd.read_returns(price_file), 0)
    total = stats.norm.logpdf(point.returns, scale=point.volatility).sum()
    expected = [total, 6 - 2 * total, 3 * np.log(700) - 2 * total]
    assert [record[name] for name in ("log_likelihood", "aic", "bic")] == pytest.approx(expected)
    assert record["converged"] is True
    assert run("fit", price_file, QUICK)["aic"] is None


def test_fit_names_the_clipped_days(run, capsys):
    flags = ["fit", "eurchf", QUICK, "--rescale"]
    assert "2015-01-15" in [day["date"] for day in run(*flags)["clipped"]]
    assert main(flags) == 0
    assert re.search(r"Converged .*\nClipped .* first: 2015-01-15", capsys.readouterr().out)


def test_forecast_gives_the_librarys_numbers(run, price_file):
    record = run("forecast", price_file, QUICK, "--preset=recommended", "--horizon=3", "--level=0.99", "--position=50")
    table = dpd.forecast(dpd.fit(dpd.read_returns(price_file), preset="recommended", engine="importance"), 3, 0.99)
    rows = pd.DataFrame(record["rows"])
    assert rows["date"].tolist() == table.index.strftime("%Y-%m-%d").tolist()
    np.testing.assert_allclose(rows[table.columns], table, rtol=1e-9)
    np.testing.assert_allclose(rows["var_money"], 50 * table["var_share"], rtol=1e-9)


def test_a_forecasts_blank_figures_are_null_and_explained(run, capsys, tmp_path):
    wild = np.random.default_rng(0).standard_t(2.2, 1500) * np.repeat([1, 6, 1, 4, 1], 300)
    pd.Series(wild, name="Log return (%)").to_csv(tmp_path / "wild.csv", index=False)
    flags = ["forecast", str(tmp_path / "wild.csv"), QUICK, "--gamma=0", "--innovations=t", "--side=short"]
    flags += ["--horizon=100", "--level=0.99"]
    last = run(*flags)["rows"][-1]
    assert last["es_share"] is None and last["es_money"] is None and last["q50"] > 0
    assert main(flags) == 0
    output = capsys.readouterr()
    assert "left blank" in output.err and "nan" not in output.out.lower()


@pytest.mark.parametrize("second", [False, True])
def test_regressors_come_from_either_file(run, price_file, stress, tmp_path, second):
    both, own = tmp_path / "both.csv", tmp_path / "stress.csv"
    pd.read_csv(price_file).assign(Stress=stress.to_numpy()).to_csv(both, index=False)
    stress.to_frame().assign(Other=1)[::-1].to_csv(own, sep=";", decimal=",", date_format="%d.%m.%Y")
    flags = [price_file, "--regressors", own, "--regressor-columns=stress"] if second else [both, "--regressors=stress"]
    record = run("fit", *flags, QUICK)
    expected = dpd.fit(dpd.read_returns(price_file), regressors=stress, engine="importance").summary["mean"]
    assert dict(zip(column(record, "parameter"), column(record, "mean"), strict=True)) == pytest.approx(dict(expected))
    assert record["settings"]["regressors"] == ["Stress"]

    run("report", *flags, QUICK, "--preset=paper", "--gammas=0.2", "--horizon=1", "-o", tmp_path / "r.html")
    code = re.search(r"history = (dpd.as_history.*)", html.unescape((tmp_path / "r.html").read_text("utf-8")))[1]
    np.testing.assert_allclose(eval(code).regressors["Stress"], stress[1:])


def test_a_second_file_keeps_zeros_and_gaps_and_names_a_remedy_that_works():
    frame = dpd.read_regressors(b"Date,Event,Rate\n2020-01-06,0,2\n2020-01-03,1,\n2020-01-02,0,-0.5\n")
    np.testing.assert_array_equal(frame, [[0, -0.5], [1, np.nan], [0, 2]])
    with pytest.raises(dpd.DataError, match="YYYY-MM-DD") as refusal:
        dpd.read_regressors(b"Date,Event\nweek 1 2020,1\nweek 2 2020,0\nweek 3 2020,0\n")
    assert "date_column" not in str(refusal.value)


def test_samples_take_the_options_that_apply(run, price_file):
    assert run("inspect", "wti", "--latest=300", "--resample=1wk")["n_returns"] == 300
    record = run("portfolio", "basket", price_file, "--column=Close", "--latest=400", "--weights=USD=0.5,CHF=0.5")
    assert record["data"]["n_returns"] == 400


def test_advice_names_the_flag(run, price_file):
    warnings = run("fit", price_file, QUICK, "--kind=percent returns")["warnings"]
    assert any(warning.endswith("--kind prices.") for warning in warnings)
    found = advice("no_effect", "Why.", "Calibrate", "calibrate", True, ", or use more returns.")
    assert found == "Why. Set calibrate to True, or use more returns."
    assert with_flags(found, flags_for(["calibrate"])) == "Why. Use --calibrate, or use more returns."
    assert with_flags(found, flags_for(["level"])) == "Why."
    for option, value, words in (("use_range", False, "--no-use-range"), ("mean", "ar(1)", "--mean 'ar(1)'")):
        assert with_flags(advice("no_effect", "Why.", "", option, value), flags_for([option])) == f"Why. Use {words}."


@pytest.mark.parametrize("command", ["fit", "forecast", "backtest", "report"])
def test_help_follows_the_registries(command, capsys, monkeypatch):
    monkeypatch.setitem(RECURSIONS, "newcomer", RECURSIONS["garch"])
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    text = capsys.readouterr().out
    expected = [*RECURSIONS, *DENSITIES, *MEANS, *STARTS, *SAMPLING["engine"].choices, *PRESETS]
    expected += [str(GREATEST_LEVEL), str(MAX_HORIZON)] * (command != "fit")
    expected += [*CRITERIA] * (command in ("backtest", "report"))
    assert set(expected) <= {word.rstrip(",;.") for word in text.split()}
    assert "$" not in text


@pytest.mark.parametrize("preset", [[], ["--preset=recommended"]])
def test_a_forecast_without_a_preset_says_what_it_is_and_a_log_gets_no_progress_bar(capsys, price_file, preset):
    assert main(["forecast", str(price_file), QUICK, "--horizon=1", *preset]) == 0
    printed = capsys.readouterr()
    assert ("understate the tail" in printed.out) == (not preset) and "\r" not in printed.err


def test_a_command_imports_only_what_it_needs():
    script = """
import contextlib, sys
from dpd_core.cli import main
with contextlib.suppress(SystemExit):
    main(["--help"])
assert main(["inspect", "sp500"]) == 0
assert not {"dpd_core.models", "dpd_core.inference", "llvmlite"} & sys.modules.keys()
assert main(["fit", "sp500", "--latest=600", "--gamma=0", "--engine=importance"]) == 0
assert not {"pymc", "pytensor", "nutpie", "numba"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_too_little_memory_gets_a_message(capsys, monkeypatch):
    monkeypatch.setattr("dpd_core.cli.fit_commands.run_fit", lambda *arguments: np.empty(2**59))
    assert main(["fit", "sp500"]) == 2
    assert "memory ran out" in capsys.readouterr().err


def test_study_gives_the_librarys_numbers(run):
    rows = run("study", "--theta=1,0.15,0.8", "--gammas=0,0.2", "--replications=4", "--seed=1", "--workers=1")["rows"]
    table = dpd.monte_carlo((1, 0.15, 0.8), replications=4, seed=1)
    assert [row["gamma"] for row in rows] == [0, 0.2]
    assert [row["total_scaled_rmse"] for row in rows] == pytest.approx(table["total_scaled_rmse"].tolist())


@pytest.mark.parametrize(("model", "innovations"), list(zip(RECURSIONS, itertools.cycle(DENSITIES))))
def test_every_model_makes_a_report(run, price_file, tmp_path, model, innovations):
    flags = [f"--model={model}", f"--innovations={innovations}", "--gammas=0.2", "--test-size=20", "--horizon=5"]
    record = run("report", price_file, *flags, QUICK, "-o", tmp_path / "r.html")
    body = (tmp_path / "r.html").read_text(encoding="utf-8").split("</head>")[-1]
    assert record["verdict"].startswith("Validation picks")
    order = "(1,1)" if len(RECURSIONS[model].orders) > 1 else ""
    assert f"{RECURSIONS[model].label}{order}, {DENSITIES[innovations].label}" in body
    assert not re.search(r"\b(nan|inf)\b", body)


def test_names_stay_text_in_the_report(run, price_file, tmp_path):
    hostile = tmp_path / "a&b.csv"
    hostile.write_bytes(price_file.read_bytes().replace(b"Close", b"</script><img src=x>"))
    run("report", hostile, "--gammas=0.2", QUICK, "-o", tmp_path / "r.html")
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
        (["fit", "sp500", "--column=Open"], "Leave out --column"),
        (["screen", "basket", "wti", "--decimal=comma"], "Leave out --decimal"),
        (["fit", "sp500", "--regressors=VIX"], "'Volume'"),
        (["fit", "sp500", "--regressor-columns=VIX"], "Name that file with --regressors"),
        (["fit", "sp500", "--regressors", "FILE", "--regressor-columns=VIX"], "no column 'VIX'"),
        (["fit", "sp500", "--regressors", "FILE", "--csv", "FILE"], "among the input files"),
        (["fit", "sp500", "--csv=same", "--posterior=same"], "--csv writes same too"),
        (["fit", "sp500", "--preset=best"], "--preset is 'best'"),
        (["forecast", "sp500", "--horizon=521"], "to 520"),
        (["report", "FILE", "--holding-period=100"], "--holding-period is 100"),
        (["study", "--theta=1,0.5,0.6"], "below 1"),
    ],
)
def test_bad_input_gets_a_message(capsys, price_file, arguments, words):
    assert main([str(price_file) if argument == "FILE" else argument for argument in arguments]) == 2
    output = capsys.readouterr()
    assert words in output.err and not output.out


def test_a_forecast_warns_of_a_crash_that_clipping_hides(run):
    record = run("forecast", "eurchf", QUICK, "--preset=recommended", "--level=0.99", "--horizon=1")
    assert f"es_unclipped, which is {record['rows'][0]['es_unclipped']:.3g}%" in record["warnings"][-1]


def test_a_quiet_portfolios_file_comes_with_the_flag_that_reads_it(run, tmp_path):
    path = tmp_path / "book.csv"
    record = run("portfolio", "basket", "--weights=USD=0.02,GBP=0.02", "--returns", path)
    assert "--kind percent" in record["warnings"][-1]
    assert run("inspect", path, "--kind=percent")["sd_percent"] == pytest.approx(record["data"]["sd_percent"])
