"""The libraries that the prepared pages depend on."""

import os
import platform
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

from dpd_core import libraries

ROOT = Path(__file__).resolve().parents[1]


def test_the_libraries_are_those_declared_and_theirs_but_no_tools():
    versions = libraries.library_versions()
    declared = re.findall(r"^[\w-]+", (ROOT / "requirements.txt").read_text("utf-8").lower(), re.M)
    assert {*declared, "python-dateutil"} <= versions.keys()
    assert versions["holidays"] == metadata.version("holidays")
    assert not {"pytest", "dpd-garch"} & versions.keys()


def test_without_an_installation_every_library_counts(monkeypatch):
    monkeypatch.setattr(libraries, "_DISTRIBUTION", "never-installed")
    assert {"holidays", "pytest"} <= libraries.library_versions().keys()


@pytest.mark.skipif(
    platform.machine() != "x86_64" or np.lib.NumpyVersion(np.__version__) < "2.4.0",
    reason="needs the container's names for x86's features",
)
def test_the_container_turns_off_all_of_numpys_avx512():
    from numpy._core._multiarray_umath import __cpu_dispatch__

    before_preparing = (ROOT / "Dockerfile").read_text("utf-8").partition("dpd_core.ui.prepare")[0]
    disabled = re.search(r'NPY_DISABLE_CPU_FEATURES="(.*)"', before_preparing)[1]
    assert set(__cpu_dispatch__) - set(disabled.split()) <= {"X86_V3"}
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": disabled}
    subprocess.run([sys.executable, "-W", "error", "-c", "import numpy"], env=environment, check=True)
