"""An updated fit is a fresh one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.inference import importance
from dpd_core.inference.reweighting import reweighted
from tests.engine.agreement import errors_apart


@pytest.fixture(scope="module")
def dated():
    return dpd.simulate((0.2, 0.15, 0.7), 700, contamination=0)["return"].set_axis(
        pd.bdate_range("2020-01-01", periods=700)
    )


def is_reweighted(updated, old):
    return updated.draws.chains is old.draws.chains


@pytest.mark.parametrize(
    "options", [{"gamma": 0}, {"gamma": 0.5, "prior": "paper"}, {"preset": "recommended"}], ids=str
)
def test_a_few_more_days_are_reweighted(dated, options):
    old = dpd.fit(dated[:-10], **options)
    updated, fresh = old.update(dated), dpd.fit(dated, **options, seed=1)
    assert is_reweighted(updated, old) and updated.converged
    assert errors_apart(updated, fresh) < 3
    np.testing.assert_allclose(updated.summary["sd"], fresh.summary["sd"], rtol=0.1)
    assert updated.calibration_weight == fresh.calibration_weight and updated.returns.equals(dated)


@pytest.mark.parametrize(("gamma", "can_reweight"), [(0, False), (0.5, True)])
def test_across_a_crash(dated, gamma, can_reweight):
    crashed = dated.copy()
    crashed.iloc[-1] = -25.0
    old = dpd.fit(crashed[:-1], gamma)
    updated, fresh = old.update(crashed), dpd.fit(crashed, gamma, seed=1)
    assert is_reweighted(updated, old) == can_reweight
    assert errors_apart(updated, fresh) < 3
    assert (errors_apart(old, fresh) > 10) != can_reweight


def test_the_weights_do_the_work(dated):
    old = dpd.fit(dated[:600], 0)
    updated, fresh = old.update(dated), dpd.fit(dated, 0, seed=1)
    assert is_reweighted(updated, old)
    assert errors_apart(updated, fresh) < 3 < 6 < errors_apart(old, fresh)


def test_daily_updates_lose_nothing_to_one(dated, tmp_path):
    old = daily = dpd.fit(dated[:-5])
    for stop in range(696, 701):
        daily.save(tmp_path / "fit.nc")
        daily = dpd.load_fit(tmp_path / "fit.nc").update(dated[:stop])
    np.testing.assert_array_equal(daily.thetas, old.update(dated).thetas)
    np.testing.assert_array_equal(old.apply(dated).update(dated).thetas, daily.thetas)


def test_a_mode_with_no_draw_in_it_is_not_reweighted_to(dated):
    fit = dpd.fit(dated)
    proposal = importance.adapt(fit.objective)
    assert reweighted(fit.draws, fit.objective, proposal) is not None
    assert reweighted(fit.draws, fit.objective, proposal.with_part(fit.objective, proposal.centres[0] - 6, 0.1)) is None
    assert reweighted(fit.draws, fit.objective, replace(proposal, centres=proposal.centres - 6)) is None


def test_verdicts_regressors_and_the_engine_carry_over(dated):
    volume = dated.abs().rolling(5, min_periods=1).mean().rename("volume")
    old = dpd.fit(dpd.as_history(dated[:-5], volume).settle({"2021-03-01": "print"}), engine="importance")
    updated = old.update(dated, volume)
    fresh = dpd.fit(dpd.as_history(dated, volume).settle({"2021-03-01": "print"}), engine="importance")
    pd.testing.assert_frame_equal(updated.summary, fresh.summary)
    assert updated.settled == {pd.Timestamp("2021-03-01"): "print"}
    with pytest.raises(dpd.DataError, match="Pass the same ones"):
        old.update(dated)


@pytest.mark.parametrize(
    "new", [lambda whole: whole[-5:], lambda whole: whole[-200:], lambda whole: list(whole[-200:])]
)
def test_the_new_returns_alone_are_refused(dated, new):
    old = dpd.fit(dated[:-200], engine="importance")
    with pytest.raises(dpd.DataError, match="whole series, old and new"):
        old.update(new(dated))
    assert len(old.update(dated[300:]).returns) == 400


def test_draws_of_ones_own_are_never_refitted_under_our_prior(dated):
    own = dpd.from_arviz(dpd.fit(dated[:-1], 0).to_arviz(), dated[:-1], 0)
    with pytest.raises(dpd.FitError, match="Sample that on these returns"):
        own.update(dated.mask(dated.index == dated.index[-1], -25.0))


def test_a_range_that_is_lost_on_the_way_is_noticed():
    data = dpd.load_sample("sp500").window(-300)
    old = dpd.fit(data.window(0, -1), use_range=True, engine="importance")
    assert "other_measure" not in [warning.code for warning in old.update(data).warnings]
    with pytest.warns(dpd.DpdWarning, match="used the daily range, but the updated one does not"):
        old.update(data.returns)
