"""Pinned models: one ranking for the page, the report and the exported Python."""

from dataclasses import replace
from html import escape

import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis.full import full_analysis
from dpd_core.analysis.pins import contenders, pinned
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import run
from dpd_core.inference.settings import Settings
from dpd_core.report.html import render
from dpd_core.report.snippet import snippet

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.DpdWarning")


def settings(**options):
    return Settings.from_options(engine="importance", **options)


PLAIN = Request.of(400, 30, 30, gamma=0.2, settings=settings(), gammas=(0.2,), criterion="qlike", horizon=2)
PINS = pinned(0.2, settings()), pinned(0.0, settings()), pinned(0.1, settings(preset="paper", innovations="t(7)"))


def test_the_report_and_its_python_rank_the_pins_alike(price_file):
    source = f"dpd.as_history(dpd.read_returns({str(price_file)!r}))[:400]"
    request = replace(PLAIN, pins=PINS)
    analysis = run(full_analysis(eval(source), request))
    table = analysis.ranking.table
    assert len(table) == 3 and table["qlike"].is_monotonic_increasing
    exec(snippet(source, request), made := {})
    pd.testing.assert_frame_equal(made["ranking"], table)
    assert made["edpe_ahead"].attrs["change"] == analysis.changes["EDPE"].to_dict()
    data = dpd.read_returns(price_file)
    page = render(data, source, analysis).partition("<h2>Pinned models</h2>")[2].partition("<h2>")[0]
    assert all(escape(pin.name) in page for pin in PINS) and "BIC" in page
    assert "<h2>Pinned" not in render(data, source, replace(analysis, ranking=None, request=PLAIN))


def test_the_eope_names_its_model_and_shares_a_row_with_its_twin():
    assert contenders(replace(PLAIN, pins=PINS))[0].name == f"EOPE ({PINS[1].name}) and {PINS[1].name}"
    assert contenders(replace(PLAIN, settings=settings(model="gjr"), pins=PINS))[0].name.startswith("EOPE (GJR")


def test_pins_change_no_other_step(returns):
    history = dpd.as_history(returns)
    without, with_pins = (
        {step.key for step in full_analysis(history, one).needs} for one in (PLAIN, replace(PLAIN, pins=PINS))
    )
    assert without < with_pins and len(with_pins - without) == 1


def test_only_backtests_of_the_same_days_are_ranked(returns):
    def tested(gammas, test_size=20):
        return dpd.backtest(returns[:300], gammas, test_size, engine="importance")

    for others, why in (({"a": tested([0, 0.2])}, "one γ"), ({"a": tested([0.2], 21)}, "other returns"), ([], "dict")):
        with pytest.raises(dpd.SettingsError, match=why):
            tested([0]).rank(others)
