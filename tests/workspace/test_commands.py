"""A saved workspace, given to the commands."""

import json

import pytest

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.report import html
from dpd_core.workspace import file
from tests.workspace.example import BROKER, WILD, bars, closes, full_workspace, wide

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")


@pytest.fixture(scope="module")
def saved():
    return file.to_bytes(full_workspace())


@pytest.fixture
def run(saved, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.dpd").write_bytes(saved)

    def run(command, status=0):
        assert main([*command.split(), "--json"]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def test_a_forecast_is_that_of_the_series_in_use_under_its_choices(run):
    history = dpd.as_history(dpd.read_returns(bars()).settle({WILD: "print"}), "Volume").window("2020-02-03")
    expected = dpd.forecast(dpd.fit(history, 0.35, preset="recommended", engine="importance"), level=0.99)
    printed = run("forecast mine.dpd --horizon 1")
    assert printed["rows"][0]["var"] == pytest.approx(expected["var"].item(), rel=1e-9)


def test_a_flag_takes_the_place_of_the_workspaces_setting(run):
    printed = run("fit mine.dpd --column ACME --gamma 0 --first 2020-06")
    assert (printed["data"]["first_date"], printed["data"]["last_date"]) == ("2020-06-01", "2021-02-26")
    assert (printed["gamma"], printed["settings"]["model"], printed["settings"]["regressors"]) == (0, "gjr", ["VIX"])
    assert run("inspect mine.dpd --column undated.csv")["settled"] == {"position 149": "real"}


def test_the_report_has_its_pins_and_python_that_opens_it(run, tmp_path, monkeypatch):
    monkeypatch.setattr(html, "get_plotlyjs", str)
    assert run("report mine.dpd --gammas 0.35 --horizon 2")["test_size"] == 60
    report = (tmp_path / "report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    assert "GARCH(2,1)" in report and "dpd.read_workspace('mine.dpd', as_read=True)['share.csv']" in report


def test_the_portfolio_is_its_list_with_what_was_typed_over_it(run):
    book = {"ACME": dpd.read_many(wide())["ACME"].window(None, "2021-02"), "BOLT": dpd.read_many(wide())["BOLT"]}
    rates = {"EURUSD": 1.1 + closes(12) / 1000}
    listed = dpd.portfolio(book, dpd.read_positions(BROKER), rates=rates)
    printed = run("portfolio mine.dpd")
    weights = {row["series"]: row["weight"] for row in printed["rows"]}
    assert weights == pytest.approx(listed.weights.to_dict() | {"share.csv": 0.05})
    assert (printed["gamma"], printed["level"], printed["capital"]) == (0.3, 0.99, listed.capital)
    assert printed["missing"] == {"GONE": 0.05} and printed["what_if"]["move"] < -10
    assert [row["series"] for row in run("portfolio mine.dpd --weights BOLT=1")["rows"]] == ["BOLT"]


def test_the_screen_has_its_series_within_their_dates(run):
    rows = {row["series"]: row for row in run("screen mine.dpd")["rows"]}
    assert rows["ACME"]["last_date"] == "2021-02-26" and rows["share.csv"]["settled"] == f"{WILD:%F} (a bad print)"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fit mine.dpd --column CORE", "no series 'CORE'. Choose from 'ACME'"),
        ("fit mine.dpd --kind prices", "Leave out --kind"),
        ("screen mine.dpd cut.dpd", "Give one at a time"),
        ("forecast cut.dpd", "cut.dpd is damaged"),
        ("report mine.dpd -o mine.dpd", "is the input file"),
        ("portfolio basket", "one of --weights, --amounts and --positions"),
    ],
)
def test_refusals(run, saved, tmp_path, command, words):
    (tmp_path / "cut.dpd").write_bytes(saved[:-50])
    assert words in run(command, status=2)
