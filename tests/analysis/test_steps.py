import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis.choice import choice
from dpd_core.analysis.forecaster import Forecaster
from dpd_core.analysis.full import full_analysis
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import usual_rivals
from dpd_core.analysis.steps import Effort, Step, run
from dpd_core.data import History
from dpd_core.inference.settings import Settings
from dpd_core.report import paper, tables
from dpd_core.report.cells import readable
from dpd_core.report.snippet import history_code, snippet

QUICK = Settings(chains=2, tune=150, draws=200)
NOTE = "One price was repaired."


@pytest.fixture(scope="module")
def data(returns):
    return dpd.ReturnsData(returns, "x", "percent returns", ranges=returns**2 + 0.1, warnings=(NOTE,))


@pytest.fixture(scope="module")
def asked():
    return Request.of(700, 20, gamma=0.3, settings=QUICK, gammas=(0.2,), horizon=3, rivals=usual_rivals(QUICK))


@pytest.fixture(scope="module")
def analysis(data, asked):
    return run(full_analysis(dpd.as_history(data), asked))


def test_equal_steps_run_once_and_progress_only_advances():
    calls, shares = [], []

    def double(number, progress):
        calls.append(number)
        progress(0.5)
        return 2 * number

    def doubled(number):
        return Step("Doubling", double, (number,), Effort.LONG)

    last = Step("Gathering", lambda *parts: parts, ((doubled(1), 7), {"a": doubled(1), "b": doubled(doubled(3))}))
    assert run(last, shares.append) == ((2, 7), {"a": 2, "b": 12})
    assert calls == [1, 3, 6]
    assert shares == pytest.approx([5 / 31, 15 / 31, 25 / 31])


def test_a_key_follows_everything_that_a_result_depends_on(returns):
    one, history = Forecaster("a", 0.2, QUICK), History(returns)
    assert one.fit(history).key == replace(one, name="b").fit(History(returns.copy())).key
    others = [
        one.fit(history),
        one.preview(history),
        one.fit(history[1:]),
        one.fit(History(returns, returns**2)),
        replace(one, gamma=0.25).fit(history),
        replace(one, settings=replace(QUICK, seed=1)).fit(history),
    ]
    assert len({step.key for step in others}) == len({step.fingerprint for step in others}) == len(others)


def test_the_history_reaches_the_engine_whole(data, analysis):
    chosen = dpd.choose_gamma(data, [0.2], 20, **QUICK.options())
    # The report also scores the recommended forecaster, which changes the confidence set.
    pd.testing.assert_frame_equal(chosen.table.iloc[:, :-1], analysis.selection.table.drop("Recommended").iloc[:, :-1])
    for result in (
        *analysis.pair,
        *analysis.latest.values(),
        *chosen.test.tracks.values(),
        chosen.validation.tracks[0.2],
    ):
        pd.testing.assert_series_equal(result.history.ranges, data.ranges.iloc[: len(result.history)])
        assert NOTE in result.warnings
    assert NOTE in analysis.point.warnings


def test_the_snippet_keeps_the_history_whole(data, asked, analysis):
    made = {"data": data}
    exec(snippet(history_code("data", slice(0, 700)), asked), made)
    assert made["over"].suggested == analysis.suggestion.gamma
    assert made["edpe"].history.digest == analysis.trained["EDPE"].history.digest
    assert made["choice"].test.tracks[0.2].history.digest == analysis.history.digest
    pd.testing.assert_frame_equal(made["edpe_ahead"], analysis.forecasts["EDPE"])
    pd.testing.assert_frame_equal(made["recommended_ahead"], analysis.forecasts["Recommended"])


def test_a_rival_is_scored_beside_the_grid(data, asked):
    rival = Forecaster("Rival", 0.2, QUICK)
    table = run(choice(dpd.as_history(data), asked, [rival])).table
    assert table.loc["Rival", "rmse"] == table.loc["γ = 0.2", "rmse"] != table.loc["EOPE", "rmse"]


@pytest.mark.parametrize(
    ("length", "sizes", "words"),
    [
        (1000, (1000, None), "Holding out 1,000 of 1,000 returns"),
        (1050, (1000, None), "Holding out 1,000 of 1,050 returns"),
        (1100, (1000, None), "Holding out 1,000 of 1,100 returns.*none to choose γ on"),
        (1200, (1000, 150), "Holding out 1,000 of 1,200 returns.*100 to choose γ on, not 150"),
    ],
)
def test_a_short_series_is_refused_with_the_sizes_given(length, sizes, words):
    with pytest.raises(dpd.DataError, match=words):
        dpd.choose_gamma(np.random.default_rng(0).normal(size=length), [0.2], *sizes)


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def downloaded(table):
    return pd.read_csv(io.BytesIO(tables.to_csv(table)), dtype=str).map(number_or_text)


def test_estimates_download_as_exact_numbers(returns):
    fit = dpd.fit(returns - 1, **replace(QUICK, spec=replace(QUICK.spec, mean="constant")).options())
    table = tables.estimates(replace(fit), fit)
    read = downloaded(table).set_index("Quantity")
    assert (read.dtypes == "float64").all()
    expected = fit.summary.loc["mu", ["mean", "lower", "upper"]]
    assert list(read.loc["μ", ["EDPE", "EDPE 95% lower", "EDPE 95% upper"]]) == list(expected)
    assert expected["upper"] < 0
    assert readable(table).loc["EDPE 95% interval", "μ"] == f"{expected['lower']:#.3g} to {expected['upper']:#.3g}"


def test_the_papers_tables_download_as_numbers():
    bitcoin = downloaded(paper.btc_numbers(paper.stored("btc").table))
    assert (bitcoin.dtypes == "float64").all() and bitcoin.notna().all(axis=None)
    assert list(bitcoin["our_mae"]) == list(paper.stored("btc").table["mae"])
    cells = paper.simulation_cells(paper.stored("simulation").table)
    assert list(downloaded(paper.simulation_numbers(cells))["ours"]) == list(cells["ours"])
