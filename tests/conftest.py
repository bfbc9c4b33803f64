import gc
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main

# Compiling makes objects by the million, and collecting every 700 of them would take a fifteenth of the tests' time.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DPD_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture(autouse=True, scope="session")
def shared_compiled_code(tmp_path_factory):
    """One compilation serves every test, worker and subprocess of a run, and with DPD_TEST_CODE later runs too."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        code = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "code"
        patch.setenv("DPD_COMPILED_DIR", os.environ.get("DPD_TEST_CODE", str(code)))
        patch.setenv("DPD_CACHE_DIR", str(base / "cache"))  # For fixtures that outlive `private_cache`.
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("DPD_REFERENCE_DATA", ""))
    if not (folder / "exports").is_dir():
        pytest.skip("needs DPD_REFERENCE_DATA, a folder of third-party files that the project cannot distribute")
    return folder.resolve()


@pytest.fixture(scope="session")
def returns():
    """700 returns with 1% of outliers."""
    return dpd.simulate((0.2, 0.15, 0.7), 700, seed=1)["return"]


@pytest.fixture(scope="session")
def price_file(tmp_path_factory, returns):
    path = tmp_path_factory.mktemp("files") / "prices.csv"
    prices = 100 * np.exp(np.r_[0, returns.cumsum()] / 100)
    pd.DataFrame({"Date": pd.bdate_range("2020-01-01", periods=len(prices)), "Close": prices}).to_csv(path, index=False)
    return path


@pytest.fixture
def run(capsys):
    """A command that must succeed, and its JSON."""

    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run
