"""A fit as a file, in Python and on the command line."""

import errno
import json
import subprocess
import sys
from datetime import timedelta, timezone
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.models.recursions import RECURSIONS
from tests.engine.own_parts import garch_with
from tests.promises.record_fits import fits

FEW = {"engine": "importance", "draws": 50}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.nc"


@pytest.fixture(scope="module")
def fit(returns):
    return dpd.fit(returns, **FEW)


def assert_same(opened, fit):
    assert opened.settings == fit.settings and opened.warnings == fit.warnings and opened.converged == fit.converged
    pd.testing.assert_frame_equal(opened.summary, fit.summary, check_exact=True)
    np.testing.assert_array_equal(opened.volatility, fit.volatility)
    np.testing.assert_array_equal(dpd.forecast(opened, 3), dpd.forecast(fit, 3))


def test_every_kind_of_fit_comes_back_to_the_last_bit(path):
    for fit in fits().values():
        fit.save(path)
        opened = dpd.load_fit(str(path))
        assert_same(opened, fit)
        assert opened.history.digest == fit.history.digest


def test_an_open_question_and_a_start_from_other_returns(path, returns):
    franc = dpd.load_sample("eurchf").window("2013", "2015-01-15")
    twice_applied = dpd.fit(returns[:300], start="variance", **FEW).apply(returns[300:500]).apply(returns[300:])
    for fit in (dpd.fit(franc, preset="recommended", **FEW), twice_applied):
        fit.save(path)
        assert_same(dpd.load_fit(path), fit)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-10-25", periods=700, freq="h", tz="dateutil/Europe/London"),
        pd.bdate_range("2020-01-01", periods=700, tz=timezone(timedelta(hours=5, minutes=30))),
        pd.period_range("1960-01", periods=700, freq="M"),
        pd.Index([f"row {number}" for number in range(700)]),
        pd.RangeIndex(5, 1405, 2),
    ],
    ids=["a repeated hour", "an offset", "months", "text", "steps"],
)
def test_any_labels_and_names_survive(path, returns, index):
    named = returns.set_axis(index).rename(("Close", "A/B"))
    fit = dpd.fit(named, regressors=(named**2).rename("a/b [x]"), seed=np.int64(3), **FEW)
    fit.save(path)
    opened = dpd.load_fit(path)
    assert_same(opened, fit)
    assert [*map(str, opened.returns.index)] == [*map(str, fit.returns.index)]


def test_another_process_forecasts_alike_with_no_sampler(path, fit):
    fit.save(path)
    program = (
        "import json, sys, dpd_core as dpd; var = dpd.forecast(dpd.load_fit(sys.argv[1]), 3)['var'].tolist();"
        "print(json.dumps([var, sorted({'pymc', 'nutpie', 'arviz'} & set(sys.modules))]))"
    )
    printed = subprocess.run([sys.executable, "-c", program, path], capture_output=True, check=True).stdout
    assert json.loads(printed) == [dpd.forecast(fit, 3)["var"].tolist(), []]


def flip_a_number(path):
    with h5py.File(path) as file:
        at = file["dpd_garch/numbers"].id.get_chunk_info(0).byte_offset + 100
    content = bytearray(path.read_bytes())
    content[at] ^= 1
    path.write_bytes(content)


def from_the_future(path):
    with h5py.File(path, "a") as file:
        file["dpd_garch"].attrs["format"] = 2


def draws_alone(path):
    with h5py.File(path, "a") as file:
        del file["dpd_garch"]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged, or is not a saved fit"),
        (lambda path: path.write_text("Date,Close\n"), "damaged, or is not a saved fit"),
        (lambda path: path.write_bytes(b""), "damaged, or is not a saved fit"),
        (flip_a_number, "damaged"),
        (from_the_future, "later dpd-garch, in format 2.*Upgrade"),
        (draws_alone, "holds draws, but not a whole fit.*from_arviz"),
        (Path.unlink, "cannot be opened: No such file"),
    ],
)
def test_a_file_that_cannot_be_opened_says_why(path, fit, damage, words):
    fit.save(path)
    damage(path)
    with pytest.raises(dpd.DataError, match=words):
        dpd.load_fit(path)


def test_a_model_of_ones_own_must_be_registered(path, returns, monkeypatch):
    monkeypatch.setitem(RECURSIONS, "own", garch_with(lambda shock, _: abs(shock)))
    fit = dpd.fit(returns, model="own", **FEW)
    fit.save(path)
    assert_same(dpd.load_fit(path), fit)
    monkeypatch.delitem(RECURSIONS, "own")
    with pytest.raises(dpd.DataError, match="register it first"):
        dpd.load_fit(path)


def test_a_failed_save_leaves_the_old_file(path, fit, monkeypatch):
    def fill_the_disk(self, content):
        self.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(dpd.SettingsError, match=r"Cannot write .*No such file"):
        fit.save(path / "fit.nc")
    fit.save(path)
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(dpd.SettingsError, match="No space left"):
        fit.save(path)
    assert_same(dpd.load_fit(path), fit)
    assert [one for one in path.parent.iterdir() if one.name != "cache"] == [path]


def test_the_command_forecasts_from_a_saved_fit_as_from_its_prices(price_file, path, run, capsys):
    model = "--preset", "recommended", "--gamma", 0.3, "--engine", "importance", "--settle", "2021-03-01=real"
    ahead = "--horizon", 3, "--level", 0.99, "--side", "short"
    run("fit", price_file, *model, "--save", path)
    saved, afresh = run("forecast", path, *ahead), run("forecast", price_file, *model, *ahead)
    for key in ("rows", "change", "settings", "gamma", "quantiles", "notes", "warnings"):
        assert saved[key] == afresh[key], key
    assert saved["data"]["digest"] == afresh["data"]["digest"]
    assert main(["forecast", str(path)]) == 0
    assert capsys.readouterr().out.startswith("EDPE (γ = 0.3): Two-speed GJR")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--gamma", "0"], "Leave out --gamma"),
        (["--gamma", "0.2", "--no-rescale", "--last", "2020"], "Leave out --gamma, --rescale, --last"),
        (["--csv", "fit.nc"], "is the input file"),
    ],
)
def test_flags_that_a_saved_fit_has_settled_are_refused(path, fit, flags, words, capsys, monkeypatch):
    fit.save(path)
    monkeypatch.chdir(path.parent)
    assert main(["forecast", "fit.nc", *flags]) == 2
    assert words in capsys.readouterr().err


def test_other_commands_say_which_one_takes_it(path, fit, capsys):
    fit.save(path)
    assert main(["backtest", str(path)]) == 2
    assert "only `dpd forecast` takes one" in capsys.readouterr().err
