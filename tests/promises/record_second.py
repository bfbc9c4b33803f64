"""Writes `released_17d8f1b/`, from simulated and canned data. Run it once, from a checkout of that release:

cd RELEASE && PYTHONPATH=.:THIS_FOLDER python -m record_second
"""

import inspect
import json
import os
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import program
import second_program
import yfinance
from second_program import ATTRIBUTES, STORED

import dpd_core as dpd
from dpd_core.ui.session.state import FIELDS
from tests.data.canned_yahoo import CannedYahoo
from tests.data.series import DATES, ISO, PRICES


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
        "flags": {
            command: {
                flag: None if action.nargs == 0 else getattr(action.type, "__name__", "str")
                for action in parser._actions
                for flag in action.option_strings
            }
            for command, parser in program.parsers().items()
        },
        "url": {
            name: {"default": field.default, "values": list(field.choices or field.bounds or [])}
            for name, field in FIELDS.items()
        },
        "paper": second_program.paper_figures(Path()),
    }


def store_files():
    dpd.screen(second_program.read_book(Path()), checkpoint=STORED / "screen.jsonl")
    transport = CannedYahoo(pd.Series(PRICES, (DATES + pd.Timedelta(hours=8)).tz_localize("Asia/Tokyo")))
    yfinance.set_tz_cache_location("yfinance")
    os.environ["DPD_CACHE_DIR"] = str(STORED / "cache")
    dpd.download_returns("ACME", ISO[0], ISO[-1], session=transport)


if __name__ == "__main__":
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, record in interface().items():
            lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in record.items()]
            (STORED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
        store_files()
