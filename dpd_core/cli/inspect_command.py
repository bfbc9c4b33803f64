"""`dpd inspect`, which starts without the engine."""

from argparse import Namespace

from dpd_core.cli.inputs import source_of
from dpd_core.cli.output import Output
from dpd_core.cli.parser import flag
from dpd_core.data.options import listing


def inspect(arguments: Namespace) -> Output:
    data = source_of(arguments).run()
    others = [] if data.other_columns is None else [str(name) for name in data.other_columns]
    ranges = 0 if data.ranges is None else int((data.ranges > 0).sum())
    record = data.to_dict() | {"n_ranges": ranges, "other_columns": others}
    facts = [f"{name}: {value}" for name, value in record.items() if not isinstance(value, list)]
    facts += [f"other_columns: {listing(others)}"] * bool(others)
    guesses = [f"{flag(guess.option)} {guess.value!r}: {guess.reason}" for guess in data.guesses]
    return Output(record, "\n".join([*facts, *(f"note: {note}" for note in data.notes), *guesses]))
