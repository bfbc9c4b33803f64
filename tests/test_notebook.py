"""In a notebook, `help()` explains every argument, results show as tables, and `.plot()` draws them."""

import inspect
import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import dpd_core as dpd
from dpd_core.book.attribution import Contributions
from dpd_core.book.holdings import Portfolio
from dpd_core.charts import theme
from dpd_core.charts.series import volatility_chart
from dpd_core.data import History
from dpd_core.helptext import explained
from dpd_core.inference.options import MODEL
from dpd_core.inference.settings import Settings
from dpd_core.models.densities import DENSITIES
from dpd_core.models.means import MEANS
from dpd_core.models.recursions import RECURSIONS

HOSTILE = "<img src=x onerror=alert(1)> $a$"


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {one.name for one in parameters if one.default is not one.empty}


# What `**options` is handed to.
PASSED_ON = {
    "backtest": set(Settings().options()),
    "choose_gamma": set(Settings().options()),
    "sweep": set(Settings().options()),
    "potential": {"preset", "calibrate", *MODEL},
    "from_arviz": {"preset", "calibrate", "seed", *MODEL},
    "read_many": keywords(dpd.read_returns) - {"ticker", "name"},
    "download_many": keywords(dpd.download_returns),
}


def is_ours(member):
    return inspect.isroutine(member) and (getattr(member, "__module__", None) or "").startswith("dpd_core")


def public():
    """All of `__all__`, the classes that its functions give, and their methods."""
    found = {name: getattr(dpd, name) for name in dpd.__all__}
    found |= {kind.__name__: kind for kind in (Contributions, History, Portfolio)}
    for name, kind in list(found.items()):
        if inspect.isclass(kind):
            found |= {f"{name}.{key}": one for key, one in inspect.getmembers(kind, is_ours) if key[0] != "_"}
    return found


def entries(doc):
    found = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", inspect.cleandoc(doc or ""), re.M)
    return {name: " ".join(text.split()) for name, text in found}


def unexplained(thing, passed_on=None):
    """An argument of a function also needs its default. A result's fields may be explained by its base class."""
    if inspect.isclass(thing):
        texts = {name: text for base in thing.__mro__ for name, text in entries(base.__doc__).items()}
        return set(inspect.signature(thing).parameters) - texts.keys() if is_ours(thing.__init__) else set()
    texts, parameters = entries(thing.__doc__), inspect.signature(thing).parameters
    names, optional = set(parameters) - {"self"}, keywords(thing)
    if rest := {name for name, one in parameters.items() if one.kind is one.VAR_KEYWORD and passed_on}:
        names, optional = names - rest | passed_on, optional | passed_on
    return (names - texts.keys()) | {name for name in optional if "Default: " not in texts.get(name, "")}


@pytest.mark.parametrize("name", public())
def test_help_explains_every_argument(name):
    thing = public()[name]
    assert thing.__doc__
    assert unexplained(thing, PASSED_ON.get(name)) == set()


def test_an_argument_without_a_text_or_a_default_is_caught():
    @explained({"shared": "Shared.", "vague": "Has no default."})
    def function(own, forgotten, shared=3, vague=None, **options):
        """Does.

        Args:
            own: Its own,
                on two lines.

        Returns:
            Nothing.
        """

    assert unexplained(function) == {"forgotten", "vague", "options"}
    assert unexplained(function, {"passed"}) == {"forgotten", "vague", "passed"}
    assert entries(function.__doc__)["own"] == "Its own, on two lines."
    assert entries(function.__doc__)["shared"] == "Shared. Default: 3."
    assert function.__doc__.endswith("\n\nReturns:\n    Nothing.")


def test_help_lists_every_part_and_what_none_stands_for():
    texts = entries(dpd.fit.__doc__)
    for option, registry in {"model": RECURSIONS, "mean": MEANS, "innovations": DENSITIES}.items():
        assert [name for name in registry if f'"{name}"' not in texts[option]] == []
    assert texts["model"].endswith('Default: "garch", or "twospeed" under preset "recommended".')
    assert texts["start"].endswith('Default: "robust", or "first" under preset "paper".')


def test_charts_load_only_when_a_result_is_shown():
    code = (
        "import sys, dpd_core as dpd\n"
        "[getattr(dpd, name) for name in dpd.__all__]\n"
        "repr(dpd.load_sample('wti'))\n"
        "assert not {'plotly', 'dpd_core.notebook'} & set(sys.modules)\n"
        "dpd.load_sample('wti').plot()\n"
        "assert 'streamlit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.fixture(scope="module")
def results():
    book = dpd.load_basket()
    held = dpd.portfolio(book, {"USD": 0.7, "TRY": -0.2})
    data = dpd.load_sample("sp500").window(-600)
    return {
        "data": data,
        "book": book,
        "portfolio": held,
        "contributions": dpd.contributions(held, dpd.mdpde(held)),
        "fit": dpd.fit(data, engine="importance"),
        "ordinary": dpd.fit(data, 0, engine="importance"),
        "point": dpd.mdpde(data, 0),
        "selection": (selection := dpd.choose_gamma(data, [0.2], test_size=60, engine="importance")),
        "backtest": selection.test,
    }


def cells(page):
    return [unescape(cell) for cell in re.findall(r"<t[dh]>(.*?)</t[dh]>", page)]


@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("data", lambda data: data.returns.std()),
        ("book", lambda book: book["TRY"].returns.min()),
        ("portfolio", lambda held: held.weights["TRY"]),
        ("contributions", lambda parts: parts.table.loc["USD", "es"]),
        ("fit", lambda fit: fit.summary.loc["beta", "mean"]),
        ("point", lambda point: point.summary.loc["alpha", "se"]),
        ("selection", lambda choice: choice.table.loc["EOPE", "qlike"]),
        ("backtest", lambda test: test.table.loc[0.2, "fz0"]),
    ],
)
def test_results_have_a_table_a_short_repr_and_a_chart(results, name, figure):
    result = results[name]
    assert {f"{figure(result):.{decimals}f}" for decimals in range(2, 8)} & {*cells(result._repr_html_())}
    assert len(repr(result).splitlines()) <= 15
    assert isinstance(chart := result.plot(), go.Figure)
    assert any(len(trace.y) for trace in chart.data)


