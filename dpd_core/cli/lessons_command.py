"""`dpd lessons`."""

import pickle
from argparse import Namespace
from pathlib import Path

from dpd_core.analysis.steps import run
from dpd_core.cli.output import Output, check_outputs, progress_bar
from dpd_core.course import contents
from dpd_core.course.file import render
from dpd_core.progress import Progress, part_of
from dpd_core.ui.background import stored


def _packed(number: int, progress: Progress) -> bytes:
    step = contents.step(number)
    prepared = stored.pickled_result(step)
    return pickle.loads(prepared) if prepared else run(step, progress)


def lessons(arguments: Namespace) -> Output:
    check_outputs(arguments)
    stored.open_sample(contents.STORED_AS)
    width = 1 / len(contents.TITLES)
    with progress_bar("Computing the lessons") as progress:
        packed = [_packed(number, part_of(progress, (number - 1) * width, width)) for number in contents.TITLES]
    Path(arguments.output).write_text(render(packed), encoding="utf-8")
    return Output({"path": arguments.output, "lessons": list(contents.TITLES.values())}, f"Wrote {arguments.output}.")
