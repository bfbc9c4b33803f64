"""Each option is defined once, and a preset is only a set of them."""

import ast
import inspect
from pathlib import Path

import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli.arguments import build_parser
from dpd_core.cli.parser import flag
from dpd_core.inference.options import FIT_OPTIONS, MODEL, RISK_OPTIONS, SAMPLING
from dpd_core.inference.presets import PRESETS
from dpd_core.inference.settings import Settings
from dpd_core.option import by_name
from dpd_core.risk.options import DEFAULT_GAMMA, TEST_OPTIONS, VALIDATION_OPTIONS
from dpd_core.workspace.settings import FIELDS
from tests.forecasting.recording import CASES

OF_A_CHOICE = VALIDATION_OPTIONS | by_name(DEFAULT_GAMMA)
EVERY = FIT_OPTIONS | RISK_OPTIONS | TEST_OPTIONS | OF_A_CHOICE


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (dpd.fit, FIT_OPTIONS),
        (dpd.mdpde, {*MODEL, "preset", "prior"}),
        (dpd.forecast, RISK_OPTIONS),
        (dpd.backtest, RISK_OPTIONS | TEST_OPTIONS),
        (dpd.sweep, RISK_OPTIONS | TEST_OPTIONS),
        (dpd.choose_gamma, RISK_OPTIONS | TEST_OPTIONS | OF_A_CHOICE),
    ],
)
def test_signatures_have_their_options_and_no_default_of_their_own(function, options):
    parameters = inspect.signature(function).parameters
    assert parameters.keys() & EVERY.keys() == set(options)
    for name in options:
        is_preset = any(name in preset for preset in PRESETS.values())
        assert parameters[name].default in ([None] if is_preset else [None, EVERY[name].default]), name


def test_a_fit_has_no_keyword_that_is_no_option():
    assert inspect.signature(dpd.fit).parameters.keys() - FIT_OPTIONS.keys() == {
        "returns",
        "gamma",
        "regressors",
        "progress",
    }


def test_the_engines_defaults_are_the_options():
    assert Settings().options() == {name: option.default for name, option in FIT_OPTIONS.items()}


def test_an_option_has_one_help_for_python_and_the_commands(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    with pytest.raises(SystemExit, match="0"):
        build_parser().parse_args(["backtest", "--help"])
    printed = " ".join(capsys.readouterr().out.split())
    explained = "".join(dpd.choose_gamma.__doc__.split())
    for name, option in EVERY.items():
        assert flag(name) in printed and option.help in printed, name
        assert "".join(option.help.split()) in explained, name


def test_a_link_can_say_every_choice():
    for option in (MODEL | SAMPLING | RISK_OPTIONS | TEST_OPTIONS | VALIDATION_OPTIONS).values():
        for value in (True, False) if option.is_switch else option.choices:
            assert FIELDS[option.link].parse(str(value)) == value


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_equals_its_options_on_a_portfolio(preset):
    held = CASES["a hedged portfolio"]().window("2016")
    options = PRESETS[preset]
    of_fit = {name: value for name, value in options.items() if name in FIT_OPTIONS}
    of_point = {name: value for name, value in of_fit.items() if name != "calibrate"}
    of_choice = {"test_size": 30, "engine": "importance", "gammas": [0.2]}

    def results(of_fit, of_point, quantiles, of_backtest):
        fit = dpd.fit(held, engine="importance", **of_fit)
        choice = dpd.choose_gamma(held, **of_backtest | of_choice)
        return [
            dpd.forecast(fit, 3, 0.99, quantiles),
            dpd.forecast(fit, 3, 0.99, "empirical"),
            dpd.forecast(dpd.mdpde(held, **of_point), 3, 0.99, quantiles),
            dpd.contributions(held, fit, quantiles=quantiles).table,
            choice.table.assign(sentence=choice.sentence),
        ]

    named = {"preset": preset}
    by_preset = results(named, named, None, named)
    spelt_out = results(of_fit, of_point, options.get("quantiles"), options)
    for one, other in zip(by_preset, spelt_out, strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_nothing_below_the_analyses_compares_a_presets_name():
    package = Path(dpd.__file__).parent
    for folder in ("data", "models", "forecasting", "inference", "risk", "study", "book"):
        for path in (package / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq | ast.NotEq):
                    assert "preset" not in ast.unparse(node), f"{path.name}: {ast.unparse(node)}"


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"bounded": True, "gamma": 0}, "γ = 0"),
        ({"use_range": True}, "no highs and lows"),
        ({"calendar": True}, "no dates"),
        ({"by_holding": True}, "no portfolio"),
        ({"prior": (1, 2), "model": "egarch"}, "own prior"),
        ({"tune": 200}, "no warm-up"),
    ],
)
def test_an_option_that_had_no_effect_says_so(returns, options, why):
    name, *_ = options
    asked = dpd.fit(returns, engine="importance", **options)
    (warning,) = (one for one in asked.warnings if one.code == "no_effect")
    assert warning.startswith(f"{name} has no effect") and why in warning.cause and warning.remedy
    without = dpd.fit(returns, engine="importance", **options | {name: None})
    pd.testing.assert_frame_equal(dpd.forecast(asked, 3), dpd.forecast(without, 3), rtol=1e-6)


def idle(result):
    return [warning.split()[0] for warning in result.warnings if warning.code == "no_effect"]


def test_it_is_said_by_every_kind_of_fit_and_only_of_what_was_named(returns):
    quick = {"test_size": 20, "engine": "importance", "bounded": True, "use_range": True}
    assert idle(dpd.mdpde(returns, 0, bounded=True, prior=(1, 2))) == ["bounded", "prior"]
    assert idle(dpd.backtest(returns, [0], **quick)) == ["bounded", "use_range"]
    for run in (dpd.backtest, dpd.sweep, dpd.choose_gamma):
        assert idle(run(returns, [0, 0.2], **quick)) == ["use_range"]
    assert idle(dpd.fit(returns, 0, preset="recommended", engine="importance")) == []
    assert idle(dpd.fit(returns, 0, preset="recommended", engine="importance", calendar=True)) == ["calendar"]
    assert idle(dpd.sweep(returns, [0.2], 20, tune=200)) == []  # It may yet turn to nutpie.
