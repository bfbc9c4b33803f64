"""After a wild day: both stories, the days that decide between them, and a user's verdict."""

import json

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main

QUICK = {"preset": "recommended", "engine": "importance"}
DAYS = pd.bdate_range("2021-01-01", periods=1000)
CALM = np.random.default_rng(0).normal(size=800)
WILD = DAYS[801]


def prices(*after):
    logs = np.r_[0, CALM, after].cumsum() / 100
    return pd.DataFrame({"Close": 100 * np.exp(logs)}, DAYS[: len(logs)]).rename_axis("Date")


def data(*after):
    return dpd.read_returns(prices(*after))


@pytest.fixture(scope="module")
def fit():
    return dpd.fit(data(), **QUICK)


def ahead(fit, returns, horizon=1):
    return dpd.forecast(fit.apply(returns), horizon, 0.99)


def var(fit, returns):
    return ahead(fit, returns)["var"].item()


@pytest.mark.parametrize("move", [-25, 25])
def test_the_morning_after_lies_between_the_two_stories(fit, move):
    table = ahead(fit, data(move), 5)
    assert (table["var_if_print"] < table["var"]).all() and (table["var"] < table["var_if_real"]).all()
    assert table["var_if_print"].iloc[0] == pytest.approx(var(fit, data()), rel=0.15)
    assert table["var"].iloc[0] > 0.2 * abs(move)
    question = table.attrs["question"]
    assert (question["day"], question["return"]) == (WILD, pytest.approx(move))
    assert "the question is open" in table.attrs["warnings"][0]


def test_an_ordinary_morning_asks_nothing(fit):
    table = ahead(fit, data(-4))
    assert table.attrs["question"] is None and "var_if_real" not in table


def test_the_next_days_decide(fit):
    morning_after = var(fit, data(-25))
    undone, quiet, stormy = (ahead(fit, data(-25, *after)) for after in ([25.5], [0.3, -0.5, 0.8, 0.1], [-9, 7, -8]))
    assert undone.attrs["question"] is quiet.attrs["question"] is stormy.attrs["question"] is None
    assert max(undone["var"].item(), quiet["var"].item()) < morning_after / 1.5
    assert stormy["var"].item() > morning_after


def test_a_supposed_return_is_weighed_like_one_that_happened(fit):
    supposed, happened = dpd.forecast(fit, 3, 0.99, next_return=-25), ahead(fit, data(-25), 3)
    np.testing.assert_allclose(supposed["var"], happened["var"], rtol=0.01)
    assert supposed.attrs["question"]["day"] == WILD


@pytest.mark.parametrize("verdict", ["real", "print"])
def test_a_verdict_gives_the_var_of_its_story(fit, verdict):
    settled = data(-25).settle({str(WILD.date()): verdict})
    table = ahead(fit, settled)
    assert table["var"].item() == pytest.approx(ahead(fit, data(-25))[f"var_if_{verdict}"].item())
    assert table.attrs["question"] is None and "is settled as" in table.attrs["notes"][0]


def test_a_print_and_a_split_are_taken_out_of_the_returns():
    printed = data(-25, 25.5, 1).settle({WILD: "print"})
    np.testing.assert_allclose(printed.returns.iloc[-3:], [0, 0.5, 1], atol=1e-9)
    split = data(100 * np.log(1 / 3) + 0.7, 1).settle({WILD: "split"})
    np.testing.assert_allclose(split.returns.iloc[-2:], [0.7, 1])
    for one in (printed, split):
        np.testing.assert_allclose(100 * np.log(one.prices).diff().iloc[1:], one.returns, atol=1e-9)
    assert split.prices.iloc[-1] == pytest.approx(prices(100 * np.log(1 / 3) + 0.7, 1)["Close"].iloc[-1])


def test_a_verdict_can_be_changed_or_withdrawn_and_leaves_the_original():
    read = data(-25, 1)
    changed = read.settle({WILD: "print"}).settle({WILD: "real"})
    assert changed.settled == {WILD: "real"} and changed.returns.equals(read.returns) and read.settled == {}
    withdrawn = read.settle({WILD: "split"}).settle({WILD: None})
    assert dpd.as_history(withdrawn).digest == dpd.as_history(read).digest != dpd.as_history(changed).digest
    assert changed.window("2022").settled == dpd.as_history(changed)[-200:].settled == {WILD: "real"}


def test_a_real_day_enters_the_es_long_after(fit):
    read = data(-25, *CALM[:150])
    doubted, real = (ahead(fit, one).iloc[0] for one in (read, read.settle({WILD: "real"})))
    assert real["es"] == real["es_unclipped"] == pytest.approx(doubted["es_unclipped"], rel=0.03)
    assert real["es"] > 1.2 * doubted["es"]


@pytest.mark.parametrize(
    ("days", "words"),
    [
        ({"2021-01-09": "real"}, "no return at .* such as '2021-01-11'"),
        ({"2021-03": "real"}, "covers 23 returns"),
        ({WILD: "true"}, 'Use "real", "print" or "split"'),
        ({"soon": "real"}, "soon"),
        ([WILD], "takes a dict"),
    ],
)
def test_a_bad_verdict_is_refused_with_its_remedy(days, words):
    with pytest.raises(dpd.DpdError, match=words):
        data(-25).settle(days)


def test_the_stories_never_look_ahead():
    """Whatever follows the wild day, and whatever it is later said to be, the forecasts up to it are the same."""
    endings = data(-25, 25, *CALM[:28]), data(-25, -9, *CALM[:28] * 5)
    undone, stormy, settled = (
        dpd.backtest(one, [0.2], 50, **QUICK) for one in (*endings, endings[1].settle({WILD: "real"}))
    )
    columns = ["variance", "var", "es"]
    first, second, third = (one.daily[0.2][columns] for one in (undone, stormy, settled))
    pd.testing.assert_frame_equal(first[: DAYS[802]], second[: DAYS[802]], check_exact=True)
    pd.testing.assert_frame_equal(second[:WILD], third[:WILD], check_exact=True)
    assert first["var"][DAYS[803]] < second["var"][DAYS[803]] / 3
    assert third["var"][DAYS[802]] > 1.5 * second["var"][DAYS[802]] > 3 * second["var"][WILD]
    assert settled.settled == {WILD: "real"}


def test_the_commands_ask_and_take_a_verdict(tmp_path, capsys):
    prices(-25).to_csv(path := tmp_path / "prices.csv")
    flags, verdict = [str(path), "--preset=recommended", "--engine=importance"], f"--settle={WILD.date()}=real"

    def run(*arguments):
        assert main([*arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    asked, told = run("forecast", *flags), run("forecast", *flags, verdict)
    assert asked["question"]["day"] == str(WILD.date()) and told["question"] is None
    assert told["rows"][0]["var"] == pytest.approx(asked["rows"][0]["var_if_real"], rel=0.05)
    assert "settled as a real move" in told["notes"][0]
    for extra, words in (([], "the question is open"), ([verdict], "settled as a real move")):
        run("report", str(path), "--engine=importance", "--gammas=0.2", *extra, "-o", str(tmp_path / "report.html"))
        assert words in (page := (tmp_path / "report.html").read_text())
    assert ".settle(" in page
