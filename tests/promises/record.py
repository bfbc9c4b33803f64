"""Writes `released/`, from simulated and canned data. Run it once, from a checkout of the release:

cd RELEASE && PYTHONPATH=.:THIS_FOLDER python -m record
"""

import inspect
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd
import program
import recording
from dpd_core.ui.state import FIELDS
from program import STORED

import dpd_core as dpd


def interface():
    functions = [name for name in dpd.__all__ if inspect.isfunction(getattr(dpd, name))]
    return {
        "classes": {
            name: [base.__name__ for base in getattr(dpd, name).__mro__]
            for name in dpd.__all__
            if name not in functions
        },
        "signatures": {
            name: {one.name: [one.kind.name, repr(one.default)] for one in program.parameters(name).values()}
            for name in (*functions, *program.METHODS, "ReturnsData", "AmbiguousData")
        },
        "results": {name: sorted(program.outline(value)) for name, value in program.results(Path()).items()},
        "json": {name: sorted(program.outline(program.run(line))) for name, line in program.COMMANDS.items()},
        "flags": recording.flags(),
        "url": recording.url(FIELDS),
    }


def stored_files():
    tables = {}
    for name, options in program.STUDIES.items():
        table = dpd.monte_carlo(replications=2, checkpoint=STORED / "checkpoint.jsonl", **options)
        tables[name] = table.to_dict("list")
    with mock.patch.object(Path, "unlink"):  # As if it were killed just before the end.
        tables["interrupted"] = pd.DataFrame(program.run(program.INTERRUPTED)["rows"]).to_dict("list")
        program.run("study --paper --replications 1 --workers 1")
    recording.download()
    return tables


if __name__ == "__main__":
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["DPD_CACHE_DIR"] = str(STORED / "cache")
        recording.write(STORED, {**interface(), "tables": stored_files()})
