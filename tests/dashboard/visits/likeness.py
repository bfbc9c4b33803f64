"""Assertions that the workspace, the page and the address are as the plain model has them."""

import re

import numpy as np
import pytest

import dpd_core as dpd
from tests.dashboard.headless import answer, desk, unescaped, workspace
from tests.dashboard.visits.plain_model import FEWEST, USUAL_SETTINGS, days_of

SCOPES = {"screen": "book", "portfolio": "book", "simulation": "learn", "learn": "learn"}
_NO_PORTFOLIO = "holds nothing|which currency|None of the positions|no series yet"


def scope_of(visitor):
    return SCOPES.get(visitor.page, "series")


def _near(expected):
    return None if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-6)


def _same_returns(returns, expected):
    assert days_of(returns) == list(expected)
    assert np.allclose(returns.to_numpy(), list(expected.values()), atol=1e-6)


def _choices(held):
    return {
        "gamma": held.gamma,
        "test_size": held.test_size,
        "first": held.first,
        "last": held.last,
        "verdicts": {one.day[:10]: (one.verdict, _near(one.size)) for one in held.verdicts},
        "edits": {one.day[:10]: one.error for one in held.edits},
    }


def _is_portfolio(model, book, held):
    assert held.weights.to_dict() == _near(model.weights(book))
    assert held.capital == _near(model.capital(book))
    assert days_of(held.returns) == model.portfolio_days(book)
    is_converted = model.holdings[book]["base"] or model.holdings[book]["list"]
    if not (is_converted or any(map(model.verdicts, model.names(book)))):
        _same_returns(held.returns, model.portfolio_returns(book))


def _same_series(model, app):
    held = workspace(app)
    assert {key: one.data.name for key, one in held.series.items()} == model.names("own")
    for key, one in model.series.items():
        _same_returns(held.series[key].data.returns, one["returns"])
        prepared = desk(app).prepared(key)
        assert days_of(prepared.history.returns) == model.days(key), key
        assert {str(day)[:10]: said for day, said in prepared.data.settled.items()} == model.verdicts(key)
    assert held.in_use == model.in_use
    for key in {*model.choices, *held.choices}:
        assert _choices(held.choices_of(key)) == model.choices.get(key), key
    assert set(held.update.earlier if held.update else ()) == set(model.before_update)


def _same_holdings(model, app):
    held = workspace(app)
    assert held.shown_book == model.book
    assert held.analysed_book == (model.analysed or "")
    assert held.shocks == model.shocks
    assert held.holdings_of("own").currencies.base == model.holdings["own"]["base"]
    for book in ("own", "basket"):
        assert held.holdings_of(book).is_money == model.holdings[book]["is_money"]
        assert bool(held.holdings_of(book).file) == bool(model.holdings[book]["list"])
    if model.has_portfolio(model.book):
        _is_portfolio(model, model.book, desk(app).allocation().portfolio)
    if model.analysed and model.has_portfolio(model.analysed):
        _is_portfolio(model, model.analysed, desk(app).dataset("portfolio").data)


def _same_workspace(model, app):
    _same_series(model, app)
    _same_holdings(model, app)
    held = workspace(app)
    assert {name: held.settings[name] for name in model.settings} == model.settings
    for scope in ("series", "book", "learn"):
        assert held.chosen(scope)["gamma"] == model.gamma(scope), scope
    assert [(pin.gamma, pin.options["model"]) for pin in held.pins] == model.pins
    assert (held.study and held.study.settings["n"]) == model.study


def _same_address(model, visitor):
    chosen = model.chosen
    scope = scope_of(visitor)
    values = model.settings | {
        "gamma": model.gamma(scope),
        "test_size": chosen["test_size"],
        "first": chosen["first"],
        "last": chosen["last"],
        "settled": ",".join(f"{day}={said}" for day, (said, _) in sorted(chosen["verdicts"].items())),
        "book": model.book if scope == "book" and model.has_own_book else "",
    }
    usual = USUAL_SETTINGS | {"gamma": 0.2}
    expected = {name: str(value) for name, value in values.items() if value != usual.get(name, type(value)())}
    expected |= {"series": model.in_use, "preset": "recommended", "sampler": "importance"}
    assert {name: value for name, value in visitor.address.items() if name != "tab"} == expected


def _shows(visitor, kind, label, expected):
    """If the page has that control."""
    widget = visitor.find(kind, label)
    assert widget is None or widget.value == expected, label


def _same_controls(model, visitor):
    _shows(visitor, "slider", "Robustness", model.gamma(scope_of(visitor)))
    _shows(visitor, "selectbox", "Volatility", model.settings["model"])
    _shows(visitor, "selectbox", "VaR level", f"{100 * model.settings['level']:g}%")
    _shows(visitor, "toggle", "Show the sample basket", model.book == "basket")
    assert visitor.has_button("undo-update") == bool(model.before_update)
    if picker := visitor.find("selectbox", "Series"):
        yours = [*model.names("own").values(), *["Portfolio"] * bool(model.analysed)]
        assert [name for name in picker.options if name.startswith("Yours")] == [f"Yours: {name}" for name in yours]
        assert picker.value == model.in_use


