import json

import pytest

from tests.promises.program import STORED


@pytest.fixture(scope="session")
def released():
    """What `record.py` saw in the release, by the name of its file."""
    return {path.stem: json.loads(path.read_bytes()) for path in STORED.glob("*.json")}
