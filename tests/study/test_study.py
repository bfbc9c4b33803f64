import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.inference import importance
from dpd_core.study.montecarlo import MEAN, USED_NUTPIE, Study, estimators
from dpd_core.study.simulation import Design

SMALL = {"n": 200, "gammas": [0, 0.2], "seed": 1}


def test_innovation_outliers_feed_the_volatility_and_additive_ones_do_not():
    clean, shocked, misprinted = (
        dpd.simulate(n=20_000, contamination=rate, outliers=kind)
        for rate, kind in ((0, "innovation"), (0.01, "innovation"), (0.01, "additive"))
    )
    noise = clean["return"] / clean["volatility"]
    assert stats.kstest(noise, "norm").pvalue > 0.001
    assert shocked["outlier"].mean() == pytest.approx(0.01, abs=0.003)
    pushes = 5 * np.sign(noise) * shocked["outlier"]
    np.testing.assert_allclose(shocked["return"] / shocked["volatility"], noise + pushes)
    recursion = 1 + 0.2 * shocked["return"] ** 2 + 0.4 * shocked["volatility"] ** 2
    np.testing.assert_allclose(shocked["volatility"][1:] ** 2, recursion[:-1])
    np.testing.assert_allclose(misprinted["return"], clean["return"] + np.sqrt(2.5) * pushes)


@pytest.mark.parametrize(
    "options", [{"theta": (1, 0.5, 0.5)}, {"theta": (1, 2)}, {"n": 5}, {"theta": (1, 0.5, 0.49), "contamination": 0.5}]
)
def test_impossible_designs_are_refused(options):
    with pytest.raises(dpd.SettingsError):
        dpd.simulate(**options)


def test_importance_sampling_agrees_with_nutpie():
    chosen = estimators([0, 0.2, 1], student=[5], calibrated=True)
    for replication in range(2):
        quick, sampled = (
            Study(Design((1, 0.15, 0.8)), chosen, engine=engine).replicate(replication)
            for engine in ("importance", "nutpie")
        )
        assert sampled[:, USED_NUTPIE].all() and not quick[:, USED_NUTPIE].any()
        sds = np.tile((sampled[:, 6:9] - sampled[:, 3:6]) / 3.92, 3)
        gaps = np.abs(quick - sampled)[:, :9] / sds
        assert gaps[:, MEAN].max() < 0.12
        assert gaps.max() < 0.5


def test_a_failed_pareto_check_falls_back_to_nutpie(monkeypatch):
    monkeypatch.setattr(importance, "RELIABLE_PARETO_K", -np.inf)
    assert dpd.monte_carlo(replications=2, **SMALL)["nutpie_fits"].tolist() == [2, 2]


def test_summary_follows_its_definitions():
    rng, truth = np.random.default_rng(0), np.array([1, 0.2, 0.4])
    means = truth * rng.normal(1.1, 0.3, (400, 3))
    rows = {number: np.r_[mean, mean - 0.1, mean + 0.1, 0][None] for number, mean in enumerate(means)}
    row = Study(Design(), estimators([0])).summarise(rows).iloc[0]

    def total(sample):
        return (np.sqrt(((sample - truth) ** 2).mean(axis=0)) / truth).sum()

    assert row["total_scaled_rmse"] == pytest.approx(total(means))
    assert row["total_scaled_rmse_se"] == pytest.approx(
        np.std([total(rng.choice(means, 400)) for _ in range(2000)]), rel=0.1
    )
    assert row["alpha_coverage"] == np.mean(np.abs(means[:, 1] - 0.2) <= 0.1)


def test_a_killed_study_resumes_with_the_same_result(tmp_path):
    checkpoint = tmp_path / "study.jsonl"
    command = [sys.executable, "-m", "dpd_core", "study", "--n=200", "--gammas=0,0.2", "--seed=1", "--replications=300"]
    command += ["--workers=2", f"--checkpoint={checkpoint}", "--json"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (checkpoint.exists() and checkpoint.read_text().count("\n") > 5):
            time.sleep(0.01)
        process.kill()
    kept = checkpoint.read_text().splitlines()[:-1]
    assert 5 <= len(kept) < 299
    checkpoint.write_text("\n".join(kept) + '\n{"format": 1, "stu')
    rows = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)["rows"]
    assert len(checkpoint.read_text().splitlines()) == 301
    pd.testing.assert_frame_equal(pd.DataFrame(rows), dpd.monte_carlo(replications=300, **SMALL), rtol=1e-12)


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    with pytest.raises(dpd.SettingsError, match="not a study checkpoint"):
        dpd.monte_carlo(replications=1, checkpoint=notes, **SMALL)
    assert notes.read_text() == "mine"


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_cluster_survives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_one(share):
            if share > 0.1 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        table = dpd.monte_carlo(replications=150, scheduler=cluster.scheduler_address, progress=kill_one, **SMALL)
    assert not victims
    pd.testing.assert_frame_equal(table, dpd.monte_carlo(replications=150, **SMALL), rtol=1e-12)
