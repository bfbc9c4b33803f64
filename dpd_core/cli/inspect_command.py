"""`dpd inspect`, which starts without the engine."""

from argparse import Namespace

import numpy as np

from dpd_core.cli.inputs import read_data
from dpd_core.cli.output import Output
from dpd_core.cli.parser import flag
from dpd_core.data.account import account_lines
from dpd_core.data.measures import MEASURES
from dpd_core.text import listing


def inspect(arguments: Namespace) -> Output:
    data = read_data(arguments)
    others = [] if data.other_columns is None else [str(name) for name in data.other_columns]
    usable = {f"n_{name}": int(np.sum(data.measures.get(name, 0) > 0)) for name in MEASURES}
    record = data.to_dict() | usable | {"other_columns": others}
    facts = [f"{name}: {value}" for name, value in record.items() if not isinstance(value, list)]
    facts += [f"other_columns: {listing(others)}"] * bool(others)
    guesses = [f"{flag(guess.option)} {guess.value!r}: {guess.reason}" for guess in data.guesses]
    lines = [*facts, *(f"note: {note}" for note in data.notes), *account_lines(data.account), *guesses]
    return Output(record, "\n".join(lines), data.warnings, data.notes)
