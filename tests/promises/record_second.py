"""Writes `released_17d8f1b/`, from simulated and canned data. Run it once, from a checkout of that release:

cd RELEASE && PYTHONPATH=.:THIS_FOLDER python -m record_second
"""

import inspect
import os
import shutil
import tempfile
from pathlib import Path

import program
import recording
import second_program
from second_program import ATTRIBUTES, STORED

import dpd_core as dpd
from dpd_core.ui.session.state import FIELDS


def outlines(values):
    return {name: sorted(program.outline(value, ATTRIBUTES)) for name, value in values.items()}


def interface():
    functions = [name for name in dpd.__all__ if inspect.isfunction(getattr(dpd, name))]
    classes = [name for name in dpd.__all__ if name not in functions]
    return {
        "classes": {name: [base.__name__ for base in getattr(dpd, name).__mro__] for name in classes},
        "signatures": {
            name: {
                one.name: [one.kind.name, repr(one.default).partition(" at 0x")[0]]
                for one in program.parameters(name).values()
            }
            for name in (*functions, *second_program.METHODS)
        },
        "results": outlines(second_program.results(Path())),
        "json": outlines({name: program.run(line) for name, line in second_program.COMMANDS.items()}),
        "flags": recording.flags(),
        "url": recording.url(FIELDS),
        "paper": second_program.paper_figures(Path()),
    }


def store_files():
    dpd.screen(second_program.read_book(Path()), checkpoint=STORED / "screen.jsonl")
    os.environ["DPD_CACHE_DIR"] = str(STORED / "cache")
    recording.download()


if __name__ == "__main__":
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        recording.write(STORED, interface())
        store_files()
