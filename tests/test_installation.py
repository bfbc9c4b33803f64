"""What is installed, and how. Nothing here uses the network."""

import re
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
APPLE_MAC = {"sys_platform": "darwin", "platform_machine": "arm64"}


def listed(file, system):
    """The versions that it allows there, by name."""
    allowed = {}
    for line in (ROOT / file).read_text("utf-8").splitlines():
        if line.startswith("#"):
            continue
        one = Requirement(line)
        if not one.marker or one.marker.evaluate(system):
            name = canonicalize_name(one.name)
            allowed[name] = one.specifier & allowed.get(name, "")
    return allowed


def test_the_lock_file_meets_every_requirement():
    locked = {name: str(exact).removeprefix("==") for name, exact in listed("requirements.lock", LINUX).items()}
    wanted = listed("requirements.txt", LINUX)
    assert [name for name in wanted if name not in locked or locked[name] not in wanted[name]] == [], "Run make lock."


@pytest.mark.parametrize(("name", "last", "later"), [("llvmlite", "0.45.1", "0.46.0"), ("numba", "0.62.1", "0.63.0")])
def test_an_intel_mac_alone_is_held_to_the_last_wheels_made_for_it(name, last, later):
    assert list(listed("requirements.txt", INTEL_MAC)[name].filter([last, later])) == [last]
    assert later in listed("requirements.txt", APPLE_MAC)[name]
    assert later in listed("requirements.txt", LINUX)[name]


def test_every_install_command_prefers_wheels():
    files = [ROOT / "README.md", ROOT / "Makefile", ROOT / "Dockerfile", *ROOT.glob("docs/*.md")]
    files += ROOT.glob("dpd_core/**/*.py")
    commands = [command for file in files for command in re.findall(r"pip install [^`\n]*", file.read_text("utf-8"))]
    assert commands
    assert [command for command in commands if "--prefer-binary" not in command] == []
