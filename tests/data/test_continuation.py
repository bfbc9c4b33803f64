"""Does a newly read series continue a loaded one?"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.data import ReturnsData, continuation
from dpd_core.data.continuation import find_continued, joined, overlap
from dpd_core.findings import Finding

DATES = pd.bdate_range("2020-01-06", periods=600)


def walk(seed: int = 0, level: float = 80, sd: float = 0.015) -> pd.Series:
    return pd.Series(level * np.exp(np.random.default_rng(seed).normal(0, sd, len(DATES)).cumsum()), DATES)


def of(prices: pd.Series) -> ReturnsData:
    prices = prices.astype(float)
    return ReturnsData(100 * np.log(prices).diff().iloc[1:], "Close", "prices", prices=prices)


def read(frame: pd.DataFrame, **options) -> ReturnsData:
    return dpd.read_returns(frame.to_csv(index_label="Date").encode(), **options)


ROUNDINGS = {
    "2": lambda prices: prices.round(2),
    "4": lambda prices: prices.round(4),
    "6": lambda prices: prices.round(6),
    "float32": lambda prices: prices.astype("float32"),
    "2 in float32": lambda prices: prices.round(2).astype("float32"),
    "5 digits": lambda prices: prices.map(lambda price: float(f"{price:.5g}")),
}


@pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=ROUNDINGS)
@pytest.mark.parametrize("factor", [1, 0.9931, 0.25])
@pytest.mark.parametrize("start", [0, -10])
def test_adjusted_prices_agree_and_a_revised_close_is_named(rounded, factor, start):
    provisional = walk().iloc[:-1].copy()
    new = of(rounded(walk() * factor).iloc[start:])
    found = overlap(of(rounded(provisional)), new)
    assert (found.agrees, len(found.differing), found.added, found.earlier) == (True, 0, 1, 0)
    assert (found.shared, found.starts_later, found.ends_sooner) == (len(new.returns) - 1, bool(start), False)
    provisional.iloc[-1] *= 1.003
    assert list(overlap(of(rounded(provisional)), new).differing) == [DATES[-2]]
    assert find_continued(new, {"other": of(walk(1)[:-1]), "own": of(rounded(provisional))}) == "own"


def test_one_tick_is_a_revision_where_nothing_was_adjusted():
    prices = walk().round(2)
    revised = prices.copy()
    revised.iloc[300] += 0.01
    found = overlap(of(prices), of(revised.drop(DATES[400])))
    assert list(found.differing) == list(DATES[[300, 301, 400, 401]])
    assert found.agrees
    revised.iloc[::40] += 0.01
    assert not overlap(of(prices), of(revised)).agrees


@pytest.mark.parametrize(("kind", "compounding"), [("percent returns", "log"), ("decimal returns", "simple")])
def test_rounded_returns_agree_with_their_prices(kind, compounding):
    prices = walk().round(4)
    returns = (100 * np.log(prices).diff()).round(2) if compounding == "log" else prices.pct_change().round(4)
    old = read(returns.iloc[1:-5].to_frame("Return"), kind=kind, compounding=compounding)
    found = overlap(old, of(prices))
    assert (found.agrees, len(found.differing)) == (True, 0)
    whole = joined(old, of(prices[-20:]))
    np.testing.assert_allclose(100 * np.diff(np.log(whole.prices)), whole.returns, atol=1e-9)


@pytest.mark.parametrize("start", [0, -10])
def test_a_fund_does_not_agree_with_its_index(start):
    for seed in range(1, 21):
        fund = walk() * walk(seed, 1.3, 1e-3)
        assert not overlap(of(walk().round(2)[:-1]), of(fund.round(2)[start:])).agrees


def test_a_share_class_that_differs_by_less_than_a_tick_a_day_does_not_agree():
    after_fees = walk() * 1.3 * np.exp(-0.005 * np.arange(len(DATES)) / 252)
    assert not overlap(of(walk().round(2)), of(after_fees.round(2))).agrees


def test_pegged_rates_agree_by_their_moves_and_not_by_their_zeros():
    def pegged(seed):
        steps = np.random.default_rng(seed).choice([-1e-4, 0, 1e-4], len(DATES), p=[0.008, 0.984, 0.008])
        return pd.Series(3.75 + steps.cumsum(), DATES).round(4)

    assert find_continued(of(pegged(0)), {str(seed): of(pegged(seed)[:-1]) for seed in range(9, -1, -1)}) == "0"
    assert not any(overlap(of(pegged(0)), of(pegged(seed))).agrees for seed in range(1, 10))


def test_what_cannot_be_compared_does_not_agree():
    prices = walk().round(2)
    old = of(prices[:300])
    differences = ReturnsData(old.returns, "Close", "differences", prices=old.prices)
    others = [of(prices[300:]), of(prices[297:]), of(prices[4::5]), differences, of(prices.reset_index(drop=True))]
    assert [overlap(old, new).shared for new in others] == [0, 2, 291, 299, 0]
    assert not any(overlap(old, new).agrees or find_continued(new, {"old": old}) for new in others)
    with pytest.raises(dpd.DataError, match="cannot be joined"):
        joined(differences, of(prices[200:]))


def test_undated_series_meet_at_their_start():
    prices = walk().round(2).reset_index(drop=True)
    old = of(prices[:500])
    new = of(prices)
    assert (find_continued(new, {"old": old}), overlap(old, new).added) == ("old", 100)
    assert joined(old, new) is new
    assert overlap(new, old).ends_sooner
    assert not overlap(old, of(prices[1:])).agrees


HOURS = pd.date_range("2021-10-25", periods=len(DATES), freq="h", tz="America/New_York")


@pytest.mark.parametrize(
    ("old_index", "new_index"),
    [
        (DATES.as_unit("s"), DATES.as_unit("ns")),
        (DATES.tz_localize("Asia/Tokyo"), DATES),
        (DATES, DATES.tz_localize("America/New_York")),
        (DATES.tz_localize("Asia/Tokyo"), DATES.tz_localize("UTC")),
        (HOURS, HOURS.tz_convert("Asia/Tokyo")),
    ],
)
def test_clocks_and_units_of_time(old_index, new_index):
    old = of(walk().set_axis(old_index)[:-2])
    new = of(walk().set_axis(new_index)[-30:])
    assert find_continued(new, {"old": old}) == "old"
    pd.testing.assert_series_equal(joined(old, new).prices, walk().set_axis(new_index), check_freq=False)


def test_only_likely_series_are_compared_and_the_longest_match_wins(monkeypatch):
    compared = []
    monkeypatch.setattr(continuation, "overlap", lambda old, new: compared.append(old) or overlap(old, new))
    held = {str(seed): of(walk(seed).round(2)[:-1]) for seed in range(60)}
    held = {"older": of(walk(7).round(2)[:-50]), "same": of(walk(7).round(2)), **held}
    assert find_continued(of(walk(7).round(2)), held) == "7"
    assert len(compared) == 3
    assert find_continued(of(walk()), {}) is None


@pytest.mark.parametrize("kind", ["prices", "differences"])
def test_the_joined_series_is_the_whole_file(kind):
    spread = 1.01 + walk(2, 0.01)
    frame = pd.DataFrame({"High": walk() * spread, "Low": walk() / spread, "Close": walk(), "Volume": walk(3, 1e6)})
    adjusted = frame.add([3, 3, 3, 0]) if kind == "differences" else frame * [0.5, 0.5, 0.5, 1]
    whole = read(adjusted, kind=kind)
    new = read(adjusted[-10:], kind=kind, name="latest")
    both = joined(read(frame[:-1], kind=kind), replace(new, warnings=(Finding("short_series", "Few."),)))
    assert (both.name, both.warnings) == ("latest", ())
    for part in ["returns", "prices", "ranges"][: 2 + (kind == "prices")]:
        pd.testing.assert_series_equal(getattr(both, part), getattr(whole, part), atol=1e-9, check_freq=False)
    pd.testing.assert_series_equal(both.other_columns["Volume"], whole.other_columns["Volume"], check_freq=False)
    assert joined(of(walk()[:-1]), read(frame[-10:], kind="prices")).other_columns["Volume"].count() == 9


def test_a_joined_series_is_continued_in_turn():
    held = of(walk().round(2)[:500])
    for step in range(1, 21):
        new = of((walk() * 0.99**step).round(2)[485 + 5 * step : 500 + 5 * step])
        assert find_continued(new, {"held": held}) == "held"
        held = joined(held, new)
    found = overlap(held, of((walk() * 0.99**21).round(2)))
    assert (found.agrees, found.shared, len(found.differing)) == (True, 599, 0)
