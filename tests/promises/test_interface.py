"""A program written against the release's functions, classes and flags keeps working."""

from inspect import Parameter

import pytest

import dpd_core as dpd
from dpd_core.cli.arguments import build_parser
from tests.promises import program

# What a flag was given, by the type that read it, and what it must still become.
VALUES = {
    "str": ("word", "word"),
    "int": ("3", 3),
    "float": ("0.5", 0.5),
    "numbers": ("0.1,0.2", (0.1, 0.2)),
    "order": ("2,1", (2, 1)),
    "prior": ("1,2", (1, 2)),
    "window": ("300", 300),
}


def test_classes_keep_their_bases(released):
    for name, bases in released["classes"].items():
        assert name in dpd.__all__
        assert set(bases) <= {base.__name__ for base in getattr(dpd, name).__mro__}, name


def test_released_signatures_are_accepted(released):
    for name, old in released["signatures"].items():
        assert name.partition(".")[0] in dpd.__all__
        new = program.parameters(name)
        positional = [key for key, one in new.items() if one.kind is Parameter.POSITIONAL_OR_KEYWORD]
        was_positional = [key for key, (kind, _) in old.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert positional[: len(was_positional)] == was_positional, name
        was_required = {key for key, (_, default) in old.items() if default == repr(Parameter.empty)}
        named = {key: one for key, one in new.items() if not one.kind.name.startswith("VAR_")}
        assert {key for key, one in named.items() if one.default is Parameter.empty} <= was_required, name
        if not any(one.kind is Parameter.VAR_KEYWORD for one in new.values()):
            assert {key for key, (kind, _) in old.items() if kind == "KEYWORD_ONLY"} <= new.keys(), name


def test_results_keep_their_attributes_rows_and_columns(released, tmp_path):
    results = program.results(tmp_path)
    lost = {name: set(paths) - program.outline(results[name]) for name, paths in released["results"].items()}
    assert {name: paths for name, paths in lost.items() if paths} == {}


def test_released_flags_parse(released):
    for command, flags in released["flags"].items():
        start = {"": [], "study": ["study"]}.get(command, [command, "prices.csv"])
        for flag, kind in flags.items():
            if flag in ("-h", "--help", "--version"):
                with pytest.raises(SystemExit, match="0"):
                    build_parser().parse_args([*start, flag])
                continue
            text, value = VALUES[kind] if kind else (None, True)
            parsed = build_parser().parse_args([*start, flag, *([text] if kind else [])])
            assert getattr(parsed, program.parsers()[command]._option_string_actions[flag].dest) == value, flag


@pytest.mark.parametrize("command", program.COMMANDS)
def test_json_keeps_its_keys(released, command, tmp_path, monkeypatch):
    monkeypatch.chdir(program.write_prices(tmp_path).parent)
    assert set(released["json"][command]) - program.outline(program.run(program.COMMANDS[command])) == set()
