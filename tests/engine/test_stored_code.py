import json
import os
import subprocess
import sys

import numpy as np
import pytest

import dpd_core as dpd
from dpd_core.inference import nuts, stored_model
from dpd_core.inference.convergence import convergence
from dpd_core.kernels import store

FIT = """
import json, sys, dpd_core as dpd
fit = dpd.fit(dpd.simulate((0.2, 0.15, 0.7), 700, seed=1)["return"], engine=sys.argv[1])
print(json.dumps([fit.thetas[-1].tolist(), sorted({"pymc", "pytensor", "arviz", "numba"} & set(sys.modules))]))
"""


def fit_in_a_new_process(engine):
    return json.loads(subprocess.run([sys.executable, "-c", FIT, engine], capture_output=True, check=True).stdout)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DPD_COMPILED_DIR", str(tmp_path / "code"))
    return tmp_path / "code"


def test_a_later_process_gets_the_same_draws_without_pymc(returns):
    here = dpd.fit(returns)
    last, imported = fit_in_a_new_process("nutpie")
    assert last == here.thetas[-1].tolist()
    assert not {"pymc", "pytensor"} & set(imported)


def test_importance_sampling_imports_no_sampler():
    assert fit_in_a_new_process("importance")[1] == []


def test_a_model_that_can_be_neither_loaded_nor_stored_is_compiled(returns, monkeypatch):
    def changed(*_):
        raise AttributeError("A private interface has changed.")

    expected = dpd.fit(returns).thetas
    monkeypatch.setattr(nuts, "_compiled", {})
    monkeypatch.setattr(stored_model, "_thaw", changed)
    monkeypatch.setattr(stored_model, "_freeze", changed)
    np.testing.assert_array_equal(dpd.fit(returns).thetas, expected)


def test_code_that_needs_an_unknown_symbol_is_not_linked():
    with pytest.raises(LookupError, match="no_such_helper"):
        stored_model._thaw_function(b"", "name", ["no_such_helper"])


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-1], lambda old: old[:-1] + b"?"])
def test_a_damaged_file_is_ignored_and_replaced(folder, damage):
    store.save("key", b"code")
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert store.load("key") is None
    store.save("key", b"code")
    assert store.load("key") == b"code"


def test_a_file_made_for_another_key_is_ignored(folder):
    store.save("one", b"first")
    store.save("two", b"second")
    one, two = folder.iterdir()
    first, second = one.read_bytes(), two.read_bytes()
    one.write_bytes(second)
    two.write_bytes(first)
    assert store.load("one") is store.load("two") is None


def test_a_folder_that_cannot_be_made_stores_nothing(folder):
    folder.touch()
    store.save("key", b"code")
    assert store.load("key") is None


def test_the_folder_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(store, "_MOST_FILES", 3)
    for number in range(6):
        store.save(str(number), b"code")
    assert len(list(folder.iterdir())) == 3


@pytest.mark.parametrize("shape", [(4, 1000), (2, 101), (3, 10), (1, 500)])
@pytest.mark.parametrize("memory", [-0.6, 0.0, 0.7, 0.999])
def test_convergence_matches_arviz(shape, memory):
    from scipy.signal import lfilter

    from dpd_core.inference.traces import arviz

    noise = np.random.default_rng(0).standard_t(3, (*shape, 3))
    draws = lfilter([1], [1, -memory], noise, axis=1).round(1)  # Rounding makes ties.
    for ess, r_hat, chains in zip(*convergence(draws), np.moveaxis(draws, 2, 0), strict=True):
        assert ess == pytest.approx(float(arviz.ess(chains)), rel=1e-9)
        assert r_hat == pytest.approx(float(arviz.rhat(chains if shape[0] > 1 else chains.reshape(2, -1))), rel=1e-9)


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
@pytest.mark.parametrize("opened", ["code", "."])
def test_code_is_not_taken_from_a_folder_that_others_can_write(folder, tmp_path, monkeypatch, opened):
    monkeypatch.setattr(store, "spare_root", lambda: tmp_path.parent / f"spare-{tmp_path.name}", raising=False)
    store.save("key", b"planted")
    (tmp_path / opened).chmod(0o777)
    with pytest.warns(RuntimeWarning, match="Other users can write to"):
        assert store.load("key") is None
    store.save("key", b"own")
    assert store.load("key") == b"own"
    (tmp_path / opened).chmod(0o755)
    assert store.load("key") == b"planted"


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_nor_from_a_file_that_they_can_and_a_lax_umask_makes_none(folder):
    before = os.umask(0)
    try:
        store.save("key", b"code")
    finally:
        os.umask(before)
    assert store.load("key") == b"code"
    next(folder.iterdir()).chmod(0o666)
    assert store.load("key") is None
