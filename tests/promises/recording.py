"""What the recorders of all releases do alike. It must run under each of them."""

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

import dpd_core as dpd
from tests.data.canned_yahoo import CannedYahoo
from tests.data.series import DATES, ISO, PRICES


def flags():
    return {
        command: {
            flag: None if action.nargs == 0 else getattr(action.type, "__name__", "str")
            for action in parser._actions
            for flag in action.option_strings
        }
        for command, parser in program.parsers().items()
    }


def url(fields):
    return {
        name: {"default": field.default, "values": list(field.choices or field.bounds or [])}
        for name, field in fields.items()
    }


def download():
    """Leaves a saved download in the cache folder."""
    transport = CannedYahoo(pd.Series(PRICES, (DATES + pd.Timedelta(hours=8)).tz_localize("Asia/Tokyo")))
    yfinance.set_tz_cache_location("yfinance")
    dpd.download_returns("ACME", ISO[0], ISO[-1], session=transport)


def write(folder, records):
    """A file a record, and an entry a line."""
    for name, record in records.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in record.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _interface(release, fields):
    def outlines(values):
        return {name: sorted(program.outline(value, release.ATTRIBUTES)) for name, value in values.items()}

    functions = [name for name in dpd.__all__ if inspect.isfunction(getattr(dpd, name))]
    classes = [name for name in dpd.__all__ if name not in functions]
    return {
        "classes": {name: [base.__name__ for base in getattr(dpd, name).__mro__] for name in classes},
        "signatures": {
            name: {
                one.name: [one.kind.name, repr(one.default).partition(" at 0x")[0]]
                for one in program.parameters(name).values()
            }
            for name in (*functions, *release.METHODS)
        },
        "results": outlines(release.results(Path())),
        "json": outlines({name: program.run(line) for name, line in release.COMMANDS.items()}),
        "flags": flags(),
        "url": url(fields),
        "paper": second_program.paper_figures(Path()),
    }


def record(release, fields):
    """A release from the second on, given the module of its program: its interface, and the files that it stores."""
    shutil.rmtree(release.STORED, ignore_errors=True)
    release.STORED.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write(release.STORED, _interface(release, fields))
        dpd.screen(second_program.read_book(Path()), checkpoint=release.STORED / "screen.jsonl")
        os.environ["DPD_CACHE_DIR"] = str(release.STORED / "cache")
        download()
