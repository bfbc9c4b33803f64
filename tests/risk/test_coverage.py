import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk import coverage
from dpd_core.risk.measures import daily_frame
from dpd_core.risk.scores import confidence_set_p_values, diebold_mariano


def verdicts(count, days, level):
    returns = pd.Series(np.zeros(days))
    spots = np.random.default_rng(0).choice(days, count, replace=False)
    returns[spots] = -np.linspace(1.1, 2, count)
    ones = np.ones(days)
    return coverage.coverage_table(daily_frame(returns, RiskRule(level), 0 * ones, ones, ones, 1.5 * ones), level)


def test_mathworks_example():
    # 1,043 days and 57 violations, with transitions 932 / 53 / 53 / 4.
    hits = np.r_[np.tile([0, 1, 1], 4), np.tile([0, 1], 49), np.zeros(933)]
    for outcome, published in (
        (coverage.kupiec(hits, 0.95), (0.46147, 0.49694)),
        (coverage.independence(hits), (0.25866, 0.61104)),
        (coverage.conditional_coverage(hits, 0.95), (0.72013, 0.69763)),
    ):
        assert (outcome.statistic, outcome.p_value) == pytest.approx(published, abs=1e-5)


def test_basel_zones():
    assert [coverage.traffic_light(count, 250, 0.99) for count in range(12)] == ["green"] * 5 + ["amber"] * 5 + [
        "red"
    ] * 2


@pytest.mark.parametrize(("count", "days"), [(0, 250), (250, 250), (200, 4000), (4000, 4000)])
def test_extreme_counts_are_finite_and_right(count, days):
    table = verdicts(count, days, 0.95)
    ratio = stats.binom.logpmf(count, days, count / days) - stats.binom.logpmf(count, days, 0.05)
    assert table["statistic"].iloc[0] == pytest.approx(2 * ratio, abs=1e-8)
    assert np.isfinite(table[["statistic", "p_value"]].iloc[:5]).all(axis=None)
    assert table["verdict"].iloc[0].startswith("Passes" if count == 200 else "Fails")


def test_a_short_window_says_so_unless_the_evidence_is_overwhelming():
    assert verdicts(1, 122, 0.99)["verdict"].str.contains("Too short to tell").all()
    assert verdicts(0, 1, 0.99)["verdict"].str.contains("Too short to tell").all()
    assert not verdicts(5, 150, 0.99)["verdict"].iloc[:4].str.contains("Passes").any()
    assert verdicts(9, 122, 0.99)["verdict"].iloc[0].startswith("Fails")


def rejection_rates(make_loss, repeats):
    rng, rule, days = np.random.default_rng(0), RiskRule(0.95), 2500
    cut = stats.norm.ppf(0.95)
    rejections = []
    for _ in range(repeats):
        sd = np.exp(rng.normal(0, 0.3, days))
        daily = daily_frame(
            pd.Series(-sd * make_loss(rng, days)), rule, 0 * sd, sd**2, cut * sd, stats.norm.pdf(cut) / 0.05 * sd
        )
        rejections.append(coverage.coverage_table(daily, 0.95)["p_value"] < 0.05)
    return pd.DataFrame(rejections).mean()


def test_each_test_has_about_its_nominal_size():
    assert rejection_rates(lambda rng, days: rng.normal(size=days), 1000).between(0.025, 0.075).all()


def test_each_test_detects_its_fault():
    assert (rejection_rates(lambda rng, days: 1.25 * rng.normal(size=days), 20).iloc[[0, 2, 3, 4, 5]] > 0.9).all()
    assert (rejection_rates(lambda rng, days: rng.normal(size=days // 2).repeat(2), 20).iloc[1:4] > 0.9).all()


def test_dynamic_quantile_matches_a_regression():
    rng = np.random.default_rng(0)
    hits, var = pd.Series(rng.random(800) < 0.06).astype(float), rng.uniform(1, 2, 800)
    design = sm.add_constant(
        pd.concat([*(hits.shift(lag) for lag in range(1, 5)), pd.Series(var)], axis=1, keys=range(5))
    )
    statistic = (sm.OLS(hits - 0.05, design, missing="drop").fit().fittedvalues ** 2).sum() / 0.0475
    outcome = coverage.dynamic_quantile(hits.to_numpy(), var, 0.95)
    assert (outcome.statistic, outcome.p_value) == pytest.approx((statistic, stats.chi2.sf(statistic, 6)))


def test_diebold_mariano_matches_statsmodels_and_has_its_size():
    rng = np.random.default_rng(0)
    gaps = np.convolve(rng.normal(0.1, 1, 501), [1, 0.5], "valid")
    theirs = sm.OLS(gaps, np.ones(500)).fit(cov_type="HAC", cov_kwds={"maxlags": 5}, use_t=True)
    ours = diebold_mariano(gaps, np.zeros(500))
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.tvalues[0], theirs.pvalues[0]))
    rejected = [diebold_mariano(*rng.chisquare(3, (2, 500))).p_value < 0.05 for _ in range(2000)]
    assert 0.03 < np.mean(rejected) < 0.07


def test_confidence_set_drops_the_worse_and_keeps_twins():
    rng = np.random.default_rng(0)
    good = rng.normal(size=300)
    losses = pd.DataFrame({"bad": good + rng.normal(1, 1, 300), "good": good, "twin": good})
    assert (confidence_set_p_values(losses) > 0.1).to_dict() == {"bad": False, "good": True, "twin": True}
