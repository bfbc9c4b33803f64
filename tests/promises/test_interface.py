"""A program written against a release's functions, classes and flags keeps working."""

import json
from inspect import Parameter

import pytest

import dpd_core as dpd
from dpd_core.cli.arguments import build_parser
from tests.promises import program, second_program, third_program

# What a flag was given, by the type that read it, and what it must still become.
VALUES = {
    "str": ("word", "word"),
    "int": ("3", 3),
    "float": ("0.5", 0.5),
    "numbers": ("0.1,0.2", (0.1, 0.2)),
    "order": ("2,1", (2, 1)),
    "prior": ("1,2", (1, 2)),
    "window": ("300", 300),
    "holdings": ("A=0.5", [[("A", 0.5)]]),
    "shocks": ("A=-10%", [[("A", -10.0)]]),
    "currencies": ("A=USD", [[("A", "USD")]]),
    "verdicts": ("A@2020-01-02=real", [[("A", "2020-01-02=real")]]),
}


def lost(recorded, results, release):
    now = {name: program.outline(result, release.program.ATTRIBUTES) for name, result in results.items()}
    return {name: missing for name, paths in recorded.items() if (missing := set(paths) - now[name])}


def test_classes_keep_their_bases(release):
    for name, bases in release.classes.items():
        assert name in dpd.__all__
        assert set(bases) <= {base.__name__ for base in getattr(dpd, name).__mro__}, name


def test_released_signatures_are_accepted(release):
    for name, old in release.signatures.items():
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


def test_results_keep_their_attributes_rows_and_columns(release, tmp_path):
    assert lost(release.results, release.program.results(tmp_path), release) == {}


def test_released_flags_parse(release):
    for command, flags in release.flags.items():
        start = {"": [], "study": ["study"]}.get(command, [command, "prices.csv"])
        parser, actions = build_parser(), program.parsers()[command]._option_string_actions
        for flag, kind in flags.items():
            if flag in ("-h", "--help", "--version"):
                with pytest.raises(SystemExit, match="0"):
                    parser.parse_args([*start, flag])
                continue
            text, value = VALUES[kind] if kind else (None, not flag.startswith("--no-") or flag == "--no-browser")
            gives_sizes = kind == "holdings" or flag == "--positions"
            needed = ["--weights", "A=1"] if command == "portfolio" and not gives_sizes else []
            parsed = parser.parse_args([*start, *needed, flag, *([text] if kind else [])])
            assert getattr(parsed, actions[flag].dest) == value, flag


def test_json_keeps_its_keys(release, tmp_path, monkeypatch):
    monkeypatch.chdir(release.program.write_prices(tmp_path).parent)
    results = {command: program.run(line) for command, line in release.program.COMMANDS.items()}
    assert lost(release.json, results, release) == {}


def test_the_paper_preset_gives_the_released_figures(tmp_path):
    figures = second_program.paper_figures(tmp_path)
    for folder in (second_program.STORED, third_program.STORED):
        for name, values in json.loads((folder / "paper.json").read_bytes()).items():
            # The margin is the sampler's error, which a better proposal may change.
            assert figures[name] == pytest.approx(values, rel=0.01), name
