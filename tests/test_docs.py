"""The manual's examples run, and its lists are complete."""

import inspect
import re
import shlex
import shutil
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from benchmarks.paper import page
from dpd_core.cli import main
from dpd_core.data import SAMPLES
from dpd_core.findings import Code
from dpd_core.models.densities import DENSITIES
from dpd_core.models.recursions import RECURSIONS
from dpd_core.notebook.plots import FIT_KINDS
from dpd_core.risk import coverage
from dpd_core.workspace.settings import FIELDS

ROOT = Path(__file__).resolve().parents[1]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/architecture.md"])
def test_python_examples(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", read(name), re.S)), {})
    assert "omega" in capsys.readouterr().out


def test_the_pymc_examples_show_what_they_claim():
    exec("\n".join(re.findall(r"```python\n(.*?)```", read("docs/pymc.md"), re.S)), made := {})
    # Our own posterior, reweighted to the example's priors. Its prior on ω is as good as flat here.
    omega, alpha, beta = dpd.fit(made["data"], 0.2, prior=(0, 100), draws=5000).thetas.T
    persistence = alpha + beta
    shares = stats.beta.pdf(persistence, 38, 2) * stats.beta.pdf(alpha / persistence, 2, 8) / persistence
    expected = np.average([omega, alpha, beta], axis=1, weights=shares * stats.halfnorm.pdf(omega, scale=0.1))
    summary = made["fit"].summary
    assert made["fit"].converged and not made["fit"].warnings
    assert (abs(summary["mean"] - expected) < 0.15 * summary["sd"]).all()

    assert all(fit.converged and not fit.warnings for fit in made["fits"].values())
    pooled = [fit.derived.loc["persistence", "median"] for fit in made["fits"].values()]
    apart = [dpd.fit(one, 0.2).derived.loc["persistence", "median"] for one in made["series"].values()]
    assert max(pooled) - min(pooled) < (max(apart) - min(apart)) / 2


def test_the_worked_example_shows_what_it_claims():
    exec("\n".join(re.findall(r"```python\n(.*?)```", read("docs/example.md"), re.S)), made := {})
    data, choice, fit = made["data"], made["choice"], made["fit"]
    assert data.column == "Adj Close" and data.ranges is not None and not data.warnings
    assert not made["days"]["kind"].isin(["print", "split"]).any()
    qlike = choice.table["qlike"]
    assert choice.gamma == 0.2 and qlike["γ = 0.2"] < qlike["GJR-t, as in arch"]
    assert made["at_95"]["verdict"].str.match("Passes|Green").tolist() == [True] * 5 + [False]
    assert made["at_99"]["verdict"].iloc[[0, 4]].str.match("(Fails|Amber): 17 violations").all()
    assert made["at_99"]["verdict"].iloc[4].startswith("Amber")
    assert fit.converged and not fit.warnings and fit.clipped.empty and not made["tomorrow"].attrs["warnings"]


@pytest.mark.parametrize("command", re.findall(r"^\$ dpd (.*)", read("docs/command-line.md"), re.M))
def test_command_examples(command, price_file, tmp_path, monkeypatch, capsys):
    shutil.copy(price_file, tmp_path)
    monkeypatch.chdir(tmp_path)
    pd.read_csv(price_file)[["Date"]].assign(VaR=2.0, ES=2.8).to_csv("risk.csv", index=False)
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out
    assert all((tmp_path / name).stat().st_size for name in re.findall(r"\w+\.(?:csv|nc|html)", command))


def in_prose(page):
    """The words in its tables and sentences that are set as code. An example's use of a name explains nothing."""
    prose = re.sub(r"```.*?```", "", read(page), flags=re.S)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose))))


def in_tables(page):
    """The names that stand first in some row."""
    cells = re.findall(r"^\| ([^|]*) \|", read(page), re.M)
    return {name for cell in cells for name in re.findall(r"`(\w+)[`(]", cell)}


def test_every_public_name_and_url_setting_is_documented():
    named = set(re.findall(r"`(\w+)[`(]", re.sub(r"```.*?```", "", read("docs/python.md"), flags=re.S)))
    assert set(dpd.__all__) - named == set()
    assert [name for name in FIELDS if f"`{name}`" not in read("docs/dashboard.md").rpartition("| Group |")[2]] == []


def test_every_option_has_a_row_and_every_choice_is_named():
    functions = dpd.fit, dpd.mdpde, dpd.forecast, dpd.backtest, dpd.choose_gamma
    options = {name for function in functions for name in inspect.signature(function).parameters}
    assert options - {"options", "returns", "fit"} - in_tables("docs/python.md") == set()
    assert {*RECURSIONS, *DENSITIES, *FIT_KINDS} - in_prose("docs/python.md") == set()
    assert set(SAMPLES) <= in_tables("docs/data-formats.md")


def test_the_table_of_findings_has_every_code_and_no_other():
    verdicts = {coverage.PASSES, coverage.FAILS, coverage.TOO_SHORT, coverage.NOT_TESTED, "green", "amber", "red"}
    assert in_tables("docs/findings.md") == {*get_args(Code), *verdicts}


def test_the_findings_example(capsys):
    exec(re.findall(r"```python\n(.*?)```", read("docs/findings.md"), re.S)[0], {})
    assert "no_effect bounded has no effect" in capsys.readouterr().out


def test_links_within_the_manual_lead_somewhere():
    for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / name if name else path
            assert target.exists(), (path.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], path.name


def test_the_paper_page_matches_the_stored_results():
    assert read("docs/paper.md") == page()