def _same_python(model, visitor):
    code = visitor.app.code[0].value
    assert f"edpe = dpd.fit(training, gamma={model.chosen['gamma']!r}," in code
    assert f"risk = dict(level={model.settings['level']!r}," in code
    assert ("model='gjr'" in re.search("^robust = .*", code, re.M)[0]) == (model.settings["model"] == "gjr")
    pinned = re.findall(r"^    '.*': \(([\d.]+), dict\(", code, re.M)
    assert {gamma for gamma, _ in model.pins} <= set(map(float, pinned))
    if model.in_use == "portfolio":
        return
    whole = model.all_days(model.in_use)
    used = model.days(model.in_use)
    start = whole.index(used[0])
    source = re.search("^history = .*", code, re.M)[0]
    assert source.endswith(f"[{start}:{start + len(used)}]") == (used != whole)
    assert dict(re.findall(r"'([\d-]{10})': '(real|print)'", source)) == model.verdicts(model.in_use)


def _same_series_page(model, visitor):
    key = model.in_use
    days = model.days(key)
    assert visitor.text.count("set aside") == model.set_aside(key)
    if size := model.chosen["test_size"]:
        _shows(visitor, "number_input", "Test", max(1, min(size, len(days) - FEWEST)))
    if visitor.page == "data":
        name = "Portfolio" if key == "portfolio" else model.source(key)["name"]
        assert f"{name}: {len(days):,} returns, {days[0]} to {days[-1]}" in visitor.text
        assert [str(visitor.find("date_input", end).value) for end in ("From", "To")] == [days[0], days[-1]]
        settled = {button.key[9:19] for button in visitor.app.button if str(button.key).startswith("unsettle-")}
        assert settled == set(model.verdicts(key))
        return
    _same_python(model, visitor)
    if visitor.page == "compare":
        listed = {button.key[5:15] for button in visitor.app.button if re.match(r"undo-\d", str(button.key))}
        assert listed == set(model.chosen["edits"]) & set(days)
    if visitor.page == "forecast":
        capital = model.capital(model.analysed) if key == "portfolio" else None
        assert visitor.find("number_input", "Position value").value == _near(capital or 100_000)


def _same_portfolio_page(model, visitor):
    book = model.book
    if model.is_unvalued(book):
        return
    held = model.held
    names = model.names(book)
    shown = visitor.sizes()
    for key, size in model.sizes(book).items():
        expected = pytest.approx(size, abs=0.006) if held["is_money"] else pytest.approx(100 * size, rel=1e-5)
        assert shown[names[key]] is None or float(shown[names[key]].replace(",", "")) == expected
    _shows(visitor, "button_group", "Positions as", "Money" if held["is_money"] else "Weights")
    _shows(visitor, "number_input", "Capital", _near(held["capital"]))
    _shows(visitor, "selectbox", "Base currency", held["base"] or (held["list"] and "EUR"))
    if book in model.shocks:
        moves = {name: move for name, move in model.shocks[book].items() if name in model.weights(book)}
        _shows(visitor, "multiselect", "Holdings to move", list(moves))
        for name, move in moves.items():
            _shows(visitor, "number_input", f"{name} moves by", move)


def has_figures(model, visitor):
    """A portfolio that cannot be built has none."""
    if scope_of(visitor) == "series":
        return model.in_use != "portfolio" or model.has_portfolio(model.analysed)
    if visitor.page == "screen":
        return bool(model.names(model.book))
    return visitor.page != "portfolio" or model.has_portfolio(model.book)


def assert_alike(model, visitor):
    errors = [unescaped(error.value) for error in visitor.app.error]
    if has_figures(model, visitor):
        assert not errors
    else:
        assert len(errors) == 1 and re.search(_NO_PORTFOLIO, errors[0]), errors
    _same_workspace(model, visitor.app)
    _same_address(model, visitor)
    _same_controls(model, visitor)
    if scope_of(visitor) == "series" and not errors:
        _same_series_page(model, visitor)
    if visitor.page == "portfolio":
        _same_portfolio_page(model, visitor)
    if visitor.page == "simulation":
        assert (visitor.find("button", "Run the study") is None) == (model.study == model.settings["n"])


def assert_gone(visitor, address):
    app = visitor.app
    assert "is not here" in answer(app) and not app.error
    assert not (app.get("plotly_chart") or app.table or app.dataframe or app.code)
    assert visitor.address == address


def assert_file_alike(model, path):
    """As Python reads a saved workspace."""
    book = dpd.read_workspace(path)
    assert {name: days_of(book[name].returns) for name in book} == {
        name: model.days(key) for key, name in model.names("own").items()
    }