def test_users_text_stays_text_and_warnings_are_shown(results):
    data = replace(results["data"], name=HOSTILE, column=HOSTILE, notes=(f"n {HOSTILE}",), warnings=(f"w {HOSTILE}",))
    book = dpd.Book({HOSTILE: data}, {f"{HOSTILE} 2": HOSTILE})
    point = dpd.mdpde(data, regressors=data.returns.abs().to_frame(HOSTILE))
    test = dpd.backtest(data, [0.2], 20, engine="importance")
    for result in (data, book, point, test, dpd.portfolio(book, {HOSTILE: 0.5})):
        page = result._repr_html_()
        assert "<img" not in page
        assert f"w {HOSTILE}" in unescape(page)
    assert f"x[{HOSTILE}]" in cells(point._repr_html_())
    assert not set(book.plot().data[0].name) & set("<$")


def test_large_and_empty_results_show(results):
    data = replace(results["data"], warnings=("Doubt.",))
    large = dpd.Book({f"s{number}": data for number in range(500)})
    assert len(large._repr_html_()) < 20_000
    assert "The first 30" in large._repr_html_()
    assert "of 500 series" in large.plot().layout.xaxis.title.text
    assert [trace.name for trace in large.plot(["s499"]).data] == ["s499"]
    assert "0 series" in dpd.Book()._repr_html_()
    assert "0" in cells(data.window(0, 0)._repr_html_())
    assert repr(data.window(0, 0)) == "ReturnsData 'S&P 500': 0 returns; warnings: 1"


def test_a_pair_gives_the_dashboards_chart(results):
    fit, ordinary = results["fit"], results["ordinary"]
    expected = volatility_chart(ordinary, fit).data
    for chart in (fit.plot(against=ordinary), ordinary.plot(against=fit)):
        for own, theirs in zip(chart.data, expected, strict=True):
            np.testing.assert_array_equal(own.y, theirs.y)


@pytest.mark.parametrize("kind", ["volatility", "forecast", "risk", "news", "qq", "posterior"])
def test_one_fit_is_drawn_once_in_its_own_colour(results, kind):
    for name, own, other in (("fit", theme.EDPE, theme.EOPE), ("ordinary", theme.EOPE, theme.EDPE)):
        chart = results[name].plot(kind, horizon=3)
        drawn = "".join(str(trace) for trace in chart.data)
        assert own in drawn
        assert other not in drawn
        assert any(trace.showlegend and trace.name.startswith(results[name].label) for trace in chart.data)


@pytest.mark.parametrize("name", ["fit", "point"])
def test_the_fan_and_the_risk_are_those_of_forecast(results, name):
    rule = {"horizon": 5, "level": 0.99, "side": "short", "quantiles": "empirical"}
    ahead = dpd.forecast(results[name], **rule)
    assert type(ahead) is pd.DataFrame
    np.testing.assert_array_equal(results[name].plot("forecast", **rule).data[-1].y[1:], ahead["q50"])
    np.testing.assert_allclose(results[name].plot("risk", **rule).data[0].y, 100 * ahead["var_share"])


def test_chains_are_drawn_for_each_parameter(results):
    fit = results["fit"]
    by_chain = replace(fit.draws, thetas=fit.thetas.reshape(4, -1, 3))
    sampled = replace(fit, settings=replace(fit.settings, engine="nutpie"), draws=by_chain)
    for kind in ("trace", "rank"):
        assert len(sampled.plot(kind).data) == 4 * 3


def test_backtests_draw_their_var_and_scores(results):
    test, choice = results["backtest"], results["selection"]
    for chart, gamma in ((test.plot(), 0.2), (test.plot(gamma=0), 0), (choice.plot("var"), choice.gamma)):
        assert any(np.array_equal(trace.y, -test.var[gamma]) for trace in chart.data)
    for chart in (test.plot("fz0"), choice.plot("fz0")):
        assert any(np.array_equal(trace.y, test.table["fz0"]) for trace in chart.data)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("fit", {"kind": "pie"}, "volatility"),
        ("fit", {"kind": "trace"}, "nutpie"),
        ("fit", {"against": 0}, "same periods"),
        ("fit", {"kind": "forecast", "horizon": 0}, "horizon"),
        ("point", {"kind": "posterior"}, "no posterior"),
        ("backtest", {"gamma": 0.7}, "has: 0, 0.2"),
        ("selection", {"kind": "pie"}, "qlike"),
        ("book", {"names": "XYZ"}, "Choose from"),
    ],
)
def test_a_chart_that_cannot_be_drawn_says_why(results, name, arguments, message):
    with pytest.raises(dpd.SettingsError, match=message):
        results[name].plot(**arguments)
