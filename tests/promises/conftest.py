import json
from types import SimpleNamespace

import pytest

from tests.promises import program, second_program, third_program

PROGRAMS = {"132d716": program, "17d8f1b": second_program, "d2567b4": third_program}


def _recorded(folder):
    return {path.stem: json.loads(path.read_bytes()) for path in folder.glob("*.json")}


@pytest.fixture(scope="session")
def released():
    """What `record.py` saw in the first release, by the name of its file."""
    return _recorded(program.STORED)


@pytest.fixture(scope="session", params=PROGRAMS)
def release(request):
    """Each release in turn: its `program`, and what was recorded of it, by the name of its file."""
    return SimpleNamespace(program=PROGRAMS[request.param], **_recorded(PROGRAMS[request.param].STORED))
