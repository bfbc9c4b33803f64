"""Jobs in this process, on local processes, and on Dask clusters that the tests start on the loopback address."""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import dpd_core as dpd
from dpd_core.parallel import run_jobs, running
from tests import jobs

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(running, "usable_cores", lambda: 2)


@pytest.mark.parametrize("workers", [1, 2])
def test_every_job_is_done_once_and_progress_reaches_one(workers):
    shares = []
    assert sorted(run_jobs(jobs.square, range(30), 30, workers, progress=shares.append)) == [
        (number, number**2) for number in range(30)
    ]
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize("workers", [1, 2, 1000])
def test_jobs_are_taken_only_as_they_are_needed(workers):
    endless = itertools.count()
    with closing(run_jobs(jobs.square, endless, 10**12, workers)) as results:
        assert len(list(itertools.islice(results, 20))) == 20
    assert next(endless) <= 28


@pytest.mark.parametrize("workers", [1, 2])
def test_cancelling_stops_jobs_that_would_never_end(workers, tmp_path):
    def cancel_once_started(share):
        if (tmp_path / "started").exists():
            raise dpd.Cancelled

    with pytest.raises(dpd.Cancelled):
        list(run_jobs(jobs.never_end, [tmp_path / "started"] * 4, 4, workers, progress=cancel_once_started))


@pytest.mark.parametrize(("work", "words"), [(jobs.refuse, "job 0 is bad"), (jobs.die, "worker process died")])
def test_a_failure_on_a_process_has_a_message(work, words):
    with pytest.raises(dpd.DpdError, match=words):
        list(run_jobs(work, [0, 0], 2, workers=2))


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler or a worker, whose `dpd_core` may be replaced by a module with the given source."""
    pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    flags = {"scheduler": ["--port=0", "--dashboard-address=127.0.0.1:0"], "worker": ["--no-nanny", "--nthreads=1"]}
    flags["worker"] += ["--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, package=None):
            folder = Path(tempfile.mkdtemp(dir=tmp_path))
            if package:
                (folder / "dpd_core.py").write_text(package)
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host=127.0.0.1", "--no-dashboard"]
            command += [f"--scheduler-file={contact}", *flags[role]]
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))}
            process = stack.enter_context(
                subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            while not (contact.exists() and contact.read_text().endswith("}")):
                assert process.poll() is None
                time.sleep(0.05)
            process.address = json.loads(contact.read_text())["address"]
            return process

        yield start


MISSING = "raise ModuleNotFoundError(\"No module named 'dpd_core'\")"


def test_a_cluster_works_or_says_why_not(dask, monkeypatch, caplog):
    scheduler = dask("scheduler", MISSING)

    def run(work, progress=lambda share: None):
        return sorted(run_jobs(work, range(3), 3, scheduler=scheduler.address, progress=progress))

    for package, words in {MISSING: "cannot load dpd-garch", "__version__ = '0.0.1'": "has dpd-garch 0.0.1"}.items():
        worker = dask("worker", package)
        with pytest.raises(dpd.SettingsError, match=f"worker at tcp://127.0.0.1:.* {words}"):
            run(jobs.square)
        worker.kill()

    dask("worker")
    assert run(jobs.square) == [(0, 0), (1, 1), (2, 4)]
    with pytest.raises(dpd.DataError, match="is bad"):
        run(jobs.refuse)
    with monkeypatch.context() as patch, pytest.raises(dpd.FitError, match="no workers"):
        patch.setenv("DPD_WORKER_WAIT", "0.5")
        run(jobs.die)
    with pytest.raises(dpd.FitError, match="stopped answering"):
        run(jobs.square, progress=lambda share: scheduler.kill())
    assert [record for record in caplog.records if record.exc_info] == []
