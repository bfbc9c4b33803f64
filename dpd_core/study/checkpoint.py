"""Finished replications on disk, one JSON line each, so that a killed study resumes."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dpd_core.arrays import Array
from dpd_core.errors import SettingsError
from dpd_core.study.montecarlo import USED_NUTPIE, Study

FORMAT = 1


def study_key(*studies: Study) -> str:
    return hashlib.sha256(repr(studies).encode()).hexdigest()[:16]


def load(path: Path, studies: Iterable[Study]) -> dict[Study, dict[int, Array]]:
    """What the file holds for these studies. A torn line is simply run again."""
    by_key = {study_key(study): study for study in studies}
    done: dict[Study, dict[int, Array]] = {study: {} for study in by_key.values()}
    lines = path.read_bytes().splitlines() if path.is_file() else []
    if lines and not b'{"format": '.startswith(lines[0][:11]):
        raise SettingsError(f"{path} is not a study checkpoint. Name a new file, so that this one is left alone.")
    for line in lines:
        try:
            record = json.loads(line)
            study = by_key[record["study"]]
            values = np.array(record["values"], dtype=float).reshape(len(study.estimators), USED_NUTPIE + 1)
            done[study][int(record["replication"])] = values
        except (KeyError, TypeError, ValueError):
            continue
    return done


def append(path: Path, study: Study, replication: int, values: Array) -> None:
    record = {"format": FORMAT, "study": study_key(study), "replication": replication, "values": values.tolist()}
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        # The line break goes first, to part this record from one that a kill cut short.
        file.write(("\n" if file.tell() else "") + json.dumps(record))
