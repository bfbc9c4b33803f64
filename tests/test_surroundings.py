"""Sizes, cores, folders, consoles and declared packages."""

import ast
import io
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import dpd_core as dpd
from dpd_core import folders
from dpd_core.cli import main
from dpd_core.cores import usable_cores

ROOT = Path(__file__).resolve().parents[1]
SOURCES = [ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("dpd_core/**/*.py")]
MANY = ",".join(str(number / 1000) for number in range(1000))
TOO_LARGE = {
    "fit sp500 --draws 1000000000": "to 250,000",
    "fit sp500 --tune 1000000000": "to 250,000",
    "fit sp500 --chains 1000000000": "to 64",
    "fit sp500 --chains 64 --draws 200000": "to 1,000,000",
    "fit sp500 --order 1000000000,1": "to 3",
    f"backtest sp500 --gammas {MANY}": "at most 250",
    "backtest sp500 --test-size 1000000000": "Hold out fewer",
    "report sp500 --horizon 1000000000": "to 520",
    "study --replications 1000000000": "to 100,000",
    "study --paper --replications 100000": "to 2,000,000",
    "study --n 1000000000": "to 250,000",
    "study --workers 1000000000": "to 1,024",
    f"study --gammas {MANY}": "at most 250",
    f"study --student {MANY}": "at most 250",
}


def test_sizes_past_their_limits_are_refused_under_a_memory_cap(tmp_path):
    pytest.importorskip("resource")
    script = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
from dpd_core.cli import main
print(json.dumps([main(line.split()) for line in sys.argv[1:]]))
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script, *TOO_LARGE], capture_output=True, text=True, env=environment, timeout=120
    )
    assert json.loads(done.stdout) == [2] * len(TOO_LARGE)
    for words, message in zip(TOO_LARGE.values(), re.findall(r"dpd: .*", done.stderr), strict=True):
        assert words in message


def test_an_endless_grid_is_refused():
    with pytest.raises(dpd.SettingsError, match="at most 250"):
        dpd.monte_carlo(gammas=itertools.repeat(0.2))


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        (None, {}, 16),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("3:cpu,cpuacct:/docker/1", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_cores_follow_affinity_and_quotas(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(16), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores


def test_nothing_else_counts_cores():
    assert [path.name for path in SOURCES if "cpu_count" in path.read_text(encoding="utf-8")] == ["cores.py"]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the home folder as on Linux")
def test_an_unwritable_home_stops_nothing(tmp_path):
    (tmp_path / "file").touch()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("XDG", "DPD", "PYTENSOR", "MPL"))}
    environment = kept | {"HOME": str(tmp_path / "file/home"), "TMPDIR": str(tmp_path)}
    # The sampler's libraries make their folders as they are imported.
    script = "import dpd_core.inference.pymc_model, dpd_core.cli; raise SystemExit(dpd_core.cli.main())"
    command = "study --n 150 --gammas 0 --replications 1 --workers 1 --json"
    done = subprocess.run([sys.executable, "-c", script, *command.split()], capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["rows"][0]["replications"] == 1
    assert b"Matplotlib" not in done.stderr


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_spare_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(folders.tempfile, "tempdir", str(tmp_path))
    usual = folders.spare_root.__wrapped__()
    assert folders.spare_root.__wrapped__() == usual
    usual.chmod(0o777)
    assert folders.spare_root.__wrapped__() != usual


def test_an_unwritable_checkpoint_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(dpd.SettingsError, match="Cannot write the checkpoint"):
        dpd.monte_carlo(n=100, replications=1, checkpoint=tmp_path / "file/study.jsonl")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_legacy_console_gets_words(monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stderr", console)
    assert main(["study", "--theta=1,0.5,0.6"]) == 2
    assert "Make omega, " in console.buffer.getvalue().decode(encoding)
    console.write(" θ₁ − λ → N⁺, 株")
    assert console.buffer.getvalue().endswith(rb" theta1 - lambda -> N+, \u682a")


def test_every_imported_package_is_declared():
    def plain(requirement):
        return re.sub(r"[_.]", "-", re.match(r"[\w.-]*", requirement)[0]).lower()

    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    declared = set(map(plain, [*(ROOT / "requirements.txt").read_text("utf-8").splitlines(), *extras["dask"]]))
    imported = set()
    for node in itertools.chain.from_iterable(ast.walk(ast.parse(path.read_bytes())) for path in SOURCES):
        if isinstance(node, ast.Import):
            imported |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    foreign = imported - sys.stdlib_module_names - {"dpd_core"}
    assert "pytensor" in foreign
    assert {name for name in foreign if not declared & set(map(plain, providers.get(name, [name])))} == set()


def test_the_version_follows_the_source(tmp_path):
    def version():
        command = [sys.executable, "-B", "-c", "import dpd_core; print(dpd_core.__version__)"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    shutil.copytree(ROOT / "dpd_core", tmp_path / "dpd_core", ignore=shutil.ignore_patterns("__pycache__"))
    file = tmp_path / "dpd_core/models/prior.py"
    file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert version() == dpd.__version__
    file.write_bytes(file.read_bytes().replace(b"1e-4", b"2e-4"))
    assert version() != dpd.__version__
