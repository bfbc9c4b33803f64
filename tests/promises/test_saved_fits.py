"""Fits that another process saved, under PyMC 5 and ArviZ 0, open whole on every stack."""

import json

import pytest

import dpd_core as dpd
from tests.promises.record_fits import STORED, contents

HELD = json.loads((STORED / "contents.json").read_bytes())


@pytest.mark.parametrize("name", HELD)
def test_a_fit_in_format_1_gives_its_forecast(name):
    opened = contents(dpd.load_fit(STORED / f"{name}.nc"))
    assert opened["facts"] == HELD[name]["facts"]
    assert opened["figures"] == pytest.approx(HELD[name]["figures"], rel=1e-7)


def test_it_can_still_be_reweighted():
    fit = dpd.load_fit(STORED / "paper.nc")
    updated = fit.update(fit.history)
    assert updated.draws.chains is fit.draws.chains
    assert updated.summary["mean"].tolist() == pytest.approx(fit.summary["mean"].tolist(), rel=0.01)
