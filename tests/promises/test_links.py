"""A link made by a release opens the same page with the same settings."""

import sys
import time
from collections import defaultdict
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import dpd_core as dpd
from dpd_core.workspace.settings import FIELDS
from tests.promises import program

APP = Path(__file__).resolve().parents[2] / "app.py"
QUICK = {"series": "simulated", "first": "1200", "draws": "200", "tune": "150", "chains": "2"}


@pytest.fixture(autouse=True)
def keep_main():
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main  # Streamlit replaces it.


def follow(path, query, until=lambda app: True, **state):
    app = AppTest.from_file(APP, default_timeout=120)
    app.query_params.update(query)
    app.switch_page(f"pages/{path}.py")
    deadline = time.monotonic() + 120
    while True:
        for key, value in state.items():
            app.session_state[key] = value
        assert not app.run().exception
        if until(app):
            return app
        assert time.monotonic() < deadline
        time.sleep(0.2)


def address(app):
    """A page writes back the settings that it took, except those at their defaults."""
    return {name: value[0] if isinstance(value, list) else value for name, value in app.query_params.items()}


def shown(app):
    kinds = ("slider", "number_input", "selectbox", "button_group", "toggle")
    return {(widget.label, widget.value) for kind in kinds for widget in app.get(kind) if widget.value != []}


@pytest.mark.parametrize(
    "path", ["compare", "data", "backtest", "forecast", "screen", "portfolio", "simulation", "learn"]
)
def test_each_path_opens(path):
    app = follow(path, QUICK)
    assert not app.error and app.main.markdown
    assert address(app) == QUICK


def test_what_a_link_leaves_out_keeps_its_default(released):
    defaults = {name: str(field["default"]) for name, field in released["url"].items()}
    # The first squared return was a fragile start, and its replacement is a correction.
    written = address(follow("data", defaults))
    assert written.keys() <= {"series", "start"} and written["series"] == "sp500"


def test_later_settings_keep_their_defaults_too(release):
    moved = {name for name, field in release.url.items() if FIELDS[name].default != field["default"]}
    assert moved <= ({"start"} if release.program is program else set())


def test_every_choice_and_both_ends_of_every_range_are_taken(release):
    links = defaultdict(dict)
    for name, field in release.url.items():
        # A series of one's own is not in a link.
        values = [value for value in field["values"] if name != "series" or value not in ("own", "sent", "portfolio")]
        for number, value in enumerate(value for value in values if value != field["default"]):
            links[number][name] = str(value)
    for link in links.values():
        written = address(follow("data", link))
        if link.get("preset") == "paper":  # Its prior is then a default, which a link leaves out.
            written = {"prior": "paper"} | written
        assert written == {"series": "sp500"} | link


def test_the_settings_of_an_analysis_mean_the_same():
    link = {"series": "wti", "first": "2015-01-02", "last": "2016-06-30", "p": "2", "q": "0", "prior": "own"}
    link |= {"omega_mean": "0.5", "omega_sd": "2.0", "calibrate": "True", "gamma": "0.35", "horizon": "7"}
    model = {"model": "gjr", "innovations": "t(7)", "mean": "constant", "start": "variance"}
    model |= {"chains": 2, "tune": 150, "draws": 200, "seed": 9}
    risk = {"level": 0.975, "side": "short", "quantiles": "empirical"}
    plan = {"test_size": 30, "validation_size": 40, "window": "rolling", "refit_every": 15}
    plan |= {"criterion": "mae", "reference": "t(5)"}
    link |= {name: str(value) for name, value in (model | risk | plan).items()}
    code = follow("compare", link, until=lambda app: app.code, export=True).code[0].value

    # The page's own Python says what it took the link to mean.
    with mock.patch.multiple(
        dpd, **dict.fromkeys(("fit", "choose_gamma", "backtest", "forecast", "sweep"), mock.DEFAULT)
    ) as ran:
        exec(code, {})
    model |= {"order": (2, 0), "prior": (0.5, 2.0), "calibrate": True}
    choice = ran["choose_gamma"].call_args
    assert (model | risk | plan).items() <= choice.kwargs.items()
    returns = getattr(choice.args[0], "returns", choice.args[0])
    pd.testing.assert_series_equal(returns, dpd.load_sample("wti").returns.loc["2015-01-02":"2016-06-30"])
    assert ran["fit"].call_args.kwargs["gamma"] == 0.35
    assert ran["forecast"].call_args.args[1] == 7


@pytest.mark.parametrize(
    ("path", "state", "settings"),
    [
        ("forecast", {"forecast": "What if"}, {"position": ("position", 2500.0), "next_return": ("return", -7.5)}),
        ("simulation", {"lab": "Monte Carlo study"}, {
            "true_omega": ("ω", 0.5), "true_alpha": ("α", 0.1), "true_beta": ("β", 0.7), "n": ("returns", 250),
            "contamination": ("share", 0.02), "size": ("size", 8.0), "outliers": ("kind", "additive"),
            "path_seed": ("seed", 4), "study_prior": ("prior", "auto"), "replications": ("paths", 3),
            "engine": ("engine", "nutpie"),
        }),
    ],
)  # fmt: skip
def test_the_other_settings_reach_their_controls(path, state, settings):
    def missing(app):
        controls = shown(app)
        return [
            name
            for name, (word, value) in settings.items()
            if not any(word in label.lower() and value == held for label, held in controls)
        ]

    link = QUICK | {name: str(value) for name, (_, value) in settings.items()}
    assert missing(follow(path, link, until=lambda app: not missing(app) or not app.get("progress"), **state)) == []


@pytest.mark.parametrize(("preset", "leader"), [("paper", "robust fit"), ("recommended", "recommended forecaster")])
def test_a_links_preset_still_chooses_who_leads(preset, leader):
    def said(app):
        return app.main.markdown[0].value

    link = QUICK | {"preset": preset, "sampler": "importance"}
    app = follow("forecast", link, until=lambda app: "expects" in said(app))
    assert f"the {leader} expects" in said(app) and address(app) == link
