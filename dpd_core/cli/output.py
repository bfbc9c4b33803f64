"""What a command gives back: text or JSON, the files that it was asked for, and a progress bar meanwhile."""

import json
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from dpd_core.cli.parser import flag
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.progress import Progress

_WRITTEN = ("csv", "posterior", "regimes", "output", "days", "returns")


@dataclass(frozen=True)
class Output:
    record: dict[str, Any]
    text: str
    warnings: Sequence[Finding] = ()
    notes: Sequence[Finding] = ()


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Only on a terminal, so that logs stay clean."""
    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed} spent, {remaining} left"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, mininterval=0.5, disable=None) as bar:
        yield lambda share: bar.update(max(0.0, min(share, 1.0) - bar.n))


def as_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """For JSON, where a figure that is blank or infinite is null."""
    return json.loads(table.reset_index(drop=table.index.name is None).to_json(orient="records", double_precision=15))


def as_text(table: pd.DataFrame) -> str:
    from dpd_core.report.cells import readable

    return readable(table).to_string(index=table.index.name is not None)


def paragraphs(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))


def check_outputs(arguments: Namespace, inputs: Iterable[str] = ()) -> None:
    """Fail before the long work, and never overwrite an input or another output."""
    read = [Path(name).expanduser().resolve() for name in inputs]
    written: dict[Path, str] = {}
    for option in _WRITTEN:
        if not (name := getattr(arguments, option, None)):
            continue
        path, remedy = Path(name).resolve(), f"Give {flag(option)}"
        if path.is_dir() or not path.parent.is_dir():
            raise SettingsError(f"Cannot write {name}. {remedy} a file name in a folder that exists.")
        if path in read or (path.parent in read and path.exists()):
            place = "among the input files" if "files" in arguments or len(read) > 1 else "the input file"
            raise SettingsError(f"{name} is {place}. {remedy} another name or folder.")
        if written.setdefault(path, option) != option:
            raise SettingsError(f"{flag(written[path])} writes {name} too. {remedy} another name.")


def save_csv(path: str | None, table: pd.DataFrame) -> None:
    if path:
        from dpd_core.report.tables import to_csv

        Path(path).write_bytes(to_csv(table))
