"""A checkpoint that nobody asked for never stops a command."""

import errno
import json

import pandas as pd
import pytest

from dpd_core import folders
from dpd_core.cli import main
from dpd_core.parallel.journal import Journal
from tests.full_disk import full_disk


@pytest.fixture(params=["study", "screen"])
def command(request, returns, tmp_path):
    """Each has two records to keep."""
    if request.param == "study":
        return ["study", "--n=150", "--gammas=0", "--replications=2", "--workers=1"]
    dates = pd.bdate_range("2020-01-01", periods=300, name="Date")
    pd.DataFrame({"A": returns.to_numpy()[:300], "B": returns.to_numpy()[-300:]}, dates).to_csv(tmp_path / "book.csv")
    return ["screen", str(tmp_path / "book.csv"), "--kind=percent", "--workers=1"]


@pytest.fixture
def no_spare(monkeypatch):
    def refuse():
        raise FileNotFoundError(errno.ENOENT, "No usable temporary directory found")

    monkeypatch.setattr(folders, "spare_root", refuse)


def after_first_record(monkeypatch, act):
    append = Journal.append

    def appending(journal, record):
        append(journal, record)
        act(journal.path)

    monkeypatch.setattr(Journal, "append", appending)


def interrupt(_):
    raise KeyboardInterrupt


def codes(record):
    return [finding["code"] for finding in record["findings"]]


def test_with_no_room_anywhere_the_answer_is_the_same(command, run, no_spare, tmp_path):
    usual = run(*command)
    with full_disk():
        cramped = run(*command)
    assert cramped["rows"] == usual["rows"]
    assert codes(cramped) == [*codes(usual), "no_checkpoint"]
    assert not list((tmp_path / "cache").rglob("*.*"))


def test_a_failure_midway_warns_once(command, monkeypatch, capsys):
    def block(path):
        if path.is_file():
            path.unlink()
            path.mkdir()

    after_first_record(monkeypatch, block)
    assert main(command) == 0
    printed = capsys.readouterr()
    assert printed.out
    assert printed.err.count("cannot be resumed") == 1


def test_an_interrupted_run_resumes_on_a_full_disk(command, monkeypatch, run, tmp_path):
    with monkeypatch.context() as patch:
        after_first_record(patch, interrupt)
        assert main(command) == 130
    (kept,) = (tmp_path / "cache").rglob("*.jsonl")
    first = json.loads(kept.read_text())
    tried = []
    append = Journal.append
    monkeypatch.setattr(Journal, "append", lambda journal, record: tried.append(record) or append(journal, record))
    with full_disk():
        assert "no_checkpoint" in codes(run(*command))
    assert len(tried) == 1
    assert json.loads(json.dumps(tried[0])) != first


def test_a_damaged_one_is_passed_over_and_cleared(command, monkeypatch, run, tmp_path):
    with monkeypatch.context() as patch:
        after_first_record(patch, interrupt)
        assert main(command) == 130
    (kept,) = (tmp_path / "cache").rglob("*.jsonl")
    kept.write_bytes(bytes(100))
    assert "no_checkpoint" in codes(run(*command))
    assert not kept.exists()


def test_a_named_one_still_stops_the_run(command, tmp_path, capsys):
    with full_disk():
        status = main([*command, f"--checkpoint={tmp_path / 'mine.jsonl'}"])
    assert status == 2
    assert "Name another file" in capsys.readouterr().err


def test_a_full_cache_gives_way_to_the_spare_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(folders, "spare_root", lambda: tmp_path / "spare")
    with full_disk():
        folder = folders.writable_cache("studies")
    assert folder == tmp_path / "spare/studies"
