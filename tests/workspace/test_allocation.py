"""Positions, as they are typed and changed."""

from dataclasses import replace

import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.book.rates import shipped_rates
from dpd_core.workspace import typed_sizes
from dpd_core.workspace.allocation import Allocation
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.holdings import Currencies, Holdings, ListFile
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.sources import Upload
from tests.workspace.example import BROKER, DAYS, loaded, source_of, wide

SHORT = Holdings({"own": 70_000.0, "own-2": -20_000.0, "own-3": 0.0}, is_money=True)


def desk_with(holdings):
    return Desk(loaded(Workspace(), source_of("wide.csv", wide())).holding(holdings))


def changed(desk, how, *arguments):
    desk.put(desk.workspace.holding(how(desk.allocation(), *arguments)))
    return desk.allocation().portfolio


@pytest.mark.parametrize(
    ("cells", "capital", "sizes"),
    [
        (["12,5", "12.5%", "12,5 %", "−20", "(5)", "", "1,250"], None, [0.125, 0.125, 0.125, -0.2, -0.05, 0, 0.0125]),
        (["33.333"], None, [0.33333]),
        (["70,000", "1 000", "25%", "5k"], 1e5, [70_000, 1000, 25_000, 5000]),
        (["70.000", "€ 1.234,50"], 1e5, [70_000, 1234.5]),
        (["70.125", "1,234.50"], 1e5, [70.125, 1234.5]),
    ],
)
def test_sizes_are_read_as_people_write_them(cells, capital, sizes):
    read, refusal = typed_sizes.read(dict(enumerate(cells)), capital)
    assert list(read.values()) == pytest.approx(sizes) and not refusal


def test_what_is_no_number_is_named_and_the_rest_is_taken():
    read, refusal = typed_sizes.read({"a": "half", "b": "10", "c": "1e999", "d": "1,2,3"}, None)
    assert read == {"b": 0.1} and "'half', '1e999', '1,2,3'" in refusal


def test_equalising_and_a_change_of_unit_keep_the_capital():
    desk = desk_with(SHORT)
    in_weights = changed(desk, Allocation.in_money, False)
    assert in_weights.capital == 50_000 and in_weights.weights.to_dict() == {"ACME": 1.4, "BOLT": -0.4}
    changed(desk, Allocation.in_money, True)
    assert desk.allocation().sizes == pytest.approx(SHORT.sizes)
    equal = changed(desk, Allocation.equalised)
    assert equal.capital == pytest.approx(50_000) and list(equal.weights) == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize("bases", [["USD"], [None, "USD"], ["JPY", "USD"]])
def test_money_keeps_its_worth_in_another_base(bases):
    in_euros = Currencies("EUR", dict.fromkeys(("ACME", "BOLT"), "EUR"))
    desk = desk_with(replace(SHORT, currencies=in_euros))
    held = [changed(desk, Allocation.with_base, base) for base in bases][-1]
    assert held.capital == pytest.approx(50_000 * shipped_rates().loc[DAYS[-1], "USD"])
    assert held.weights.to_dict() == pytest.approx({"ACME": 1.4, "BOLT": -0.4})


def test_unlinking_keeps_the_returns_the_capital_and_the_warnings():
    desk = desk_with(Holdings(file=ListFile.read(Upload("broker.csv", BROKER), {})))
    linked = desk.allocation().portfolio
    held = changed(desk, Allocation.unlinked)
    pd.testing.assert_series_equal(held.returns, linked.returns)
    assert (held.capital, held.currency) == (1000, "EUR")
    assert held.warnings == linked.warnings and "'GONE' (5.0% of the book)" in held.warnings[0]


def test_the_portfolio_as_a_series_follows_the_weights_and_dates_and_has_their_capital(tmp_path, monkeypatch):
    desk = desk_with(SHORT)
    desk.put(replace(desk.workspace, analysed_book="own").using("own-2").setting({"first": "2020-04"}))
    changed(desk, Allocation.resized, {"own": 100_000.0})
    book = dpd.read_many(wide())
    book["BOLT"] = book["BOLT"].window("2020-04")
    expected = dpd.portfolio(book, amounts={"ACME": 100_000, "BOLT": -20_000})
    prepared = desk.prepared("portfolio")
    assert list(prepared.history.returns) == pytest.approx(list(expected.returns))
    assert desk.request("portfolio").position == 80_000
    monkeypatch.chdir(tmp_path)
    wide().to_csv("wide.csv")
    pd.testing.assert_series_equal(eval(prepared.code, {"dpd": dpd}).returns, prepared.history.returns)
